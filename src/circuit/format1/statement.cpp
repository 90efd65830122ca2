#include "circuit/format1/statement.h"

#include <algorithm>
#include <string>

#include "circuit/header.h"
#include "commitment/item.h"
#include "commitment/manifest.h"
#include "spec/encoding.h"
#include "spec/request.h"

namespace v3db::circuit::format1 {
namespace {

Status check_sizes(const Answer& answer) {
  const Manifest& manifest = answer.manifest;
  if (Status status = check_request(manifest, answer.k, answer.n_probe, answer.rerank);
      !status.ok()) {
    return status;
  }
  if (Status status = check_hit_count(answer, answer.n_probe); !status.ok()) return status;
  const auto has_attributes = [](const Hit& hit) { return !hit.attributes.empty(); };
  if (manifest.format != 1 || answer.filter || answer.widening ||
      std::ranges::any_of(answer.hits, has_attributes)) {
    return Status::failure(
        "a format 1 proof does not cover a later format, a filter or attributes");
  }
  for (const Hit& hit : answer.hits) {
    if (Status status = check_revealed(hit, manifest); !status.ok()) return status;
    if (hit.distance.value_or(0) >= kDistanceLimit) {
      return Status::failure("a hit's distance is larger than any can be");
    }
  }
  return Status::success();
}

}  // namespace

Result<Statement> statement_of(const Answer& answer, Design design, Security security) {
  const Manifest& manifest = answer.manifest;
  if (Status status = commitment::check_commitment(manifest, answer.commitment); !status.ok()) {
    return status;
  }
  if (Status status = check_sizes(answer); !status.ok()) return status;
  auto query = encode_query(answer.query, manifest.shape, manifest.metric, manifest.scale_log2);
  if (!query.ok()) return query.status();

  Statement statement{manifest, design, security, std::move(*query), answer.k, answer.n_probe};
  ByteWriter out;
  write_header({1, design, security}, out);
  statement.header = out.bytes();

  out.raw(canonical_bytes(manifest));
  // The query as it was given, so that a change too small to move the rounding is still rejected.
  for (const double value : answer.query) out.u64(bits_of(value));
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

}  // namespace v3db::circuit::format1
