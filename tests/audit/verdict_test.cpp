#include <functional>

#include "circuit/sample.h"
#include "fixtures.h"
#include "v3db/json.h"

namespace v3db::auditing {
namespace {

// A real answer and its proof, which the log below publishes as version 3, at hour 3.
const Bundle& proved() {
  static const Bundle bundle = [] {
    circuit::Sample sample({2, 2, 4, 1, 4}, 1);
    for (const uint32_t list : {0, 1}) sample.fill_list(list, 3);
    sample.commit();
    const Answer answer = sample.search(sample.random_query(), 2, 1);
    return Bundle{answer, circuit::prove(sample.view(), answer)};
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

// The verdict's name, with "!" if the operator is proved to be at fault.
std::string verdict(const Bundle& bundle, const AuditOptions& options = {}) {
  const AuditReport report = audit(to_json(bundle), public_key(), options);
  EXPECT_EQ(report.ok(), std::ranges::all_of(report.findings, [](const Finding& finding) {
              return finding.outcome == Outcome::kPassed;
            }));
  if (report.evidence) {
    EXPECT_EQ(check_evidence(*report.evidence, public_key()).verdict, report.verdict);
  }
  return std::string(name_of(report.verdict)) + (report.proves_fault ? "!" : "");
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
