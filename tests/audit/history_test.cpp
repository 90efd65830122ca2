#include "fixtures.h"

namespace v3db::auditing {
namespace {

std::string note_of(const VersionLog& log, int64_t hour) {
  return log.sign_checkpoint(operator_key(), kStart + hour * kHour);
}

// Also checks that the order does not matter, and that evidence convinces a third party alone.
Verdict compared(const std::string& a, const std::string& b,
                 const std::optional<ConsistencyProof>& proof = std::nullopt) {
  const Comparison comparison = compare_checkpoints(a, b, proof, public_key());
  EXPECT_EQ(compare_checkpoints(b, a, proof, public_key()).verdict, comparison.verdict);
  EXPECT_EQ(comparison.evidence.has_value(),
            comparison.verdict == Verdict::kForked || comparison.verdict == Verdict::kRolledBack);
  if (comparison.evidence) {
    const Evidence kept = or_throw(parse_evidence(to_json(*comparison.evidence)));
    EXPECT_EQ(check_evidence(kept, public_key()).verdict, comparison.verdict);
  }
  return comparison.verdict;
}

TEST(History, TellsGrowthFromAForkAtEverySize) {
  const VersionLog main = log_of(9);
  const std::string latest = note_of(main, 20);
  for (uint64_t size = 1; size <= main.size(); ++size) {
    const ConsistencyProof proof = main.prove_consistency(size, main.size());
    EXPECT_EQ(compared(note_of(log_of(size), 10), latest, proof), Verdict::kRight) << size;
    for (const uint64_t fork_at : {uint64_t{1}, size}) {
      EXPECT_EQ(compared(note_of(log_of(size, "other", fork_at), 10), latest, proof),
                Verdict::kForked)
          << size;
    }
  }
}

TEST(History, EqualSizesAndAnEmptyLogNeedNoProof) {
  EXPECT_EQ(compared(note_of(log_of(3), 10), note_of(log_of(3), 11)), Verdict::kRight);
  EXPECT_EQ(compared(note_of(log_of(3), 10), note_of(log_of(3, "other"), 11)), Verdict::kForked);
  EXPECT_EQ(compared(note_of(VersionLog(), 0), note_of(log_of(3), 11)), Verdict::kRight);
}

TEST(History, AMissingOrDamagedProofBlamesNoOne) {
  const VersionLog main = log_of(9);
  const std::string latest = note_of(main, 20);
  for (const uint64_t size : {3, 4}) {
    const std::string earlier = note_of(log_of(size), 10);
    EXPECT_EQ(compared(earlier, latest), Verdict::kIncomplete);
    EXPECT_EQ(compared(earlier, latest, main.prove_consistency(5, 9)), Verdict::kIncomplete);
    EXPECT_EQ(compared(earlier, latest, main.prove_consistency(size, 8)), Verdict::kIncomplete);
    EXPECT_EQ(compared(earlier, latest, log_of(9, "made up").prove_consistency(size, 9)),
              Verdict::kIncomplete);
    ConsistencyProof proof = main.prove_consistency(size, 9);
    proof.from_root[0] ^= 1;
    EXPECT_EQ(compared(earlier, latest, proof), Verdict::kIncomplete);
  }
}

TEST(History, OnlyAShorterLogSignedLaterIsARollback) {
  const std::string longer = note_of(log_of(5), 10);
  const ConsistencyProof proof = log_of(5).prove_consistency(3, 5);
  EXPECT_EQ(compared(longer, note_of(log_of(3), 11)), Verdict::kRolledBack);
  EXPECT_EQ(compared(longer, note_of(log_of(3), 11), proof), Verdict::kRolledBack);
  EXPECT_EQ(compared(longer, note_of(log_of(3), 10), proof), Verdict::kRight);
  EXPECT_EQ(compared(longer, note_of(log_of(3), 3), proof), Verdict::kRight);
}

TEST(History, SomeoneElsesCheckpointIsNoEvidence) {
  const std::string forged =
      log_of(3, "other").sign_checkpoint(Signer::generate(public_key().origin), 0);
  EXPECT_EQ(compared(note_of(log_of(3), 10), forged), Verdict::kNotSigned);
}

}  // namespace
}  // namespace v3db::auditing
