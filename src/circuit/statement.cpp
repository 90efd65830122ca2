#include "circuit/statement.h"

#include <algorithm>
#include <bit>
#include <string>

#include "base/bytes.h"
#include "commitment/item.h"
#include "spec/encoding.h"

namespace v3db::circuit {
namespace {

constexpr std::string_view kProofMagic = "v3db proof";

Status check_sizes(const Answer& answer) {
  const Manifest& manifest = answer.manifest;
  if (answer.k < 1 || answer.k > kMaxK) {
    return Status::failure("k must be from 1 to " + std::to_string(kMaxK));
  }
  if (answer.n_probe < manifest.n_probe) {
    return Status::failure("the answer probed " + std::to_string(answer.n_probe) +
                           " lists, but the manifest promises " + std::to_string(manifest.n_probe));
  }
  if (answer.n_probe > manifest.shape.n_list) {
    return Status::failure("the answer probed more lists than there are");
  }
  if (answer.hits.size() > answer.k) return Status::failure("the answer has more than k hits");
  if (answer.hits.size() > uint64_t{answer.n_probe} * manifest.shape.capacity) {
    return Status::failure("the answer has more hits than the probed lists have slots");
  }
  for (const Hit& hit : answer.hits) {
    if (hit.distance.has_value() != manifest.reveal_distances) {
      return Status::failure(manifest.reveal_distances
                                 ? "the manifest reveals distances, but a hit has none"
                                 : "the manifest hides distances, but a hit has one");
    }
    if (hit.distance.value_or(0) >= kDistanceLimit) {
      return Status::failure("a hit's distance is larger than any can be");
    }
  }
  return Status::success();
}

}  // namespace

Result<Statement> statement_of(const Answer& answer, Design design, Security security) {
  const Manifest& manifest = answer.manifest;
  if (Status status = validate(manifest); !status.ok()) return status;
  if (commitment_of(manifest) != answer.commitment) {
    return Status::failure("the answer's manifest does not hash to its commitment");
  }
  if (Status status = check_sizes(answer); !status.ok()) return status;
  auto query = encode_query(answer.query, manifest.shape, manifest.metric, manifest.scale_log2);
  if (!query.ok()) return query.status();

  Statement statement{manifest, design, security, std::move(*query), answer.k, answer.n_probe};
  ByteWriter out;
  out.raw(as_bytes(kProofMagic));
  out.u32(kProofFormat);
  out.u8(static_cast<uint8_t>(design));
  out.u8(static_cast<uint8_t>(security));
  statement.header = out.bytes();

  out.raw(canonical_bytes(manifest));
  // The query as it was given, so that a change too small to move the rounding is still rejected.
  for (const double value : answer.query) out.u64(value == 0 ? 0 : std::bit_cast<uint64_t>(value));
  out.u32(answer.k);
  out.u32(answer.n_probe);
  out.u32(static_cast<uint32_t>(answer.hits.size()));
  for (const Hit& hit : answer.hits) {
    statement.items.push_back(commitment::hash_item(hit.id, hit.payload));
    out.raw(statement.items.back());
    if (!hit.distance) continue;
    statement.distances.push_back(*hit.distance);
    out.u64(*hit.distance);
  }
  statement.bytes = out.take();
  return statement;
}

Result<Accepted> parse_header(std::span<const uint8_t> proof) {
  ByteReader in(proof);
  const bool has_magic = std::ranges::equal(in.raw(kProofMagic.size()), as_bytes(kProofMagic));
  const uint32_t format = in.u32();
  const auto design = static_cast<Design>(in.u8());
  const auto security = static_cast<Security>(in.u8());
  if (!has_magic || !in.ok()) return Status::failure("this is not a v3db proof");
  if (format != kProofFormat) {
    return Status::failure("the proof has format " + std::to_string(format) +
                           ", which this version of v3db does not know");
  }
  if (name_of(design).empty()) return Status::failure("the proof's design is unknown");
  if (name_of(security).empty()) return Status::failure("the proof's security level is unknown");
  return Accepted{design, security};
}

}  // namespace v3db::circuit
