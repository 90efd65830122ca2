// Spoils all that a client or an auditor gets from an honest operator of format 2 and its witness.
// No change may crash the verifier, pass off another statement as signed, or put blame on them.
// Links: audit
#include "audit/operator.h"
#include "fuzz/require.h"
#include "fuzz/spoil.h"
#include "v3db/session.h"

namespace v3db::fuzz {
namespace {

enum File : uint8_t {
  kRequest,
  kResponse,
  kBundle,
  kSealed,
  kPlacement,
  kItem,
  kReceipt,
  kWritten,
  kEvidence,
  kPolicy,
  kKept,
  kCheckpoint,
  kInclusion,
  kConsistency,
  kCosigned,
  kWitnessResponse,
  kFiles
};

struct Scene {
  Scene() {
    service.publish();
    files[kKept] = service.checkpoint();
    service.now_ms += 1000;
    files[kKept] = keep_checkpoints(files[kKept], service.checkpoint(), key());
    service.publish();
    service.show(witness);
    service.publish();

    files[kRequest] =
        R"({"query":[0.5,-1],"k":2,"filter":{"tenant":{"$ne":"x"}},"nonce":"n","question":"?"})";
    answer = service.search({.queries = {{0.5, -1}},
                             .k = 2,
                             .filter = Filter{Filter::Op::kNe, "tenant", {std::string("x")}},
                             .nonce = "n",
                             .question = "?"});
    files[kResponse] = to_json(answer);
    const Bundle bundle = service.bundle(answer, {1, 2, 3});
    files[kBundle] = to_json(bundle);
    files[kSealed] = to_json(or_throw(seal(bundle)));
    files[kEvidence] = to_json(
        Evidence{.first = bundle.checkpoint, .answers = {answer}, .inclusion = bundle.inclusion});

    files[kItem] = R"({"id":"a","vector":[0.1,2],"payload":"p","attributes":{"tenant":"t"}})";
    PlacedItem item = or_throw(parse_item(files[kItem]));
    item.manifest = answer.manifest;
    item.commitment = answer.commitment;
    files[kPlacement] =
        to_json(service.log.make_bundle(Placement{item, 3}, {1}, service.signer, service.now_ms));
    files[kReceipt] =
        to_json(service.signer.sign_receipt(item, service.log.entry(3), service.now_ms));
    files[kWritten] =
        R"({"receipts":[)" + files[kReceipt] + "]," + to_json(service.log.entry(3)).substr(1);

    files[kPolicy] = to_json(Policy{.witnesses = {witness.key()}, .quorum = 1, .min_n_probe = 2});
    files[kCheckpoint] = service.get("/v1/checkpoint");
    files[kInclusion] = service.get("/v1/inclusion?version=3&size=3");
    files[kConsistency] = service.get("/v1/consistency?from=1&to=3");
    files[kCosigned] = service.get("/v1/cosignatures?size=3");
    files[kWitnessResponse] = witness.response(bundle.checkpoint, service.now_ms);
  }

  const VerifierKey& key() const { return service.signer.verifier_key(); }

  // Fixed, so that a failing input fails again.
  auditing::FakeOperator service{
      auditing::Signer::from_private_key(
          "PRIVATE+KEY+example.com/test+5e24d61a+AaNAguWtUFMI4dCPo9sY5T19QZ0H4C7wJZCiqdKCJP/a"),
      1000000};
  auditing::FakeWitness witness{service.signer};
  Answer answer;
  std::array<std::string, kFiles> files;
};

void spoil_and_check(FuzzedDataProvider input) {
  static const Scene scene;
  std::array files = scene.files;
  spoil(files, input);
  const std::string key = to_string(scene.key());
  const std::string now = std::to_string(scene.service.now_ms);

  VerifierSession session;
  // Whether the verdict is "right".
  const auto call = [&](std::string_view name, const VerifierSession::Arguments& arguments) {
    const std::string reply = session.call(name, arguments);
    require_safe_to_print(reply);
    const Result<json::Value> parsed = json::parse(reply);
    require(parsed.ok(), "a reply is JSON");
    const json::Value* value = parsed->find("value");
    const json::Value* report =
        value != nullptr && value->find("report") != nullptr ? value->find("report") : value;
    if (report == nullptr || report->find("verdict") == nullptr) return false;
    require(report->find("proves_fault")->as_bool() == false, "an honest operator is never blamed");
    return report->find("verdict")->text() == "right";
  };
  const auto as_client = [&](std::string_view name, VerifierSession::Arguments arguments) {
    arguments.insert({{"now_ms", now},
                      {"/v1/checkpoint", files[kCheckpoint]},
                      {"/v1/inclusion?version=3&size=3", files[kInclusion]},
                      {"/v1/consistency?from=1&to=3", files[kConsistency]},
                      {"/v1/cosignatures?size=3", files[kCosigned]}});
    return call(name, arguments);
  };

  call("client.open", {{"key", key}, {"policy", files[kPolicy]}, {"kept", files[kKept]}});
  const bool accepted =
      as_client("client.accept", {{"request", files[kRequest]},
                                  {"response", files[kResponse]},
                                  {"stamp", R"({"sent_ms":1001000,"known_version":1})"}});
  const bool written = as_client(
      "client.written", {{"response", files[kWritten]},
                         {"request", R"({"receipts":true,"items":[)" + files[kItem] + "]}"}});
  require((accepted && written) || files != scene.files, "what is not spoiled is accepted");
  if (const Result<Answer> answer = answer_from_json(files[kResponse]); accepted && answer.ok()) {
    require(*answer == scene.answer && answer->salt == scene.answer.salt,
            "only the signed answer is accepted");
  }

  bool right =
      as_client("client.audit", {{"bundle", files[kBundle]}, {"answer", files[kResponse]}});
  right |= call("check_evidence", {{"key", key}, {"evidence", files[kEvidence]}});
  right |=
      call("audit",
           {{"key", key}, {"now_ms", now}, {"bundle", files[kSealed]}, {"policy", files[kPolicy]}});
  right |= call("audit", {{"key", key},
                          {"now_ms", now},
                          {"bundle", files[kPlacement]},
                          {"receipt", files[kReceipt]},
                          {"item", files[kItem]}});
  require(!right, "nothing without a real proof is right");

  for (const File file : {kBundle, kSealed, kPlacement}) {
    const Result<Bundle> bundle = parse_bundle(files[file]);
    require(!bundle.ok() || or_throw(parse_bundle(to_json(*bundle))) == *bundle,
            "a bundle survives writing");
  }
  const std::string note = scene.service.checkpoint();
  const Result<std::string> cosigned =
      add_cosignature(note, files[kWitnessResponse], scene.witness.key());
  require(!cosigned.ok() || *cosigned == note + scene.files[kWitnessResponse],
          "only the true cosignature is added");
}

}  // namespace
}  // namespace v3db::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  v3db::fuzz::spoil_and_check({data, size});
  return 0;
}
