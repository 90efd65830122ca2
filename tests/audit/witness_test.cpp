#include "fixtures.h"

namespace v3db::auditing {
namespace {

TEST(Witness, ACosignatureCoversTheWholeTextAndItsTime) {
  const FakeWitness witness("witness.example/w1");
  const std::string note =
      witness.cosign(log_of(3).sign_checkpoint(operator_key(), kStart), kStart + 1999);
  EXPECT_EQ(or_throw(cosigned_at(note, witness.key())), kStart + 1000);
  EXPECT_TRUE(open_checkpoint(note, public_key()).ok());
  EXPECT_FALSE(cosigned_at(replaced(note, "\n3\n", "\n4\n"), witness.key()).ok());
  EXPECT_FALSE(cosigned_at(replaced(note, "time/1 1", "time/1 2"), witness.key()).ok());
  EXPECT_FALSE(cosigned_at(note, FakeWitness("witness.example/w1").key()).ok());
  // The operator's own signature is no cosignature, even under a policy that names its key.
  EXPECT_FALSE(cosigned_at(note, {public_key().origin, public_key().public_key}).ok());

  const Note parts = or_throw(split_note(note));
  for (const size_t size : {5, 12, 75, 76, 77}) {
    SignatureLine line = parts.signatures.at(1);
    line.bytes[11] ^= size == 76 ? 1 : 0;  // the time
    line.bytes.resize(size);
    EXPECT_FALSE(cosigned_at(std::string(parts.text) + "\n" + text_of(line), witness.key()).ok())
        << size;
  }
}

TEST(Witness, KeysOfLogsAndOfWitnessesAreNotTakenForEachOther) {
  const WitnessKey key = FakeWitness("w").key();
  EXPECT_EQ(or_throw(parse_witness_key(to_string(key) + "\n")), key);
  EXPECT_FALSE(parse_verifier_key(to_string(key)).ok());
  EXPECT_THAT(parse_witness_key(to_string(public_key())).message(), HasSubstr("cosignature key"));
}

TEST(Witness, APlainCheckpointHasThreeLinesAndShowsForksButNoRollback) {
  const std::string plain = log_of(3).sign_plain_checkpoint(operator_key());
  EXPECT_EQ(or_throw(split_note(plain)).text,
            "example.com/test\n3\n" + to_base64(log_of(3).root(3)) + "\n");
  EXPECT_FALSE(or_throw(open_any_checkpoint(plain, public_key())).dated);
  EXPECT_FALSE(open_checkpoint(plain, public_key()).ok());
  const auto against = [&](const VersionLog& log) {
    return compare_checkpoints(plain, log.sign_checkpoint(operator_key(), kStart + kYear),
                               log_of(3).prove_consistency(2, 3), public_key())
        .verdict;
  };
  EXPECT_EQ(against(log_of(2)), Verdict::kRight);
  EXPECT_EQ(against(log_of(3, "other")), Verdict::kForked);
}

TEST(Witness, RequestsAndResponsesAreThoseOfTheProtocol) {
  const std::string note = log_of(3).sign_plain_checkpoint(operator_key());
  const ConsistencyProof proof = log_of(3).prove_consistency(2, 3);
  EXPECT_EQ(witness_request(note, proof),
            "old 2\n" + to_base64(proof.hashes.at(0)) + "\n\n" + note);
  EXPECT_EQ(witness_request(note, log_of(3).prove_consistency(0, 3)), "old 0\n\n" + note);
  EXPECT_EQ(or_throw(parse_witness_conflict("17\n")), 17);
  EXPECT_FALSE(parse_witness_conflict("<html>").ok());

  const FakeWitness witness("w");
  const std::string response =
      FakeWitness("unknown").response(note, kStart) + witness.response(note, kStart);
  const std::string once = or_throw(add_cosignature(note, response, witness.key()));
  EXPECT_EQ(once, witness.cosign(note, kStart));
  EXPECT_EQ(or_throw(add_cosignature(once, witness.response(note, kStart + kHour), witness.key())),
            witness.cosign(note, kStart + kHour));
  const std::string other = log_of(4).sign_plain_checkpoint(operator_key());
  for (const std::string& bad : {std::string(), std::string("OK\n"),
                                 witness.response(other, kStart), witness.cosign(other, kStart)}) {
    EXPECT_FALSE(add_cosignature(note, bad, witness.key()).ok()) << bad;
  }
}

TEST(Policy, IsReadStrictly) {
  const WitnessKey first = FakeWitness("a").key();
  const WitnessKey second = FakeWitness("b").key();
  const auto with = [&](const WitnessKey& other, const std::string& rest) {
    return parse_policy(R"({"witnesses":[")" + to_string(first) + R"(",")" + to_string(other) +
                        "\"]" + rest + "}");
  };
  EXPECT_EQ(or_throw(parse_policy("{}")), Policy());
  EXPECT_EQ(or_throw(with(second, "")).quorum, 2);
  const Policy full{{first, second}, 1, 2, 3, 4, 5, 6, 7};
  EXPECT_EQ(or_throw(parse_policy(to_json(full))), full);

  EXPECT_THAT(with(second, R"(,"quorum":0)").message(), HasSubstr("quorum is 0"));
  EXPECT_THAT(with(second, R"(,"quorum":3)").message(), HasSubstr("quorum is 3"));
  EXPECT_THAT(with({"b", first.public_key}, "").message(), HasSubstr("twice"));
  EXPECT_THAT(with(second, R"(,"min_nprobe":3)").message(), HasSubstr("min_nprobe"));
  EXPECT_THAT(with(second, R"(,"min_rerank":-1)").message(), HasSubstr("min_rerank"));
  EXPECT_THAT(parse_policy(R"({"witnesses":["x"]})").message(), HasSubstr("witnesses"));
}

}  // namespace
}  // namespace v3db::auditing
