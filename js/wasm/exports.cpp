// What the WebAssembly module offers to js/src/engine.ts. The host writes each argument where
// argument() says, calls a function, and reads a JSON object that ends with a zero byte:
// {"value": ...}, {"rejected": reason} or {"error": reason}.
#include <array>
#include <optional>
#include <string>
#include <utility>

#include "base/bytes.h"
#include "v3db/audit.h"
#include "v3db/json.h"
#include "v3db/verify.h"

#ifdef __wasm__
#define V3DB_EXPORT(name) extern "C" __attribute__((export_name(#name))) const char* v3db_##name

// The libraries' own versions print a message first, which would make the module import WASI.
extern "C" [[noreturn]] void abort_message(const char* /*format*/, ...) { __builtin_trap(); }
void std::__libcpp_verbose_abort(const char* /*format*/, ...) { __builtin_trap(); }
#else
#define V3DB_EXPORT(name) extern "C" const char* v3db_##name
#endif

namespace v3db {
namespace {

using Arguments = std::array<std::optional<std::string>, 5>;

Arguments pending;
std::string reply;

const char* respond(std::string_view kind, const std::string& json) {
  reply = json::Writer().begin_object().key(kind).raw(json).end_object().take();
  return reply.c_str();
}

const char* refuse(std::string_view kind, const std::string& reason) {
  return respond(kind, json::Writer().string(reason).take());
}

const char* bad_input(const std::string& reason) { return refuse("error", reason); }
const char* bad_security() { return bad_input("the level must be compact, standard or high"); }

const char* verify_against(const Answer& answer, ByteSpan proof, std::string_view commitment_hex,
                           std::string_view lowest_name) {
  const auto commitment = bytes32_from_hex(commitment_hex);
  if (!commitment) return bad_input("a commitment is 64 hexadecimal digits");
  const auto lowest = parse_security(lowest_name);
  if (!lowest) return bad_security();
  const Result<Accepted> accepted = verify(answer, proof, *commitment, *lowest);
  if (!accepted.ok()) return refuse("rejected", accepted.message());
  json::Writer out;
  out.begin_object().key("design").string(name_of(accepted->design));
  out.key("security").string(name_of(accepted->security)).key("answer").raw(to_json(answer));
  return respond("value", out.end_object().take());
}

}  // namespace

V3DB_EXPORT(argument)(size_t index, size_t size) {
  return pending.at(index).emplace(size, 0).data();
}

V3DB_EXPORT(verify)() {
  const auto [text, proof, commitment, lowest, unused] = std::exchange(pending, {});
  JsonFault fault{};
  const Result<Answer> answer = answer_from_json(*text, &fault);
  if (!answer.ok()) {
    return refuse(fault == JsonFault::kRejected ? "rejected" : "error", answer.message());
  }
  return verify_against(*answer, as_bytes(*proof), *commitment, *lowest);
}

V3DB_EXPORT(verify_bundle)() {
  const Arguments in = std::exchange(pending, {});
  const Result<Bundle> bundle = parse_bundle(*in[0]);
  if (!bundle.ok()) return bad_input(bundle.message());
  return verify_against(bundle->answer, bundle->proof, *in[1], *in[2]);
}

V3DB_EXPORT(audit)() {
  const auto [text, key_text, lowest_name, earlier, consistency] = std::exchange(pending, {});
  const Result<VerifierKey> key = parse_verifier_key(*key_text);
  if (!key.ok()) return bad_input(key.message());
  const auto lowest = parse_security(*lowest_name);
  if (!lowest) return bad_security();
  AuditOptions options{*lowest, earlier};
  if (consistency) {
    if (!earlier) return bad_input("a consistency proof needs the earlier checkpoint too");
    const Result<ConsistencyProof> proof = parse_consistency_proof(*consistency);
    if (!proof.ok()) return bad_input(proof.message());
    options.consistency = *proof;
  }
  const Result<Bundle> bundle = parse_bundle(*text);
  json::Writer out;
  out.begin_object().key("report");
  out.raw(to_json(bundle.ok() ? audit(*bundle, *key, options) : audit(*text, *key, options)));
  out.key("answer").raw(bundle.ok() ? to_json(bundle->answer) : "null");
  return respond("value", out.end_object().take());
}

V3DB_EXPORT(check_evidence)() {
  const Arguments in = std::exchange(pending, {});
  const Result<VerifierKey> key = parse_verifier_key(*in[1]);
  if (!key.ok()) return bad_input(key.message());
  const Result<Evidence> evidence = parse_evidence(*in[0]);
  if (!evidence.ok()) return bad_input(evidence.message());
  return respond("value", to_json(check_evidence(*evidence, *key)));
}

V3DB_EXPORT(open_checkpoint)() {
  const Arguments in = std::exchange(pending, {});
  const Result<VerifierKey> key = parse_verifier_key(*in[1]);
  if (!key.ok()) return bad_input(key.message());
  const Result<Checkpoint> checkpoint = open_checkpoint(*in[0], *key);
  if (!checkpoint.ok()) return refuse("rejected", checkpoint.message());
  json::Writer out;
  out.begin_object().key("origin").string(checkpoint->origin).key("size").number(checkpoint->size);
  out.key("root").hex(checkpoint->root).key("time_ms").number(checkpoint->time_ms);
  return respond("value", out.end_object().take());
}

}  // namespace v3db
