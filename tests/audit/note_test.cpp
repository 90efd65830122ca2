#include "audit/checkpoint.h"
#include "audit/merkle.h"
#include "audit/spelling.h"
#include "fixtures.h"
#include "support/files.h"
#include "v3db/json.h"

namespace v3db::auditing {
namespace {

// The example of c2sp.org/signed-note.
constexpr std::string_view kSpecKey =
    "example.com/foo+530d903a+AekyeRrm56hApGFkyQR4ZCbV54Id2LKaANYcrnKv3U2k";
constexpr std::string_view kSpecNote =
    "This is an example message.\n\n— example.com/foo "
    "Uw2QOkn8srV1yJGh2VYRlL1Tnagv1YEq6TfXppzi2ONncAl"
    "TgK7Ztg1ERYNZXsYjOBH3mFXmRKuwHjG1Yu72IneyaQM=\n";

TEST(Spelling, Base64FollowsRfc4648AndHasOneSpelling) {
  const char* encoded[] = {"", "Zg==", "Zm8=", "Zm9v", "Zm9vYg==", "Zm9vYmE=", "Zm9vYmFy"};
  for (size_t size = 0; size <= 6; ++size) {
    const ByteSpan bytes = as_bytes("foobar").first(size);
    EXPECT_EQ(to_base64(bytes), encoded[size]);
    EXPECT_EQ(from_base64(encoded[size]), std::vector(bytes.begin(), bytes.end()));
  }
  for (const char* text : {"Zg", "Zh==", "Zm9=", "A===", "====", "Zg==Zg==", "Zm9\n", "Zm-_"}) {
    EXPECT_FALSE(from_base64(text)) << text;
  }
}

TEST(Spelling, DecimalsHaveOneSpelling) {
  EXPECT_EQ(from_decimal("0"), 0);
  EXPECT_EQ(from_decimal("18446744073709551615"), UINT64_MAX);
  for (const char* text : {"", "01", "+1", "-1", "1 ", "1e3", "18446744073709551616"}) {
    EXPECT_FALSE(from_decimal(text)) << text;
  }
}

TEST(Spelling, TimesAreUtc) {
  EXPECT_EQ(format_time(0), "1970-01-01T00:00:00.000Z");
  EXPECT_EQ(format_time(1709210096007), "2024-02-29T12:34:56.007Z");
  EXPECT_EQ(format_time(kMaxTimeMs), "9999-12-31T23:59:59.999Z");
  EXPECT_EQ(format_time(-1), "-1 ms");
}

TEST(Note, OpensTheSpecificationsExampleAndNoChangedCopy) {
  const VerifierKey key = or_throw(parse_verifier_key(kSpecKey));
  EXPECT_EQ(to_string(key), kSpecKey);
  EXPECT_EQ(or_throw(open_note(kSpecNote, key)), "This is an example message.\n");
  for (size_t i = 0; i < kSpecNote.size(); ++i) {
    std::string changed(kSpecNote);
    changed[i] ^= 1;
    EXPECT_FALSE(open_note(changed, key).ok()) << i;
    EXPECT_FALSE(open_note(kSpecNote.substr(0, i), key).ok()) << i;
  }
}

// The vector of golang.org/x/mod/sumdb/note.
TEST(Note, SignsAsGoDoes) {
  const std::string secret =
      "PRIVATE+KEY+PeterNeumann+c74f20a3+AYEKFALVFGyNhPJEMzD1QIDr+Y7hfZx09iUvxdXHKDFz";
  const std::string text =
      "If you think cryptography is the answer to your problem,\n"
      "then you don't know what your problem is.\n";
  const Signer signer = Signer::from_private_key(secret + "\n");
  EXPECT_EQ(signer.reveal_private_key(), secret);
  EXPECT_EQ(to_string(signer.verifier_key()),
            "PeterNeumann+c74f20a3+ARpc2QcUPDhMQegwxbzhKqiBfsVkmqq/LDE4izWy10TW");
  EXPECT_EQ(signer.sign_note(text),
            text +
                "\n— PeterNeumann x08go/ZJkuBS9UG/SffcvIAQxVBtiFupLLr8pAcElZInNIuGUgYN1FFYC2pZSNXg"
                "KvqfqdngotpRZb6KE6RyyBwJnAM=\n");
}

TEST(Note, IgnoresWitnessesButNotABadSignatureOfItsOwnKey) {
  const auto signature_line = [](const Signer& signer, const std::string& text) {
    return signer.sign_note(text).substr(text.size() + 1);
  };
  std::string note = operator_key().sign_note("text\n");
  EXPECT_FALSE(open_note(note + signature_line(operator_key(), "other\n"), public_key()).ok());

  const std::string namesake = signature_line(Signer::generate(public_key().origin), "text\n");
  EXPECT_FALSE(open_note("text\n\n" + namesake, public_key()).ok());
  for (int i = 0; i < 16; ++i) note += namesake;
  EXPECT_TRUE(open_note(note, public_key()).ok());
  for (int i = 0; i < 100; ++i) note += namesake;
  EXPECT_THAT(open_note(note, public_key()).message(), HasSubstr("too many"));
}

TEST(VerifierKey, RefusesMistypedWeakAndPrivateKeys) {
  const std::string text(kSpecKey);
  EXPECT_TRUE(parse_verifier_key(" " + text + "\r\n").ok());
  for (const std::string& bad :
       {std::string(), replaced(text, "foo", "fou"), replaced(text, "530d", "530e"),
        replaced(text, "U2k", "U2l"), replaced(text, "+Ae", "+Ag"), text + "AAAA",
        to_string(VerifierKey{"weak", Bytes32{1}}), to_string(VerifierKey{"a b", digest_of("")})}) {
    EXPECT_FALSE(parse_verifier_key(bad).ok()) << bad;
  }
  const std::string secret = operator_key().reveal_private_key();
  const std::string message = parse_verifier_key(secret).message();
  EXPECT_THAT(message, HasSubstr("private key"));
  EXPECT_THAT(message, Not(HasSubstr(secret.substr(secret.size() - 20))));
}

// The WebAssembly build is tested against the same file.
TEST(Ed25519, EdgeCasesFollowOneRule) {
  const json::Value cases = or_throw(
      json::parse(test::read_file(test::source_dir() / "tests/audit/signature_cases.json")));
  ASSERT_EQ(cases.items().size(), 22);
  for (const json::Value& each : cases.items()) {
    // Past the key parser, which refuses weak keys by itself.
    const KeyFields fields = split_key(each.find("key")->text()).value();
    const VerifierKey key{std::string(fields.origin), fields.material};
    EXPECT_EQ(open_checkpoint(each.find("note")->text(), key).ok(),
              each.find("accepted")->as_bool())
        << each.find("name")->text();
  }
}

TEST(Checkpoint, HasTheC2spLinesAndItsTime) {
  const VersionLog log = log_of(3);
  const std::string note = log.sign_checkpoint(operator_key(), kStart + 5 * kHour);
  EXPECT_THAT(note, testing::StartsWith("example.com/test\n3\n" + to_base64(log.root(3)) +
                                        "\nv3db-time/1 1767243600000\n\n— example.com/test "));
  EXPECT_EQ(or_throw(open_checkpoint(note, public_key())),
            (Checkpoint{"example.com/test", 3, log.root(3), kStart + 5 * kHour}));
  EXPECT_EQ(to_string(log.entry(2)),
            "v3db-entry/1 2 d4735e3a265e16eee03f59718b9b5d03019c07d8b6c51f90da3a666eec13ab35 "
            "1767232800000\n");
}

TEST(Checkpoint, IsNeverDatedBeforeItsLastEntry) {
  const VersionLog log = log_of(3);
  EXPECT_EQ(or_throw(open_checkpoint(log.sign_checkpoint(operator_key(), 0), public_key())).time_ms,
            log.entry(3).time_ms);
}

TEST(Checkpoint, RefusesSignedTextThatIsNotOne) {
  const std::string text = checkpoint_text({"example.com/test", 7, digest_of("root"), 1000});
  const auto opens = [](const std::string& body) {
    return open_checkpoint(operator_key().sign_note(body), public_key()).ok();
  };
  EXPECT_TRUE(opens(text));
  EXPECT_TRUE(opens(text + "another extension\n"));
  EXPECT_TRUE(opens(checkpoint_text({"example.com/test", 0, empty_root(), 0})));
  for (const std::string& bad :
       {replaced(text, "/test", "/other"), replaced(text, "\n7\n", "\n07\n"),
        replaced(text, "\n7\n", "\n0\n"), replaced(text, "\n7\n", "\n7\nAAAA"),
        replaced(text, "v3db-time/1 1000\n", ""), replaced(text, " 1000", " -1000"),
        replaced(text, " 1000", " 253402300800000"), text + "\nmore\n"}) {
    EXPECT_FALSE(opens(bad)) << bad;
  }
}

}  // namespace
}  // namespace v3db::auditing
