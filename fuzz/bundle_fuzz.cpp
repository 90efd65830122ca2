// Spoils an honest operator's files. No change may crash the audit, pass off another answer as
// signed, put blame on the operator, or bring a control character to the terminal.
// Links: audit
#include "audit/version_log.h"
#include "fuzz/require.h"
#include "fuzz/spoil.h"
#include "v3db/error.h"

namespace v3db::fuzz {
namespace {

struct Honest {
  Honest() {
    answer.manifest = {.shape = {3, 4, 8, 1, 16}, .scale_log2 = 7, .n_probe = 2};
    answer.commitment = commitment_of(answer.manifest);
    answer.query = {0.5, 0, -12};
    answer.k = answer.n_probe = 2;
    answer.hits = {{"a", "payload"}, {"b"}};
    signer.sign_answer(answer, 5, 5500, "nonce");

    auditing::VersionLog log;
    for (int64_t version = 1; version <= 7; ++version) {
      log.append({static_cast<uint64_t>(version), answer.commitment, 1000 * version});
      if (version == 3) earlier = log.sign_checkpoint(signer, 3500);
    }
    const Bundle made = log.make_bundle(answer, {1, 2, 3}, signer, 9000);
    bundle = to_json(made);
    consistency = to_json(log.prove_consistency(3, 7));
    evidence = to_json(Evidence{earlier, made.checkpoint, log.prove_consistency(3, 7)});
  }

  // Fixed, so that a failing input fails again.
  auditing::Signer signer = auditing::Signer::from_private_key(
      "PRIVATE+KEY+example.com/test+5e24d61a+AaNAguWtUFMI4dCPo9sY5T19QZ0H4C7wJZCiqdKCJP/a");
  Answer answer;
  std::string bundle, earlier, consistency, evidence;
};

void spoil_and_audit(FuzzedDataProvider input) {
  static const Honest honest;
  const VerifierKey& key = honest.signer.verifier_key();

  std::array files = {honest.bundle, honest.earlier, honest.consistency, honest.evidence,
                      to_string(key)};
  spoil(files, input);
  const auto& [bundle_json, earlier, consistency_json, evidence_json, key_text] = files;

  AuditOptions options{.earlier_checkpoint = earlier};
  if (auto proof = parse_consistency_proof(consistency_json); proof.ok()) {
    options.consistency = *proof;
  }
  const AuditReport report = audit(bundle_json, key, options);
  require(!report.ok(), "an answer without a real proof is never right");
  require(!report.proves_fault && !report.evidence, "an honest operator is never blamed");
  for (const Finding& finding : report.findings) {
    require_safe_to_print(finding.text);
    require(finding.check != "current" || finding.outcome != Outcome::kFailed,
            "a current answer is never called superseded");
  }

  if (const Result<Bundle> bundle = parse_bundle(bundle_json); bundle.ok()) {
    require(or_throw(parse_bundle(to_json(*bundle))) == *bundle, "a bundle survives writing");
    require((report.findings[0].outcome == Outcome::kPassed) == (bundle->answer == honest.answer),
            "the signature holds for the signed answer and no other");
  }
  if (evidence_json != honest.evidence) {
    const Result<Evidence> evidence = parse_evidence(evidence_json);
    require(!evidence.ok() || !check_evidence(*evidence, key).evidence, "no evidence is made up");
  }
  if (const Result<VerifierKey> parsed = parse_verifier_key(key_text); parsed.ok()) {
    require(or_throw(parse_verifier_key(to_string(*parsed))) == *parsed, "a key survives writing");
  }
}

}  // namespace
}  // namespace v3db::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  v3db::fuzz::spoil_and_audit({data, size});
  return 0;
}
