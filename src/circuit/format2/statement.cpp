#include "circuit/format2/statement.h"

#include <algorithm>

#include "commitment/format2/claim.h"

namespace v3db::circuit::format2 {
namespace {

// Calls visit(byte) in the order of the proof.
template <class AnyArrangement, class Visit>
void for_each_byte(AnyArrangement& a, const Visit& visit) {
  for (auto* byte : {&a.stark.log_height, &a.stark.blowup, &a.stark.degree, &a.stark.log_slack,
                     &a.stark.log_fri_arity, &a.stark.fri_layers, &a.stark.grinding_bits,
                     &a.limb_bits, &a.quantizer.width, &a.quantizer.paired, &a.vectors.width,
                     &a.vectors.paired, &a.codes_in_row, &a.entries_in_row, &a.range_width}) {
    visit(*byte);
  }
  for (auto& stack : a.stacks) visit(stack);
}

}  // namespace

bool share_sizes(const Manifest& a, const Manifest& b) {
  return a.shape == b.shape && a.metric == b.metric && a.scale_log2 == b.scale_log2 &&
         a.grids == b.grids && a.attributes == b.attributes;
}

Status check_claims(const Statement& statement) {
  if (name_of(statement.design).empty() || name_of(statement.security).empty()) {
    return Status::failure("the design or the security level is unknown");
  }
  const std::vector<Claim>& claims = statement.claims;
  const bool batches = statement.kind == Kind::kSearches && statement.design == Design::kMultiset;
  if (claims.empty() || claims.size() > (batches ? kMaxClaims : 1)) {
    return Status::failure("a proof holds from 1 to " + std::to_string(kMaxClaims) +
                           " answers, and one in the circuit-only design");
  }
  if (statement.kind == Kind::kPlacement) {
    if (statement.design == Design::kMultiset) return Status::success();
    return Status::failure("a placement proof has only the multiset design");
  }
  if (statement.kind != Kind::kSearches) return Status::failure("the proof's kind is unknown");
  for (const Claim& claim : claims) {
    if (Status status = validate(claim); !status.ok()) return status;
    if (!share_sizes(claim.manifest, claims[0].manifest)) {
      return Status::failure("the answers in one proof must be of one training");
    }
  }
  return Status::success();
}

std::vector<uint8_t> to_bytes(const Statement& statement) {
  ByteWriter out;
  write_header({2, statement.design, statement.security}, out);
  out.u8(static_cast<uint8_t>(statement.kind));
  for_each_byte(statement.arrangement, [&](uint8_t byte) { out.u8(byte); });
  out.u32(static_cast<uint32_t>(statement.claims.size()));
  const Manifest* last = nullptr;
  for (const Claim& claim : statement.claims) {
    // No bytes stand for the manifest of the claim before.
    std::vector<uint8_t> manifest;
    if (last == nullptr || *last != claim.manifest) manifest = canonical_bytes(claim.manifest);
    last = &claim.manifest;
    out.u32(static_cast<uint32_t>(manifest.size()));
    out.raw(manifest);
    commitment::format2::write_claim(claim, out);
  }
  return out.take();
}

Result<Statement> read_statement(const Header& header, ByteReader& in) {
  Statement statement{header.design, header.security, static_cast<Kind>(in.u8())};
  for_each_byte(statement.arrangement, [&](uint8_t& byte) { byte = in.u8(); });
  const uint32_t count = in.u32();
  if (count > kMaxClaims) return Status::failure("the proof holds too many claims");
  Manifest manifest;
  for (uint32_t i = 0; i < count && in.ok(); ++i) {
    const ByteSpan bytes = in.raw(in.u32());
    if (in.ok() && (i == 0 || !bytes.empty())) {
      Result<Manifest> read = parse_manifest(bytes.data(), bytes.size());
      if (!read.ok()) return Status::failure("the proof is damaged: " + read.message());
      manifest = std::move(*read);
    }
    statement.claims.push_back(commitment::format2::read_claim(manifest, in));
  }
  if (!in.ok()) return Status::failure("the proof ends early");
  return statement;
}

}  // namespace v3db::circuit::format2
