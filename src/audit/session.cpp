#include "v3db/session.h"

#include "audit/arguments.h"
#include "audit/document.h"
#include "audit/exchange.h"
#include "audit/summary.h"

namespace v3db {
namespace auditing {
namespace {

std::string reply(std::string_view kind, std::string_view json) {
  return json::Writer().begin_object().key(kind).raw(json).end_object().take();
}
std::string reply_text(std::string_view kind, std::string_view text) {
  return reply(kind, json::Writer().string(text).take());
}
std::string reply_value(json::Writer& object) { return reply("value", object.end_object().take()); }
std::string bad_input(const CallArguments& in) { return reply_text("error", in.error()); }

Result<int64_t> parse_number(std::string_view text) {
  const std::optional<uint64_t> number = from_decimal(text);
  if (number && *number <= uint64_t{kMaxTimeMs}) return static_cast<int64_t>(*number);
  return Status::failure("it must be a whole number from 0 to " + std::to_string(kMaxTimeMs));
}

Result<Bytes32> parse_commitment(std::string_view text) {
  if (const auto commitment = bytes32_from_hex(text)) return *commitment;
  return Status::failure("a commitment is 64 hexadecimal digits");
}

Result<Answer> parse_answer(std::string_view text) { return answer_from_json(text); }

Result<SentRequest> read_stamp(const json::Value& value) {
  DocumentReader in(value, "a stamp");
  return in.finish(
      SentRequest{.sent_ms = in.time("sent_ms"), .known_version = in.integer("known_version")},
      {"sent_ms", "known_version"});
}

Security security_in(CallArguments& in) {
  const std::optional<Security> level =
      parse_security(in.optional("security").value_or("standard"));
  if (!level) in.fail("the level must be compact, standard or high");
  return level.value_or(Security::kStandard);
}

int status_in(CallArguments& in) {
  return static_cast<int>(std::min<int64_t>(in.required("status", parse_number), 999));
}

// What "audit" and "client.audit" share.
AuditOptions holdings_in(CallArguments& in) {
  return {.now_ms = in.required("now_ms", parse_number),
          .challenged_ms = in.optional("challenged_ms", parse_number),
          .answer = in.optional("answer", parse_answer),
          .receipt = in.optional("receipt", parse_receipt),
          .item = in.optional("item", parse_item)};
}

Result<Bundle> bundle_with(std::string_view text, std::optional<std::string_view> proof) {
  Result<Bundle> bundle = parse_bundle(text);
  if (bundle.ok() && proof) bundle->proof.assign(proof->begin(), proof->end());
  return bundle;
}

std::string checkpoint_json(const std::optional<Checkpoint>& checkpoint) {
  if (!checkpoint) return "null";
  json::Writer out;
  out.begin_object().key("origin").string(checkpoint->origin).key("size").number(checkpoint->size);
  out.key("root").hex(checkpoint->root).key("time_ms").number(checkpoint->time_ms);
  return out.end_object().take();
}

std::string verified(const Answer& answer, ByteSpan proof, const Bytes32& commitment,
                     Security lowest, ProofCache& proofs) {
  const Result<Claim> claim = claim_of(answer);
  const Result<Accepted> accepted = claim.ok() && answer.commitment == commitment
                                        ? proofs.verify(*claim, proof, lowest)
                                        : verify(answer, proof, commitment, lowest);
  if (!accepted.ok()) return reply_text("rejected", accepted.message());
  json::Writer out;
  out.begin_object().key("design").string(name_of(accepted->design));
  out.key("security").string(name_of(accepted->security)).key("answer").raw(to_json(answer));
  return reply_value(out);
}

class Call {
 public:
  Call(std::optional<CarefulClient>& client, std::string& reported, ProofCache& proofs,
       const VerifierSession::Arguments& arguments)
      : client_(client), reported_(reported), proofs_(proofs), in_(arguments) {}

  std::string run(std::string_view name) {
    static const std::pair<std::string_view, std::function<std::string(Call&)>> kCalls[] = {
        {"verify", &Call::verify},
        {"verify_bundle", &Call::verify_bundle},
        {"audit", &Call::audit},
        {"seal", &Call::seal},
        {"check_evidence", &Call::check_evidence},
        {"open_checkpoint", &Call::open_checkpoint},
        {"could_not_ask", &Call::could_not_ask},
        {"job_is_gone", &Call::job_is_gone},
        {"client.open", &Call::open},
        {"client.stamp", &Call::stamp},
        {"client.accept", &Call::accept},
        {"client.written", &Call::written},
        {"client.sync", &Call::sync},
        {"client.audit", &Call::audit_as_client},
        {"client.unproved", &Call::unproved}};
    const auto* found =
        std::ranges::find_if(kCalls, [&](const auto& call) { return call.first == name; });
    if (found == std::end(kCalls)) return reply_text("error", "there is no call " + quote(name));
    if (name.starts_with("client.") && name != "client.open" && !client_) {
      return reply_text("error", "call client.open first");
    }
    return found->second(*this);
  }

