#include "commitment/format2/claim.h"

#include "commitment/format2/seal.h"
#include "spec/request.h"

namespace v3db {
namespace commitment::format2 {

void write_claim(const Claim& claim, ByteWriter& out) {
  const Widening widening = claim.widening.value_or(Widening());
  for (const uint32_t size : {claim.k, claim.n_probe, claim.rerank, widening.max_probe,
                              widening.probed, static_cast<uint32_t>(claim.filter_form.size())}) {
    out.u32(size);
  }
  out.u8(widening.limited ? 1 : 0);
  out.raw(claim.filter_form);
  out.raw(claim.seal);
}

Claim read_claim(const Manifest& manifest, ByteReader& in) {
  Claim claim{manifest, in.u32(), in.u32(), in.u32()};
  Widening widening{in.u32(), in.u32()};
  const uint32_t form_bytes = in.u32();
  widening.limited = in.u8() != 0;
  const ByteSpan form = in.raw(form_bytes);
  claim.filter_form.assign(form.begin(), form.end());
  if (widening != Widening()) claim.widening = widening;
  claim.seal = in.bytes32();
  return claim;
}

WideningRule rule_of(const Claim& claim) {
  return {claim.n_probe, claim.widening->max_probe, kept_of(claim.k, claim.rerank),
          claim.manifest.min_matches};
}

uint32_t last_round_of(const Claim& claim) {
  const WideningRule rule = rule_of(claim);
  uint32_t round = 0;
  while (rule.lists(round) < std::min(claim.widening->probed, rule.max_probe)) ++round;
  return round;
}

namespace {

Status check_widening(const Claim& claim) {
  const Widening& widening = *claim.widening;
  const uint32_t n_list = claim.manifest.shape.n_list;
  if (widening.max_probe < claim.n_probe || widening.max_probe > n_list) {
    return Status::failure("max_probe must be from the answer's n_probe to n_list");
  }
  if (rule_of(claim).lists(last_round_of(claim)) != widening.probed) {
    return Status::failure("no round of widening probes " + std::to_string(widening.probed) +
                           " lists");
  }
  if (widening.limited && (widening.probed != widening.max_probe || widening.probed == n_list)) {
    return Status::failure("the answer says that max_probe stopped it, but it could not have");
  }
  return Status::success();
}

}  // namespace
}  // namespace commitment::format2

Status validate(const Claim& claim) {
  const Manifest& manifest = claim.manifest;
  if (Status status = validate(manifest); !status.ok()) return status;
  if (manifest.format != 2) return Status::failure("only format 2 has claims");
  if (Status status = check_request(manifest, claim.k, claim.n_probe, claim.rerank); !status.ok()) {
    return status;
  }
  if (!hash::is_canonical(claim.seal)) {
    return Status::failure("the seal is not four canonical field elements");
  }
  const Result<FilterForm> form = parse_filter_form(claim.filter_form);
  if (!form.ok()) return form.status();
  if (Status status = validate(*form, manifest.attributes); !status.ok()) return status;
  if (form->empty() == claim.widening.has_value()) {
    return Status::failure("an answer says how far it widened exactly when it has a filter");
  }
  return claim.widening ? commitment::format2::check_widening(claim) : Status::success();
}

Result<Claim> claim_of(const Answer& answer) {
  Result<commitment::format2::Opened> opened = commitment::format2::open_seal(answer);
  if (!opened.ok()) return opened.status();
  return std::move(opened->claim);
}

std::vector<uint8_t> canonical_bytes(const Claim& claim) {
  ByteWriter out;
  out.raw(commitment_of(claim.manifest));
  commitment::format2::write_claim(claim, out);
  return out.take();
}

}  // namespace v3db
