// What a format 2 signature covers, and what it lets a third party conclude without any proof.
#include "audit/attestation.h"
#include "fixtures.h"

namespace v3db::auditing {
namespace {

Answer private_answer(const FakeOperator& service = sample_operator()) {
  SentRequest request = sample_request();
  request.filter = tenant_filter();
  request.question = "a secret question";
  return service.search(request);
}

TEST(Format2Signature, CoversTheDocumentedBytes) {
  const Answer answer = private_answer();
  ByteWriter question;
  question.u8(1);
  question.text("a secret question");
  ByteWriter out;
  out.u8(0);
  out.raw(as_bytes("v3db answer 2"));
  out.text("example.com/test");
  out.u64(1);
  out.raw(answer.commitment);
  out.u64(kStart);
  out.u8(1);
  out.text("nonce");
  out.u8(1);
  out.u64(kStart + 24 * kHour);
  out.raw(hash::sha256({as_bytes("v3db question 2"), answer.salt, question.bytes()}));
  out.raw(canonical_bytes(or_throw(claim_of(answer))));
  EXPECT_EQ(or_throw(signed_bytes(answer, *answer.attestation)), out.bytes());
}

TEST(Format2Signature, CoversEveryField) {
  const Answer original = private_answer();
  const Answer read = or_throw(answer_from_json(to_json(original)));
  EXPECT_EQ(read, original);
  EXPECT_TRUE(verify_attestation(read, public_key()).ok());
  const std::function<void(Answer&)> changes[] = {
      [](Answer& a) { a.query[0] += 0x1p-40; },
      [](Answer& a) { ++a.k; },
      [](Answer& a) { a.n_probe = a.widening->probed = 4; },
      [](Answer& a) { a.rerank = 4; },
      [](Answer& a) { a.filter = {Filter::Op::kNe, "tenant", {std::string("x")}}; },
      [](Answer& a) { a.widening->max_probe = 4; },
      [](Answer& a) { a.salt[7] ^= 2; },
      [](Answer& a) { a.hits[0].id += "x"; },
      [](Answer& a) { a.hits[0].payload.reset(); },
      [](Answer& a) { a.hits[0].attributes.clear(); },
      [](Answer& a) { a.hits.clear(); },
      [](Answer& a) { ++a.manifest.min_matches; },
      [](Answer& a) { a.commitment[0] ^= 1; },
      [](Answer& a) { ++a.attestation->version; },
      [](Answer& a) { ++a.attestation->time_ms; },
      [](Answer& a) { a.attestation->nonce.reset(); },
      [](Answer& a) { a.attestation->latest = false; },
      [](Answer& a) { ++a.attestation->prove_until_ms; },
      [](Answer& a) { a.attestation->question = "another"; },
      [](Answer& a) { a.attestation->question.reset(); },
  };
  for (const auto& change : changes) {
    Answer answer = original;
    change(answer);
    EXPECT_FALSE(verify_attestation(answer, public_key()).ok()) << &change - changes;
  }
}

TEST(Format2Signature, ItsFieldsCannotRideOnAFormat1Signature) {
  const FakeOperator service = sample_operator(1);
  Answer answer = service.search(sample_request());
  EXPECT_THAT(to_json(answer), Not(HasSubstr("latest")));
  EXPECT_FALSE(
      answer_from_json(replaced(to_json(answer), "\"nonce\":", "\"latest\":true,\"nonce\":")).ok());
  EXPECT_EQ(error_of([&] { service.sign(answer, 1, {.question = "?"}); }), ErrorKind::kBadInput);
  EXPECT_FALSE(seal(answer).ok());
  answer.attestation->question = "added later";
  EXPECT_FALSE(verify_attestation(answer, public_key()).ok());
}

TEST(Format2Signature, RefusesAQuestionThatIsTooLongOrNotText) {
  Answer answer = private_answer();
  for (const std::string& question :
       {std::string(kMaxQuestionBytes + 1, 'q'), std::string("\xff")}) {
    EXPECT_EQ(error_of([&] { sample_operator().sign(answer, 1, {.question = question}); }),
              ErrorKind::kBadInput);
  }
}

TEST(Sealed, ShowsNothingPrivateAndKeepsTheSignature) {
  const Bundle whole = sample_operator().bundle(private_answer());
  const std::string json = to_json(or_throw(seal(whole)));
  for (const std::string& secret :
       {std::string("secret"), std::string("0.625"), to_hex(whole.answer.salt)}) {
    EXPECT_THAT(to_json(whole), HasSubstr(secret));
    EXPECT_THAT(json, Not(HasSubstr(secret)));
  }
  const SealedAnswer sealed = or_throw(parse_bundle(json)).sealed.value();
  EXPECT_EQ(sealed, or_throw(seal(whole.answer)));
  EXPECT_TRUE(verify_attestation(sealed, public_key()).ok());

  const std::function<void(SealedAnswer&)> changes[] = {
      [](SealedAnswer& s) { s.claim.seal[7] ^= 1; }, [](SealedAnswer& s) { ++s.claim.k; },
      [](SealedAnswer& s) { ++s.claim.manifest.min_matches; },
      [](SealedAnswer& s) { s.question_hash[0] ^= 1; },
      [](SealedAnswer& s) { s.attestation.question = "made up"; }};
  for (const auto& change : changes) {
    SealedAnswer other = sealed;
    change(other);
    EXPECT_FALSE(verify_attestation(other, public_key()).ok()) << &change - changes;
  }
}

TEST(Promise, AStaleLatestAnswerConvictsAndAPinnedOneCannot) {
  FakeOperator service = sample_operator();
  service.publish();
  const std::string kept = service.checkpoint();
  service.now_ms += kSecond;
  const Answer stale = service.search(sample_request(), 0, 1);
  EXPECT_EQ(verdict_of(audit(service.bundle(stale), public_key())), "superseded!");
  EXPECT_EQ(verdict_of(audit(or_throw(seal(service.bundle(stale))), public_key())), "superseded!");
  // Withholding the bundle does not help.
  const AuditReport bare = audit(to_json(stale), public_key(), {.earlier_checkpoint = kept});
  EXPECT_EQ(verdict_of(bare), "superseded!");
  EXPECT_TRUE(bare.evidence);

  SentRequest request = sample_request();
  request.version = 1;
  Answer pinned = service.search(request);
  const AuditReport report =
      audit(service.bundle(pinned), public_key(), {.earlier_checkpoint = kept});
  EXPECT_FALSE(report.proves_fault);
  EXPECT_THAT(to_text(report), HasSubstr("current    passed"));
  Evidence made_up{
      .first = kept, .answers = {pinned}, .inclusion = service.log.prove_inclusion(2, 2)};
  EXPECT_EQ(check_evidence(made_up, public_key()).verdict, Verdict::kIncomplete);
  made_up.answers[0].attestation->latest = true;
  EXPECT_EQ(check_evidence(made_up, public_key()).verdict, Verdict::kNotSigned);
}

TEST(Promise, AProofIsOwedUntilTheDeadline) {
  const std::string answer = to_json(private_answer());
  const int64_t deadline = kStart + kDefaultProofWindowMs;
  const auto at = [&](const AuditOptions& options) { return audit(answer, public_key(), options); };
  EXPECT_EQ(verdict_of(at({.now_ms = deadline})), "wrong_or_unproved");
  EXPECT_THAT(at({.now_ms = deadline}).summary, HasSubstr("Ask by 2026-01-02T00:00:00.000Z"));
  EXPECT_EQ(verdict_of(at({.now_ms = deadline + 1})), "expired");
  // Stalling a challenge until the deadline is no way out.
  EXPECT_EQ(verdict_of(at({.now_ms = deadline + 1, .challenged_ms = deadline})),
            "wrong_or_unproved");
}

TEST(Promise, AClientRefusesOneThatIsOverOrTooShort) {
  FakeOperator service = sample_operator();
  const auto accepted = [&](int64_t window_ms, const Policy& policy) {
    service.window_ms = window_ms;
    const Answer answer = service.search(sample_request());
    return verdict_of(or_throw(CarefulClient::open(public_key(), policy))
                          .accept(sample_request(), {&answer, 1}, kStart + 1, service.fetch()));
  };
  EXPECT_EQ(accepted(0, {}), "expired");
  EXPECT_EQ(accepted(kHour - 1, {.min_proof_window_ms = kHour}), "against_policy");
  EXPECT_EQ(accepted(kHour, {.min_proof_window_ms = kHour}), "right");
}

TEST(Promise, TwoAnswersToOneRequestConvictInEitherFormat) {
  for (const uint32_t format : {1, 2}) {
    FakeOperator service = sample_operator(format);
    const Answer first = service.search(sample_request());
    const auto against = [&](const std::function<void(Answer&)>& change) {
      Answer second = first;
      change(second);
      service.sign(second, 1, {.nonce = "another client's"});
      const Comparison both = compare_answers(first, second, public_key());
      EXPECT_EQ(both.evidence.has_value(), both.verdict == Verdict::kContradicted);
      return name_of(both.verdict);
    };
    EXPECT_EQ(against([](Answer& a) { a.hits[0].id = "other"; }), "contradicted");
    EXPECT_EQ(against([](Answer& a) { a.salt[7] ^= 2; }), "right");
    EXPECT_EQ(against([](Answer& a) { a.hits.clear(), ++a.k; }), "incomplete");
    EXPECT_EQ(against([](Answer& a) { a.hits.clear(), ++a.n_probe; }), "incomplete");
    EXPECT_EQ(against([](Answer& a) { a.hits.clear(), ++a.query[0]; }), "incomplete");
    service.publish();
    EXPECT_EQ(against([&](Answer& a) { (a = service.search(sample_request())).hits.clear(); }),
              "incomplete");
    if (format == 1) continue;
    EXPECT_EQ(against([](Answer& a) { a.hits.clear(), a.rerank = 4; }), "incomplete");
    EXPECT_EQ(against([](Answer& a) { (a = private_answer()).hits.clear(); }), "incomplete");
  }
}

TEST(Receipt, CoversTheItemAndItsVersion) {
  FakeOperator service = sample_operator();
  const PlacedItem item =
      or_throw(parse_item(R"({"id":7,"vector":[0.1,-0.0],"attributes":{"tenant":"a"}})"));
  const Receipt receipt = or_throw(
      parse_receipt(to_json(operator_key().sign_receipt(item, service.log.entry(1), kStart))));
  CarefulClient client = or_throw(CarefulClient::open(public_key()));
  const auto accepted = [&](const Receipt& given, const PlacedItem& mine) {
    return verdict_of(client.accept_receipt(given, item_hash(mine), kStart, service.fetch()));
  };
  EXPECT_EQ(accepted(receipt, {.id = "7", .attributes = item.attributes, .vector = {0.1F, 0}}),
            "right");

  const std::function<void(PlacedItem&)> edits[] = {
      [](PlacedItem& i) { i.id = "8"; }, [](PlacedItem& i) { i.payload = ""; },
      [](PlacedItem& i) { i.attributes.clear(); }, [](PlacedItem& i) { i.vector[1] = 1e-30F; }};
  for (const auto& edit : edits) {
    PlacedItem other = item;
    edit(other);
    EXPECT_EQ(accepted(receipt, other), "mismatched") << &edit - edits;
  }
  const std::function<void(Receipt&)> changes[] = {
      [](Receipt& r) { ++r.version; }, [](Receipt& r) { r.commitment[0] ^= 1; },
      [](Receipt& r) { ++r.time_ms; }, [](Receipt& r) { ++r.prove_until_ms; },
      [](Receipt& r) { r.id = "8"; },  [](Receipt& r) { r.item_hash[0] ^= 1; }};
  for (const auto& change : changes) {
    Receipt other = receipt;
    change(other);
    EXPECT_EQ(accepted(other, item), "not_signed") << &change - changes;
  }
  EXPECT_EQ(accepted(operator_key().sign_receipt(item, {1, digest_of("?"), kStart}, kStart), item),
            "not_in_log!");

  const AuditReport alone = audit(to_json(receipt), public_key(), {.now_ms = kStart, .item = item});
  EXPECT_EQ(verdict_of(alone), "wrong_or_unproved");
  EXPECT_THAT(alone.summary, HasSubstr("Ask the operator for a placement bundle"));
  EXPECT_EQ(verdict_of(audit(to_json(receipt), public_key(), {.now_ms = kStart + kYear})),
            "expired");
}

}  // namespace
}  // namespace v3db::auditing
