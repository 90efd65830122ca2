#include <functional>

#include "audit/checkpoint.h"
#include "circuit/prover/format1/sample.h"
#include "fixtures.h"
#include "v3db/json.h"

namespace v3db::auditing {
namespace {

// A real answer and its proof, which the log below publishes as version 3, at hour 3.
const Bundle& proved() {
  static const Bundle bundle = [] {
    circuit::format1::Sample sample({2, 2, 4, 1, 4}, 1);
    for (const uint32_t list : {0, 1}) sample.fill_list(list, 3);
    sample.commit();
    const Answer answer = sample.search(sample.random_query(), 2, 1);
    return Bundle{answer, circuit::format1::prove(sample.view(), answer)};
  }();
  return bundle;
}

constexpr int64_t at_hour(double hour) { return kStart + static_cast<int64_t>(hour * kHour); }

VersionLog published(uint64_t size) {
  VersionLog log;
  const VersionLog others = log_of(size);
  for (LogEntry entry : others.entries()) {
    if (entry.version == 3) entry.commitment = proved().answer.commitment;
    log.append(entry);
  }
  return log;
}

Bundle bundle_of(uint64_t log_size, int64_t answered = at_hour(3.5),
                 int64_t bundled = at_hour(20)) {
  Answer answer = proved().answer;
  operator_key().sign_answer(answer, 3, answered, "nonce");
  return published(log_size).make_bundle(answer, proved().proof, operator_key(), bundled);
}

AuditOptions since(const VersionLog& log, double hour) {
  return {.earlier_checkpoint = log.sign_checkpoint(operator_key(), at_hour(hour))};
}

std::string verdict(const Bundle& bundle, const AuditOptions& options = {}) {
  const AuditReport report = audit(to_json(bundle), public_key(), options);
  EXPECT_EQ(report.ok(), std::ranges::all_of(report.findings, [](const Finding& finding) {
              return finding.outcome == Outcome::kPassed;
            }));
  return verdict_of(report);
}

std::string verdict_after(const std::function<void(Bundle&)>& change) {
  Bundle bundle = bundle_of(5);
  change(bundle);
  return verdict(bundle);
}

TEST(Verdict, RightWhileTheVersionWasTheLatest) {
  EXPECT_EQ(verdict(bundle_of(3)), "right");
  EXPECT_EQ(verdict(bundle_of(3, at_hour(3), at_hour(3))), "right");
  EXPECT_EQ(verdict(bundle_of(5)), "right");
  EXPECT_EQ(verdict(bundle_of(5, at_hour(4))), "right");
}

TEST(Verdict, WrongOrUnproved) {
  EXPECT_EQ(verdict_after([](Bundle& b) { b.proof.clear(); }), "wrong_or_unproved");
  EXPECT_EQ(verdict_after([](Bundle& b) { b.proof[b.proof.size() / 2] ^= 1; }),
            "wrong_or_unproved");
  EXPECT_EQ(verdict_after([](Bundle& b) {
              std::swap(b.answer.hits[0], b.answer.hits[1]);
              operator_key().sign_answer(b.answer, 3, at_hour(3.5));
            }),
            "wrong_or_unproved");
  EXPECT_EQ(verdict(bundle_of(3), {.lowest = Security::kHigh}), "wrong_or_unproved");
}

TEST(Verdict, NotSigned) {
  const Signer other = Signer::generate(public_key().origin);
  EXPECT_EQ(verdict_after([](Bundle& b) { b.answer.attestation.reset(); }), "not_signed");
  EXPECT_EQ(verdict_after([](Bundle& b) { b.answer.hits[0].id += "x"; }), "not_signed");
  EXPECT_EQ(verdict_after([&](Bundle& b) { other.sign_answer(b.answer, 3, at_hour(3.5)); }),
            "not_signed");
  EXPECT_EQ(verdict_after([&](Bundle& b) { b.checkpoint = log_of(5).sign_checkpoint(other, 0); }),
            "not_signed");
}

TEST(Verdict, NotInTheLogByTheOperatorsOwnSignatures) {
  const auto signed_for = [](uint64_t version, int64_t time) {
    return verdict_after([&](Bundle& b) {
      operator_key().sign_answer(b.answer, version, time);
      if (version == 4) b.inclusion = b.next;
    });
  };
  EXPECT_EQ(signed_for(0, at_hour(7)), "not_in_log!");
  EXPECT_EQ(signed_for(6, at_hour(7)), "not_in_log!");
  EXPECT_EQ(signed_for(4, at_hour(4.5)), "not_in_log!");    // another commitment
  EXPECT_EQ(signed_for(3, at_hour(3) - 1), "not_in_log!");  // not yet published
}

TEST(Verdict, NotInTheLogOnlyAsFarAsASpoiledBundleShows) {
  const std::function<void(Bundle&)> changes[] = {
      [](Bundle& b) { b.checkpoint.clear(); },
      [](Bundle& b) { b.checkpoint = published(2).sign_checkpoint(operator_key(), at_hour(2.5)); },
      [](Bundle& b) { b.inclusion.reset(); },
      [](Bundle& b) { b.inclusion = b.next; },
      [](Bundle& b) { b.inclusion->hashes[0][0] ^= 1; },
      [](Bundle& b) { b.inclusion->entry.commitment[0] ^= 1; },
      [](Bundle& b) { b.inclusion->entry.time_ms = at_hour(19); },
  };
  for (const auto& change : changes) {
    EXPECT_EQ(verdict_after(change), "not_in_log") << &change - changes;
  }
}

TEST(Verdict, Superseded) {
  Bundle bundle = bundle_of(5, at_hour(4) + 1);
  EXPECT_EQ(verdict(bundle), "superseded");
  bundle.proof.clear();
  EXPECT_EQ(verdict(bundle), "wrong_or_unproved");
}

TEST(Verdict, SupersessionCannotBeHiddenByLeavingThingsOut) {
  const Bundle late = bundle_of(5, at_hour(6));
  Bundle bundle = late;
  bundle.next.reset();
  EXPECT_EQ(verdict(bundle), "incomplete");
  bundle.next = published(5).prove_inclusion(5, 5);
  EXPECT_EQ(verdict(bundle), "incomplete");
  bundle.next = late.next;
  bundle.next->entry.time_ms = at_hour(7);
  EXPECT_EQ(verdict(bundle), "incomplete");
  bundle.checkpoint = published(5).sign_checkpoint(operator_key(), at_hour(5));
  EXPECT_EQ(verdict(bundle), "superseded");

  // A true checkpoint from before version 4.
  bundle = bundle_of(3, at_hour(6));
  bundle.checkpoint = published(3).sign_checkpoint(operator_key(), at_hour(3.5));
  EXPECT_EQ(verdict(bundle), "incomplete");
  EXPECT_EQ(verdict(bundle, since(published(5), 5)), "superseded");
  // A false one, which claims that there was no version 4.
  EXPECT_EQ(verdict(bundle_of(3, at_hour(6)), since(published(5), 5)), "rolled_back!");
}

TEST(Verdict, TheBundlesOwnPathsSettleNeighbouringCheckpoints) {
  const Bundle bundle = bundle_of(7);
  for (const uint64_t size : {2, 3, 4, 7}) {
    EXPECT_EQ(verdict(bundle, since(published(size), 0)), "right") << size;
    EXPECT_EQ(verdict(bundle, since(log_of(size, "other", size), 0)), "forked!") << size;
  }
}

TEST(Verdict, OtherCheckpointsNeedAConsistencyProof) {
  const Bundle bundle = bundle_of(7);
  AuditOptions honest = since(published(6), 6);
  AuditOptions forked = since(log_of(6, "other"), 6);
  AuditOptions newer = since(published(9), 30);
  for (const AuditOptions& options : {honest, forked, newer}) {
    EXPECT_EQ(verdict(bundle, options), "incomplete");
  }
  honest.consistency = forked.consistency = published(7).prove_consistency(6, 7);
  newer.consistency = published(9).prove_consistency(7, 9);
  EXPECT_EQ(verdict(bundle, honest), "right");
  EXPECT_EQ(verdict(bundle, forked), "forked!");
  EXPECT_EQ(verdict(bundle, newer), "right");
  EXPECT_EQ(verdict(bundle, {.earlier_checkpoint = "not a note"}), "incomplete");
}

TEST(Verdict, AForkStandsWhateverTheAnswerIs) {
  Bundle bundle = bundle_of(5);
  bundle.answer.attestation.reset();
  EXPECT_EQ(verdict(bundle, since(log_of(5, "other"), 6)), "forked!");
}

TEST(Verdict, DamagedBlamesNoOne) {
  const std::string json = to_json(bundle_of(3));
  for (const std::string& text : {std::string(), json.substr(0, json.size() - 1), json + "x"}) {
    const AuditReport report = audit(text, public_key());
    EXPECT_EQ(report.verdict, Verdict::kDamaged);
    EXPECT_FALSE(report.proves_fault);
  }
}

TEST(Verdict, AnAnswerWithoutABundleSaysWhatToAskFor) {
  const AuditReport report = audit(to_json(bundle_of(3).answer), public_key());
  EXPECT_EQ(verdict_of(report), "wrong_or_unproved");
  EXPECT_THAT(report.summary, HasSubstr("ask for its bundle"));
}

TEST(Verdict, IsOnTheAnswerThatTheClientHolds) {
  const Bundle bundle = bundle_of(3);
  const auto held = [&](const std::function<void(Answer&)>& change) {
    Answer answer = bundle.answer;
    change(answer);
    operator_key().sign_answer(answer, 3, at_hour(3.5), "nonce");
    return verdict(bundle, {.answer = answer});
  };
  EXPECT_EQ(held([](Answer&) {}), "right");
  EXPECT_EQ(held([](Answer& a) { a.query[0] += 1000; }), "wrong_or_unproved");
  EXPECT_EQ(held([](Answer& a) { a.hits.pop_back(); }), "contradicted!");
  // A client cannot frame the operator with an answer that it changed itself.
  Answer doctored = bundle.answer;
  doctored.hits.pop_back();
  EXPECT_EQ(verdict(bundle, {.answer = doctored}), "not_signed");
}

TEST(Verdict, AVersionDatedAheadDoesNotKeepItsPredecessorCurrent) {
  FakeOperator service{operator_key(), kStart};
  service.publish(proved().answer.manifest);
  const auto served = [](FakeOperator& from, int64_t time_ms) {
    Answer answer = proved().answer;
    from.now_ms = time_ms;
    from.sign(answer, 1);
    return from.bundle(answer, proved().proof);
  };
  FakeOperator honest = service;
  const Answer in_time = served(honest, at_hour(1)).answer;
  honest.publish();
  EXPECT_EQ(verdict(honest.bundle(in_time, proved().proof), {.now_ms = at_hour(1)}), "right");

  const Bundle before = served(service, at_hour(2));
  service.now_ms = kStart + kYear;
  service.publish();
  const std::string kept = service.checkpoint();
  Bundle stale = served(service, at_hour(2));
  EXPECT_EQ(verdict(stale, {.now_ms = at_hour(2)}), "misdated");
  EXPECT_EQ(verdict(before, {.earlier_checkpoint = kept, .now_ms = at_hour(2)}), "misdated");
  // A checkpoint with the true time contradicts the entry, whenever it is looked at.
  Checkpoint truthful = or_throw(open_checkpoint(kept, public_key()));
  truthful.time_ms = at_hour(2);
  stale.checkpoint = operator_key().sign_note(checkpoint_text(truthful));
  EXPECT_EQ(verdict(stale), "misdated!");
}

TEST(Verdict, APolicySetsTheLeastProbesAndLifetime) {
  const auto under = [](const Bundle& bundle, const Policy& policy) {
    return verdict(bundle, {.policy = policy});
  };
  EXPECT_EQ(under(bundle_of(5), {.min_n_probe = 1, .min_version_lifetime_ms = kHour}), "right");
  EXPECT_EQ(under(bundle_of(5), {.min_n_probe = 2}), "against_policy");
  EXPECT_EQ(under(bundle_of(5), {.min_rerank = 1}), "against_policy");
  EXPECT_EQ(under(bundle_of(5), {.min_proof_window_ms = 1}), "against_policy");
  EXPECT_EQ(under(bundle_of(5), {.min_version_lifetime_ms = kHour + 1}), "against_policy");
  // An audit at once cannot know yet that the version will last.
  EXPECT_EQ(under(bundle_of(3, at_hour(3.5), at_hour(3.5)), {.min_version_lifetime_ms = kHour}),
            "incomplete");
  EXPECT_EQ(under(bundle_of(3, at_hour(3.5), at_hour(4)), {.min_version_lifetime_ms = kHour}),
            "right");
  // A client that pinned its version takes "superseded" for a pass, so that must not hide this.
  EXPECT_EQ(under(bundle_of(5, at_hour(6)), {.min_n_probe = 2}), "against_policy");
  EXPECT_EQ(under(bundle_of(5), {.quorum = 1}), "against_policy");
}

class Witnessed : public testing::Test {
 protected:
  Witnessed() {
    service_.publish();
    show_all();
    service_.now_ms += kHour;
    service_.publish(proved().answer.manifest);
  }

