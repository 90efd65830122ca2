#include "fixtures.h"
#include "support/files.h"

namespace v3db::auditing {
namespace {

VersionLog log_with_sample() {
  VersionLog log = log_of(1);
  log.append({2, sample_answer().commitment, kStart + 2 * kHour});
  log.append({3, digest_of("3"), kStart + 3 * kHour});
  return log;
}

Bundle sample_bundle() {
  Answer answer = sample_answer();
  operator_key().sign_answer(answer, 2, kStart + 2 * kHour);
  return log_with_sample().make_bundle(answer, {0, 1, 254, 255}, operator_key(), 0);
}

TEST(Documents, RoundTrip) {
  const Bundle bundle = sample_bundle();
  EXPECT_EQ(or_throw(parse_bundle(to_json(bundle))), bundle);
  EXPECT_EQ(or_throw(parse_inclusion_proof(to_json(*bundle.next))), bundle.next);
  const Bundle bare{.answer = sample_answer()};
  EXPECT_EQ(or_throw(parse_bundle(to_json(bare))), bare);
  const ConsistencyProof proof = log_of(7).prove_consistency(3, 7);
  EXPECT_EQ(or_throw(parse_consistency_proof(to_json(proof))), proof);
}

// Bundles outlive releases, so this file never changes. Its proof is four arbitrary bytes.
TEST(Documents, Format1StaysAsItWasWritten) {
  const std::string stored = test::read_file(test::source_dir() / "tests/audit/bundle_1.json");
  EXPECT_EQ(to_json(sample_bundle()) + "\n", stored);
  EXPECT_EQ(or_throw(parse_bundle(stored)), sample_bundle());
}

TEST(Documents, ErrorsNameTheCause) {
  const std::string json = to_json(sample_bundle());
  const std::array<const char*, 3> cases[] = {
      {R"("format":1)", R"("format":2)", "format 2"},
      {R"("type":"bundle")", R"("type":"evidence")", "not a bundle"},
      {R"("next":)", R"("after":)", "after"},
      {R"("proof":"AAH+/w==")", R"("proof":"AAH+/x==")", "base64"},
      {R"("proof":"AAH+/w==")", R"("proof":7)", "base64"},
      {R"("entry":{"version":3)", R"("entry":{"version":-3)", "\"next\""},
      {R"("hashes":[")", R"("hashes":["00)", "hexadecimal"},
      {R"("hits":)", R"("hots":)", "\"answer\""},
  };
  for (const auto& [from, to, cause] : cases) {
    EXPECT_THAT(parse_bundle(replaced(json, from, to)).message(), HasSubstr(cause)) << to;
  }
  EXPECT_THAT(parse_bundle("[]").message(), HasSubstr("not a JSON object"));
  EXPECT_FALSE(parse_consistency_proof(json).ok());
  EXPECT_FALSE(
      parse_consistency_proof(to_json(ConsistencyProof{.hashes = std::vector<Bytes32>(66)})).ok());
}

TEST(Documents, TheOperatorBundlesOnlyItsOwnAnswersFromThisLog) {
  const auto bundle = [](const Signer& signer, uint64_t version) {
    Answer answer = sample_answer();
    signer.sign_answer(answer, version, kStart + 9 * kHour);
    return log_with_sample().make_bundle(answer, {}, operator_key(), kStart);
  };
  EXPECT_EQ(or_throw(open_checkpoint(bundle(operator_key(), 2).checkpoint, public_key())).time_ms,
            kStart + 9 * kHour);
  EXPECT_EQ(error_of([&] { bundle(Signer::generate(public_key().origin), 2); }),
            ErrorKind::kRejected);
  for (const uint64_t version : {0, 1, 4}) {
    EXPECT_EQ(error_of([&] { bundle(operator_key(), version); }), ErrorKind::kRejected);
  }
}

}  // namespace
}  // namespace v3db::auditing