 private:
  std::string verify() {
    const std::string_view text = in_.text("answer");
    const std::string_view proof = in_.text("proof");
    const Bytes32 commitment = in_.required("commitment", parse_commitment);
    const Security lowest = security_in(in_);
    if (!in_.check()) return bad_input(in_);
    JsonFault fault{};
    const Result<Answer> answer = answer_from_json(text, &fault);
    if (!answer.ok())
      return reply_text(fault == JsonFault::kRejected ? "rejected" : "error", answer.message());
    return verified(*answer, as_bytes(proof), commitment, lowest, proofs_);
  }

  std::string verify_bundle() {
    const Bundle bundle = in_.required("bundle", parse_bundle);
    const Bytes32 commitment = in_.required("commitment", parse_commitment);
    const Security lowest = security_in(in_);
    if (bundle.sealed || bundle.placement) in_.fail("the bundle shows no answer: audit it instead");
    if (!in_.check()) return bad_input(in_);
    return verified(bundle.answer, bundle.proof, commitment, lowest, proofs_);
  }

  std::string audit() {
    const std::string_view text = in_.text("bundle");
    const std::optional<std::string_view> proof = in_.optional("proof");
    const VerifierKey key = in_.required("key", parse_verifier_key);
    AuditOptions options = holdings_in(in_);
    options.lowest = security_in(in_);
    options.policy = in_.optional("policy", parse_policy).value_or(Policy());
    options.earlier_checkpoint = in_.optional("checkpoint");
    options.consistency = in_.optional("consistency", parse_consistency_proof);
    options.cosigned = in_.optional("cosigned", parse_cosigned).value_or(std::vector<Cosigned>());
    options.proofs = &proofs_;
    if (options.consistency && !options.earlier_checkpoint) {
      in_.fail("a consistency proof needs the earlier checkpoint too");
    }
    if (!in_.check()) return bad_input(in_);

    std::optional<Bundle> bundle;
    if (proof) {
      Result<Bundle> whole = bundle_with(text, proof);
      if (whole.ok()) bundle = std::move(*whole);
    }
    const AuditReport report =
        bundle ? v3db::audit(*bundle, key, options) : v3db::audit(text, key, options, bundle);
    // The answer that was judged, which is the caller's own if it gave one.
    if (bundle && !options.answer && !bundle->sealed && !bundle->placement)
      options.answer = bundle->answer;
    json::Writer out;
    out.begin_object().key("report").raw(to_json(report));
    out.key("answer").raw(bundle ? json_or_null(options.answer) : "null");
    out.key("sealed").raw(bundle ? json_or_null(bundle->sealed) : "null");
    out.key("placement").raw(bundle ? json_or_null(bundle->placement) : "null");
    bundle && !bundle->checkpoint.empty() ? out.key("checkpoint").string(bundle->checkpoint)
                                          : out.key("checkpoint").null();
    return reply_value(out);
  }

  std::string seal() {
    Bundle bundle = in_.required("bundle", parse_bundle);
    if (!in_.check()) return bad_input(in_);
    const Result<Bundle> sealed = v3db::seal(std::move(bundle));
    return sealed.ok() ? reply("value", to_json(*sealed)) : reply_text("error", sealed.message());
  }

  std::string check_evidence() {
    const VerifierKey key = in_.required("key", parse_verifier_key);
    const Evidence evidence = in_.required("evidence", parse_evidence);
    if (!in_.check()) return bad_input(in_);
    return reply("value", to_json(v3db::check_evidence(evidence, key)));
  }

  std::string open_checkpoint() {
    const VerifierKey key = in_.required("key", parse_verifier_key);
    const std::string_view note = in_.text("checkpoint");
    if (!in_.check()) return bad_input(in_);
    const Result<Checkpoint> checkpoint = v3db::open_checkpoint(note, key);
    if (!checkpoint.ok()) return reply_text("rejected", checkpoint.message());
    return reply("value", checkpoint_json(*checkpoint));
  }

  std::string could_not_ask() { return of_status(v3db::could_not_ask); }
  std::string job_is_gone() { return of_status(v3db::job_is_gone); }

  std::string of_status(bool (*holds)(int)) {
    const int status = status_in(in_);
    if (!in_.check()) return bad_input(in_);
    return reply("value", holds(status) ? "true" : "false");
  }