  void show_all() {
    service_.witnessed.clear();
    for (const FakeWitness& witness : witnesses_) service_.show(witness);
  }

  Answer answer() const {
    Answer answer = proved().answer;
    service_.sign(answer, 2);
    return answer;
  }

  std::string judged(const Answer& answer, AuditOptions options = {}) const {
    options.now_ms = service_.now_ms;
    options.policy.witnesses = {witnesses_[0].key(), witnesses_[1].key(), witnesses_[2].key()};
    options.policy.quorum = 2;
    return verdict(service_.bundle(answer, proved().proof), options);
  }

  FakeOperator service_{operator_key(), kStart};
  std::vector<FakeWitness> witnesses_ = {FakeWitness("w0"), FakeWitness("w1"), FakeWitness("w2")};
};

TEST_F(Witnessed, AQuorumMustHaveSeenTheVersion) {
  EXPECT_EQ(judged(answer()), "unwitnessed");
  service_.show(witnesses_[0]);
  service_.show(witnesses_[0]);
  service_.show(FakeWitness("w1"));  // another key under a trusted name
  EXPECT_EQ(judged(answer()), "unwitnessed");
  // Each may stand at its own checkpoint, and one may be down.
  const Answer given = answer();
  service_.now_ms += kSecond;
  service_.publish();
  service_.show(witnesses_[2]);
  EXPECT_EQ(judged(given), "right");
}

TEST_F(Witnessed, AForkCannotBorrowTheOtherBranchsCosignatures) {
  FakeOperator other{operator_key(), kStart};
  other.publish();
  other.now_ms += kHour;
  for (const char* expected : {"forked!", "unwitnessed"}) {
    other.publish(1);
    other.witnessed.clear();
    for (const FakeWitness& witness : witnesses_) other.show(witness);
    service_.witnessed = other.witnessed;
    EXPECT_EQ(judged(answer()), expected);
  }
}

TEST_F(Witnessed, OldCosignaturesDoNotCoverANewAnswer) {
  show_all();
  service_.now_ms += Policy().max_witness_age_ms;
  EXPECT_EQ(judged(answer()), "right");
  service_.now_ms += kSecond;
  EXPECT_EQ(judged(answer()), "unwitnessed");
}

TEST_F(Witnessed, TheirClocksExposeAVersionDatedAheadEvenAYearLater) {
  const int64_t truth = service_.now_ms + kHour;
  service_.now_ms = truth + kYear;
  service_.publish();
  service_.now_ms = truth;
  show_all();
  const std::vector<Cosigned> kept = service_.cosigned(3);
  service_.now_ms += kHour;
  const Answer stale = answer();

  service_.now_ms = truth + 2 * kYear;
  show_all();
  EXPECT_EQ(judged(stale, {.cosigned = kept}), "misdated");
  // One witness with a wrong clock blames no one.
  EXPECT_EQ(judged(stale, {.cosigned = {kept[0]}}), "right");
}

TEST_F(Witnessed, TheirClocksExposeAVersionThatTheBundleHides) {
  FakeOperator ahead = service_;
  ahead.publish();
  for (const FakeWitness& witness : witnesses_) ahead.show(witness);
  service_.now_ms += 9 * (60 * kSecond);
  EXPECT_EQ(judged(answer(), {.cosigned = ahead.cosigned(2)}), "superseded");
}

TEST_F(Witnessed, AFreshCosignatureOfALongerLogDoesNotVouchForAStaleAnswer) {
  const Answer in_time = answer();
  FakeOperator truth = service_;
  truth.publish();
  for (const FakeWitness& witness : witnesses_) truth.show(witness);
  // A write that overtakes a bundle is no fault, and the next bundle passes.
  EXPECT_EQ(judged(in_time, {.cosigned = truth.cosigned(2)}), "incomplete");

  service_.now_ms = truth.now_ms += kYear;
  truth.witnessed.clear();
  for (const FakeWitness& witness : witnesses_) truth.show(witness);
  const Answer stale = answer();
  EXPECT_EQ(judged(stale, {.cosigned = truth.cosigned(2)}), "incomplete");
  service_ = truth;
  EXPECT_EQ(judged(stale), "superseded");
  EXPECT_EQ(judged(in_time), "right");
}

TEST_F(Witnessed, AVersionsLifetimeIsMoreThanTheOperatorsWord) {
  const AuditOptions lasting{.policy = {.min_version_lifetime_ms = kHour}};
  show_all();
  const Answer given = answer();
  // The witnesses went on to a version 3 at once, so only their first cosignatures can be shown.
  service_.now_ms += kHour;
  EXPECT_EQ(judged(given, lasting), "incomplete");
  const FakeOperator before = service_;
  service_.publish(1);
  EXPECT_EQ(judged(given, lasting), "incomplete");

  show_all();
  EXPECT_EQ(judged(given, lasting), "right");
  service_ = before;
  show_all();
  EXPECT_EQ(judged(given, lasting), "right");
}

TEST_F(Witnessed, AnOldVersionOfFormat1PassesOnlyIfItWasAskedForAndAllElseHolds) {
  service_.publish();
  show_all();
  AuditOptions options{.policy = {{witnesses_[0].key()}, 1}, .cosigned = service_.cosigned(3)};
  service_.now_ms += kHour;
  show_all();
  const auto standing = [&](bool pinned) {
    return standing_of(audit(service_.bundle(answer(), proved().proof), public_key(), options),
                       pinned);
  };
  EXPECT_EQ(standing(true), Outcome::kPassed);
  EXPECT_EQ(standing(false), Outcome::kFailed);
  options.earlier_checkpoint = "no note";
  EXPECT_EQ(standing(true), Outcome::kUnknown);
}

TEST(Report, SaysTheSameInWordsAndInJson) {
  const AuditReport report = audit(bundle_of(5, at_hour(6)), public_key());
  EXPECT_THAT(to_text(report), HasSubstr("already superseded"));
  EXPECT_THAT(
      to_text(report),
      HasSubstr("  current    failed   Version 4 was published at 2026-01-01T04:00:00.000Z, "
                "before the answer was given at 2026-01-01T06:00:00.000Z.\n"));
  const json::Value json = or_throw(json::parse(to_json(report)));
  EXPECT_EQ(json.find("verdict")->text(), "superseded");
  EXPECT_EQ(json.find("proves_fault")->as_bool(), false);
  EXPECT_EQ(json.find("entry")->find("version")->as_u64(), 3);
  EXPECT_EQ(json.find("next_entry")->find("time_ms")->as_i64(), at_hour(4));
  std::string checks;
  for (const json::Value& finding : json.find("findings")->items()) {
    checks += finding.find("check")->text() + ":" + finding.find("outcome")->text() + " ";
  }
  EXPECT_EQ(checks, "signature:passed log:passed proof:passed current:failed ");
}

}  // namespace
}  // namespace v3db::auditing
