// Bundles, what they are about, and evidence, as JSON.
#include "audit/bundle_json.h"

#include "audit/document.h"
#include "audit/ed25519.h"
#include "base/nearest_rounding.h"
#include "v3db/audit.h"

namespace v3db {
namespace auditing {
namespace {

using JsonType = json::Value::Type;

constexpr std::string_view kBundleType = "bundle";
constexpr std::string_view kEvidenceType = "evidence";

uint32_t format_of(const Bundle& bundle) {
  const bool is_new = bundle.sealed || bundle.placement || !bundle.cosigned.empty() ||
                      bundle.answer.manifest.format == 2;
  return is_new ? 2 : kAuditFormat;
}

uint32_t format_of(const Evidence& evidence) {
  return evidence.answers.empty() && !evidence.inclusion ? kAuditFormat : 2;
}

Result<Answer> read_answer(const json::Value& value) { return answer_from_json(value); }

Result<SealedAnswer> read_sealed(const json::Value& value) {
  json::Faults faults;
  SealedAnswer sealed;
  {
    json::Members in(value, "the sealed answer", faults);
    Claim& claim = sealed.claim;
    claim = {decode_manifest(in.get("manifest", JsonType::kObject), faults), in.u32("k"),
             in.u32("n_probe"), in.u32("rerank")};
    if (in.hex<32>("commitment") != commitment_of(claim.manifest)) {
      in.fault(JsonFault::kRejected, "commitment", "is not its manifest's");
    }
    if (in.has("filter_form")) {
      auto form = from_hex(in.text("filter_form"));
      if (!form) in.fault(JsonFault::kRejected, "filter_form", "must be hexadecimal");
      claim.filter_form = std::move(form).value_or(std::vector<uint8_t>());
    }
    if (in.has("widening"))
      claim.widening = decode_widening(in.get("widening", JsonType::kObject), faults);
    claim.seal = in.hex<32>("seal");
    sealed.question_hash = in.hex<32>("question_hash");
    sealed.attestation = decode_attestation(in.get("attestation", JsonType::kObject), 2, faults);
  }
  return faults.result(std::move(sealed), nullptr);
}

PlacedItem decode_item(json::Members& in) {
  // A whole number stands for its digits, as it does in a write.
  const bool is_number = in.has("id", JsonType::kNumber);
  PlacedItem item{.id = in.get("id", is_number ? JsonType::kNumber : JsonType::kString).text()};
  if (in.has("payload")) item.payload = in.text("payload");
  if (in.has("attributes")) {
    item.attributes =
        in.take("attributes", attributes_from_json(in.get("attributes", JsonType::kObject)));
  }
  item.vector = in.numbers("vector", &json::Value::as_float);
  return item;
}

Result<Placement> read_placement(const json::Value& value) {
  json::Faults faults;
  Placement placement;
  {
    json::Members in(value, "the placement", faults);
    placement = {decode_item(in), in.number("version", &json::Value::as_u64)};
    placement.item.commitment = in.hex<32>("commitment");
    placement.item.manifest = decode_manifest(in.get("manifest", JsonType::kObject), faults);
  }
  return faults.result(std::move(placement), nullptr);
}

Result<Signature> read_signature(const json::Value& value) {
  const auto bytes = from_hex(value.as_string().value_or(""));
  Signature signature{};
  if (!bytes || bytes->size() != signature.size()) {
    return Status::failure("there must be 128 hexadecimal digits");
  }
  std::ranges::copy(*bytes, signature.begin());
  return signature;
}

Result<Evidence> read_evidence(const json::Value& value) {
  DocumentReader in(value, "evidence");
  in.require_type(kEvidenceType, kLatestFormat);
  Evidence evidence{in.text("first"), in.text("second")};
  if (in.has("consistency")) evidence.consistency = in.nested("consistency", read_consistency);
  if (in.has("answers")) evidence.answers = in.list("answers", 2, read_answer);
  if (in.has("inclusion")) evidence.inclusion = in.nested("inclusion", read_inclusion);
  in.require_format(format_of(evidence));
  return in.finish(std::move(evidence),
                   {"format", "type", "first", "second", "consistency", "answers", "inclusion"});
}

}  // namespace

Result<PlacedItem> read_item(const json::Value& value) {
  json::Faults faults;
  PlacedItem item;
  {
    json::Members in(value, "the item", faults);
    item = decode_item(in);
  }
  return faults.result(std::move(item), nullptr);
}

Result<Receipt> read_receipt(const json::Value& value) {
  DocumentReader in(value, "a receipt");
  in.require_type(kReceiptType, kLatestFormat);
  in.require_format(2);
  Receipt receipt{in.text("origin"),         in.integer("version"),
                  in.hash("commitment"),     in.time("time_ms"),
                  in.time("prove_until_ms"), in.text("id"),
                  in.hash("item_hash"),      in.nested("signature", read_signature)};
  return in.finish(std::move(receipt),
                   {"format", "type", "origin", "version", "commitment", "time_ms",
                    "prove_until_ms", "id", "item_hash", "signature"});
}

Result<Bundle> read_bundle(const json::Value& value) {
  DocumentReader in(value, "a bundle");
  in.require_type(kBundleType, kLatestFormat);
  if (in.has("answer") + in.has("sealed") + in.has("placement") > 1) {
    in.fail(R"(it must have only one of "answer", "sealed" and "placement")");
  }
  Bundle bundle;
  if (in.has("sealed")) {
    bundle.sealed = in.nested("sealed", read_sealed);
  } else if (in.has("placement")) {
    bundle.placement = in.nested("placement", read_placement);
  } else {
    bundle.answer = in.nested("answer", read_answer);
  }
  if (in.has("proof")) bundle.proof = in.base64("proof");
  if (in.has("checkpoint")) bundle.checkpoint = in.text("checkpoint");
  if (in.has("inclusion")) bundle.inclusion = in.nested("inclusion", read_inclusion);
  if (in.has("next")) bundle.next = in.nested("next", read_inclusion);
  if (in.has("cosigned")) bundle.cosigned = in.list("cosigned", kMaxCosigned, read_cosigned);
  in.require_format(format_of(bundle));
  return in.finish(std::move(bundle), {"format", "type", "answer", "sealed", "placement",
                                       "checkpoint", "inclusion", "next", "cosigned", "proof"});
}

}  // namespace auditing

std::string to_json(const SealedAnswer& answer) {
  const Claim& claim = answer.claim;
  json::Writer out;
  out.begin_object().key("commitment").hex(commitment_of(claim.manifest));
  out.key("manifest").raw(to_json(claim.manifest));
  out.key("k").number(claim.k).key("n_probe").number(claim.n_probe);
  out.key("rerank").number(claim.rerank);
  if (!claim.filter_form.empty()) out.key("filter_form").hex(claim.filter_form);
  if (claim.widening) encode_widening(*claim.widening, out.key("widening"));
  out.key("seal").hex(claim.seal).key("question_hash").hex(answer.question_hash);
  encode_attestation(answer.attestation, 2, out.key("attestation"));
  return out.end_object().take();
}

std::string to_json(const Receipt& receipt) {
  json::Writer out = auditing::begin_document(auditing::kReceiptType, 2);
  out.key("origin").string(receipt.origin).key("version").number(receipt.version);
  out.key("commitment").hex(receipt.commitment).key("time_ms").number(receipt.time_ms);
  out.key("prove_until_ms").number(receipt.prove_until_ms).key("id").string(receipt.id);
  out.key("item_hash").hex(receipt.item_hash).key("signature").hex(receipt.signature);
  return out.end_object().take();
}

std::string to_json(const Placement& placement) {
  const PlacedItem& item = placement.item;
  json::Writer out;
  out.begin_object().key("version").number(placement.version);
  out.key("commitment").hex(item.commitment).key("manifest").raw(to_json(item.manifest));
  out.key("id").string(item.id).key("payload");
  item.payload ? out.string(*item.payload) : out.null();
  write_json(item.attributes, out.key("attributes"));
  out.key("vector").begin_array();
  const NearestRounding rounding;
  for (const float value : item.vector) out.number(double{value});
  return out.end_array().end_object().take();
}

std::string to_json(const Bundle& bundle) {
  using namespace auditing;
  json::Writer out = begin_document(kBundleType, format_of(bundle));
  if (bundle.sealed) {
    out.key("sealed").raw(to_json(*bundle.sealed));
  } else if (bundle.placement) {
    out.key("placement").raw(to_json(*bundle.placement));
  } else {
    out.key("answer").raw(to_json(bundle.answer));
  }
  out.key("checkpoint").string(bundle.checkpoint);
  out.key("inclusion").raw(json_or_null(bundle.inclusion));
  out.key("next").raw(json_or_null(bundle.next));
  if (!bundle.cosigned.empty()) write_cosigned(bundle.cosigned, out);
  out.key("proof").string(to_base64(bundle.proof));
  return out.end_object().take();
}

std::string to_json(const Evidence& evidence) {
  using namespace auditing;
  json::Writer out = begin_document(kEvidenceType, format_of(evidence));
  out.key("first").string(evidence.first).key("second").string(evidence.second);
  out.key("consistency").raw(json_or_null(evidence.consistency));
  if (format_of(evidence) == 2) {
    out.key("answers").begin_array();
    for (const Answer& answer : evidence.answers) out.raw(to_json(answer));
    out.end_array().key("inclusion").raw(json_or_null(evidence.inclusion));
  }
  return out.end_object().take();
}

Result<PlacedItem> parse_item(std::string_view json) {
  return auditing::parse_with(auditing::read_item, json, auditing::kBundleLimits);
}

Result<Receipt> parse_receipt(std::string_view json) {
  return auditing::parse_with(auditing::read_receipt, json);
}

Result<Bundle> parse_bundle(std::string_view json) {
  return auditing::parse_with(auditing::read_bundle, json, auditing::kBundleLimits);
}

Result<Evidence> parse_evidence(std::string_view json) {
  return auditing::parse_with(auditing::read_evidence, json, auditing::kBundleLimits);
}

}  // namespace v3db
