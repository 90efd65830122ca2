#include <cmath>
#include <functional>
#include <thread>

#include "audit/attestation.h"
#include "fixtures.h"
#include "v3db/json.h"

namespace v3db::auditing {
namespace {

Answer signed_sample() {
  Answer answer = sample_answer();
  operator_key().sign_answer(answer, 2, kStart, "n");
  return answer;
}

template <class T>
concept Streamable = requires(std::ostream& out, const T& value) { out << value; };
static_assert(!Streamable<Signer> && !std::is_convertible_v<Signer, std::string>);

TEST(Signer, KeepsItsSecretOutOfErrors) {
  std::string damaged = operator_key().reveal_private_key();
  damaged[damaged.size() - 3] ^= 1;
  try {
    Signer::from_private_key(damaged);
    FAIL() << "a damaged key was read";
  } catch (const Error& error) {
    EXPECT_EQ(error.kind(), ErrorKind::kDamaged);
    EXPECT_THAT(error.what(), Not(HasSubstr(damaged.substr(damaged.size() - 30, 20))));
  }
  EXPECT_EQ(error_of([] { Signer::from_private_key(to_string(public_key())); }),
            ErrorKind::kDamaged);
}

TEST(Signer, GeneratesDistinctKeysThatCanBeReadBack) {
  const Signer signer = Signer::generate("example.com/new");
  EXPECT_NE(signer.verifier_key(), Signer::generate("example.com/new").verifier_key());
  EXPECT_EQ(Signer::from_private_key(signer.reveal_private_key()).verifier_key(),
            signer.verifier_key());
  for (const char* origin : {"", "a b", "a+b", "a\nb", "caf\xc3\xa9"}) {
    EXPECT_EQ(error_of([&] { Signer::generate(origin); }), ErrorKind::kBadInput) << origin;
  }
}

TEST(Signer, SignsOnManyThreadsAtOnce) {
  const Answer expected = signed_sample();
  std::vector<Answer> answers(200);
  {
    std::vector<std::jthread> threads;
    threads.reserve(4);
    for (size_t first = 0; first < 4; ++first) {
      threads.emplace_back([&answers, first] {
        for (size_t i = first; i < answers.size(); i += 4) answers[i] = signed_sample();
      });
    }
  }
  EXPECT_EQ(answers, std::vector(answers.size(), expected));
}

TEST(Signer, RefusesANonceOrTimeThatJsonCouldNotCarry) {
  Answer answer = sample_answer();
  const auto sign = [&](int64_t time, const std::string& nonce) {
    return error_of([&] { operator_key().sign_answer(answer, 1, time, nonce); });
  };
  EXPECT_EQ(sign(0, "\xff"), ErrorKind::kBadInput);
  EXPECT_EQ(sign(0, std::string(kMaxNonceBytes + 1, 'n')), ErrorKind::kBadInput);
  EXPECT_EQ(sign(-1, ""), ErrorKind::kBadInput);
  EXPECT_FALSE(answer.attestation);
  EXPECT_EQ(sign(0, std::string(kMaxNonceBytes, 'n')), std::nullopt);
}

TEST(Attestation, CoversTheDocumentedBytes) {
  const Answer answer = signed_sample();
  EXPECT_EQ(to_hex(or_throw(signed_bytes(answer, *answer.attestation))),
            "00" + to_hex(as_bytes("v3db answer 1")) +                       // domain
                "0000000000000010" + to_hex(as_bytes("example.com/test")) +  // origin
                "0000000000000002" + to_hex(answer.commitment) +             // version, commitment
                "0000019b76daa800"                                           // time
                "0100000000000000016e"                                       // nonce
                "0000000000000003"                                           // query
                "3fe00000000000000000000000000000c093880000000000"
                "0000000300000002"  // k, n_probe
                "0000000000000002"  // hits
                "000000000000000261620100000000000000016300"
                "0000000000000001640000");
}

TEST(Attestation, CannotBeSignedAsANote) {
  Answer answer = sample_answer();
  const std::vector<uint8_t> bytes = or_throw(signed_bytes(answer, {.origin = "a"}));
  EXPECT_FALSE(is_note_text(std::string(1, static_cast<char>(bytes[0])) + "\n"));
  EXPECT_EQ(error_of([&] { operator_key().sign_note({"\0\n", 2}); }), ErrorKind::kBadInput);
}

TEST(Attestation, FailsAfterAnyChange) {
  const std::function<void(Answer&)> changes[] = {
      [](Answer& a) { a.attestation.reset(); },
      [](Answer& a) { a.attestation->origin += "2"; },
      [](Answer& a) { ++a.attestation->version; },
      [](Answer& a) { ++a.attestation->time_ms; },
      [](Answer& a) { a.attestation->nonce = ""; },
      [](Answer& a) { a.attestation->nonce.reset(); },
      [](Answer& a) { a.attestation->signature[40] ^= 1; },
      [](Answer& a) { --a.manifest.n_probe; },
      [](Answer& a) { a.commitment = commitment_of(a.manifest = {}); },
      [](Answer& a) { a.query[0] = std::nextafter(a.query[0], 1); },
      [](Answer& a) { a.query.push_back(0); },
      [](Answer& a) { --a.k; },
      [](Answer& a) { ++a.n_probe; },
      [](Answer& a) { a.hits.pop_back(); },
      [](Answer& a) { std::swap(a.hits[0], a.hits[1]); },
      [](Answer& a) { a.hits[0] = {"a", "bc"}; },
      [](Answer& a) { a.hits[1].payload = ""; },
      [](Answer& a) { a.hits[1].distance = 0; },
  };
  ASSERT_TRUE(verify_attestation(signed_sample(), public_key()).ok());
  for (const auto& change : changes) {
    Answer answer = signed_sample();
    change(answer);
    EXPECT_FALSE(verify_attestation(answer, public_key()).ok()) << &change - changes;
  }
  EXPECT_FALSE(
      verify_attestation(signed_sample(), Signer::generate(public_key().origin).verifier_key())
          .ok());
}

TEST(Attestation, SurvivesRespelledJson) {
  const std::string json = to_json(signed_sample());
  for (const char* query : {"[5e-1, -0, -1250.000]", "[0.50,-0.0,-1.25E+3]", "[0.5,0e7,-125e1]"}) {
    const std::string respelled =
        replaced(replaced(json, "[0.5,0,-1250]", query), R"("ab")", R"("\u0061b")");
    EXPECT_TRUE(verify_attestation(or_throw(answer_from_json(respelled)), public_key()).ok())
        << query;
  }
  Answer negative_zero = sample_answer();
  negative_zero.query[1] = -0.0;
  operator_key().sign_answer(negative_zero, 2, kStart, "n");
  EXPECT_EQ(negative_zero.attestation, signed_sample().attestation);
}

}  // namespace
}  // namespace v3db::auditing