  std::string open() {
    VerifierKey key = in_.required("key", parse_verifier_key);
    Policy policy = in_.optional("policy", parse_policy).value_or(Policy());
    const Security lowest = security_in(in_);
    const std::string_view kept = in_.optional("kept").value_or("");
    if (!in_.check()) return bad_input(in_);
    Result<CarefulClient> opened =
        CarefulClient::open(std::move(key), std::move(policy), lowest, kept);
    if (!opened.ok()) return reply_text("error", opened.message());
    client_ = std::move(*opened);
    reported_ = client().kept();
    json::Writer out;
    return reply_value(out.begin_object().key("head").raw(checkpoint_json(client().head())));
  }

  std::string stamp() {
    const int64_t now_ms = in_.required("now_ms", parse_number);
    if (!in_.check()) return bad_input(in_);
    SentRequest request;
    client().stamp(request, now_ms);
    json::Writer out;
    out.begin_object().key("sent_ms").number(request.sent_ms);
    return reply_value(out.key("known_version").number(request.known_version));
  }

  std::string accept() {
    SentRequest request = in_.required("request", search_in);
    const SentRequest stamped =
        in_.required("stamp", [](std::string_view text) { return parse_with(read_stamp, text); });
    const std::string_view response = in_.text("response");
    const int64_t now_ms = in_.required("now_ms", parse_number);
    if (!in_.check()) return bad_input(in_);
    request.sent_ms = stamped.sent_ms;
    request.known_version = stamped.known_version;
    const Result<std::vector<Answer>> answers = answers_in(response, request);
    if (!answers.ok())
      return reply_text("rejected", "the response is not an answer: " + answers.message());
    return reported(client().accept(request, *answers, now_ms, in_.fetch()), &*answers);
  }

  std::string written() {
    const std::string_view response = in_.text("response");
    const auto items = in_.optional("request", receipted_items_in).value_or(std::vector<Bytes32>());
    const int64_t now_ms = in_.required("now_ms", parse_number);
    if (!in_.check()) return bad_input(in_);
    const Result<Acknowledgement> given = acknowledgement_in(response);
    if (!given.ok()) return reply_text("rejected", given.message());
    if (given->receipts.size() != items.size()) {
      return reply_text("rejected", "the service gave " + std::to_string(given->receipts.size()) +
                                        " receipts for " + std::to_string(items.size()) + " items");
    }
    AuditReport report =
        client().accept_write(given->version, given->commitment, now_ms, in_.fetch());
    for (size_t i = 0; i < items.size() && report.ok(); ++i) {
      report = client().accept_receipt(given->receipts[i], items[i], now_ms, in_.fetch());
    }
    return reported(report);
  }

  std::string sync() {
    const int64_t now_ms = in_.required("now_ms", parse_number);
    if (!in_.check()) return bad_input(in_);
    return reported(client().sync(now_ms, in_.fetch()));
  }

  std::string audit_as_client() {
    const Result<Bundle> bundle = bundle_with(in_.text("bundle"), in_.optional("proof"));
    AuditOptions options = holdings_in(in_);
    const std::optional<uint64_t> version = in_.optional("version", parse_number);
    if (!in_.check()) return bad_input(in_);
    pinned_ = version.has_value();
    return reported(bundle.ok() ? client().audit(*bundle, std::move(options), in_.fetch(), version)
                                : damaged(bundle.status()));
  }

  std::string unproved() {
    const Answer answer = in_.required("answer", parse_answer);
    const int64_t challenged_ms = in_.required("challenged_ms", parse_number);
    const int status = status_in(in_);
    const std::string_view reason = in_.text("reason");
    if (!in_.check()) return bad_input(in_);
    return reported(client().unproved(answer, challenged_ms, status, reason));
  }

  CarefulClient& client() { return *client_; }

  std::string reported(const AuditReport& report, const std::vector<Answer>* answers = nullptr) {
    if (in_.needed()) return reply_text("need", *in_.needed());
    json::Writer out;
    out.begin_object().key("report").raw(to_json(report));
    out.key("standing").string(name_of(standing_of(report, pinned_))).key("kept");
    client().kept() == reported_ ? out.null() : out.string(client().kept());
    reported_ = client().kept();
    out.key("head").raw(checkpoint_json(client().head()));
    if (answers != nullptr) {
      out.key("answers").begin_array();
      for (const Answer& answer : *answers) out.raw(to_json(answer));
      out.end_array();
    }
    return reply_value(out);
  }

  std::optional<CarefulClient>& client_;
  std::string& reported_;
  ProofCache& proofs_;
  CallArguments in_;
  bool pinned_ = false;
};

}  // namespace
}  // namespace auditing

std::string VerifierSession::call(std::string_view name, const Arguments& arguments) {
  auditing::Call call(client_, reported_, proofs_, arguments);
  return call.run(name);
}

}  // namespace v3db
