#include "v3db/json.h"

#include <bit>
#include <cmath>
#include <random>

#include "readers/reading.h"
#include "v3db/text.h"

namespace v3db::test {
namespace {

json::Value parsed(std::string_view text) { return or_throw(json::parse(text)); }

Answer sample_answer() {
  Answer answer{.query = {0.5, -3, 1e-7}, .k = 10, .n_probe = 2};
  answer.commitment.fill(0xab);
  answer.manifest = {.shape = {3, 4, 8, 1, 16}, .scale_log2 = 10, .n_probe = 2};
  answer.hits = {{"17", "é\n"}, {"b"}};
  return answer;
}

std::string replaced(const std::string& text, std::string_view from, std::string_view to) {
  return text.substr(0, text.find(from)).append(to).append(text, text.find(from) + from.size());
}

TEST(Json, RefusesAllThatIsNotStrict) {
  for (const char* text : {"",
                           "{",
                           "[1,]",
                           "{\"a\":1,}",
                           "{'a':1}",
                           "[1 2]",
                           "01",
                           "1.",
                           ".5",
                           "+1",
                           "1e",
                           "-",
                           "NaN",
                           "nul",
                           "1 1",
                           "{} //",
                           "\"a",
                           "\"\t\"",
                           "\"\\x41\"",
                           "\"\\u12\"",
                           "\"\\u-123\"",
                           "\"\\ud800\"",
                           "\"\\udc00\\ud800\"",
                           "\"\xc0\xaf\"",
                           "\"\xed\xa0\x80\"",
                           "{\"a\":1,\"\\u0061\":1}",
                           "[{\"a\":{\"b\":1,\"c\":2,\"b\":3}}]"}) {
    EXPECT_FALSE(json::parse(text).ok()) << text;
  }
  EXPECT_FALSE(json::parse(std::string("{}\0x", 4)).ok());
  EXPECT_THAT(json::parse("{\n  \"a\": ?}").message(), HasSubstr("line 2, column 8"));
}

TEST(Json, LimitsAreExact) {
  const auto nested = [](size_t depth) {
    return std::string(depth, '[') + std::string(depth, ']');
  };
  EXPECT_TRUE(json::parse(nested(json::kMaxDepth)).ok());
  EXPECT_THAT(json::parse(nested(json::kMaxDepth + 1)).message(), HasSubstr("nesting"));
  EXPECT_TRUE(json::parse("[1,2]", {.bytes = 5, .values = 3}).ok());
  EXPECT_FALSE(json::parse("[1,2]", {.bytes = 4}).ok());
  EXPECT_FALSE(json::parse("[1,2]", {.values = 2}).ok());
}

TEST(Json, IntegersAreExactInAnySpelling) {
  for (const char* text :
       {"10", "10.0", "1e1", "1E+1", "0.001e4", "100000000000000000000000e-22"}) {
    EXPECT_EQ(parsed(text).as_u32(), 10) << text;
  }
  for (const char* text : {"10.5", "10.0000000000000000000001", "-1", "18446744073709551616",
                           "1e20", "1e99999999999999999999", "1e-99999999999999999999", "\"10\""}) {
    EXPECT_EQ(parsed(text).as_u64(), std::nullopt) << text;
  }
  EXPECT_EQ(parsed("-0.0e99999").as_u64(), 0);
  EXPECT_EQ(parsed("9.007199254740993e15").as_u64(), 9007199254740993);
  EXPECT_EQ(parsed("18446744073709551615").as_u64(), UINT64_MAX);
  EXPECT_EQ(parsed("4294967296").as_u32(), std::nullopt);
  EXPECT_EQ(parsed("-9223372036854775808").as_i64(), INT64_MIN);
  EXPECT_EQ(parsed("9223372036854775808").as_i64(), std::nullopt);
  EXPECT_EQ(parsed("1e-999").as_double(), 0.0);
  EXPECT_EQ(parsed("1e999").as_double(), std::nullopt);
}

TEST(Json, DoublesSurviveBitForBit) {
  std::mt19937_64 random(1);
  std::vector<double> values = {0.0, -0.0, 1e9, -999999999, 5e-324, 1.7976931348623157e308, 0.1};
  while (values.size() < 20000) {
    if (const auto value = std::bit_cast<double>(random()); std::isfinite(value))
      values.push_back(value);
  }
  for (const double value : values) {
    const std::string text = json::Writer().number(value).take();
    ASSERT_EQ(std::bit_cast<uint64_t>(parsed(text).as_double().value()),
              std::bit_cast<uint64_t>(value))
        << text;
  }
}

TEST(Json, WrittenStringsAreSafeAndReadBack) {
  const std::string text = std::string("\"\\\0\x1b\n", 5) + "\u009b\u202e\U000e0041é😀";
  const std::string written = json::Writer().string(text).take();
  EXPECT_EQ(written, R"("\"\\\u0000\u001b\n\u009b\u202e\udb40\udc41é😀")");
  EXPECT_EQ(parsed(written).text(), text);
  EXPECT_EQ(json::Writer().string("a\xff").take(), R"("a\ufffd")");
}

TEST(AnswerJson, HasTheDocumentedSpelling) {
  const std::string zeros(64, '0');
  std::string commitment;
  while (commitment.size() < 64) commitment += "ab";
  EXPECT_EQ(
      to_json(sample_answer()),
      R"({"format":1,"commitment":")" + commitment +
          R"(","manifest":{"format":1,"dimension":3,"metric":"l2","scale":1024,"n_list":4,)"
          R"("n_probe":2,"capacity":8,"pq_m":1,"pq_k":16,"reveal_distances":false,"root_mk":")" +
          zeros + R"(","root_cb":")" + zeros +
          R"("},"query":[0.5,-3,1e-07],"k":10,"n_probe":2,)"
          R"("hits":[{"id":"17","payload":"é\n"},{"id":"b","payload":null}]})");
}

TEST(AnswerJson, EveryFieldAndScaleSurvives) {
  Answer answer = sample_answer();
  answer.manifest.metric = Metric::kCosine;
  answer.manifest.reveal_distances = true;
  answer.manifest.root_mk.fill(1);
  answer.manifest.root_cb.fill(2);
  answer.hits = {{"a", "", uint64_t{1} << 53}, {"b", std::nullopt, 0}};
  answer.attestation = Attestation{"example.org/db", 3, -5, "nonce", {1, 2, 3}};
  for (int32_t scale = -kMaxScaleLog2; scale <= kMaxScaleLog2; ++scale) {
    answer.manifest.scale_log2 = scale;
    ASSERT_EQ(or_throw(answer_from_json(to_json(answer))), answer);
    ASSERT_EQ(or_throw(manifest_from_json(to_json(answer.manifest))), answer.manifest);
  }
}

TEST(AnswerJson, AnotherToolsSpellingIsTheSameAnswer) {
  std::string text = to_json(sample_answer());
  const std::pair<const char*, const char*> changes[] = {
      {R"("k":10,)", ""},
      {R"({"format":1,)", "\xef\xbb\xbf{\r\n\t\"k\" : 1e1,\n \"format\": 1.0,"},
      {"1024", "1.024E3"},
      {"0.5,-3,1e-07", "5e-1, -3.00, 0.0000001"},
      {"é", "\\u00E9"},
      {R"(,"payload":null)", ""},
      {"abab", "ABAB"}};
  for (const auto& [from, to] : changes) text = replaced(text, from, to);
  EXPECT_EQ(or_throw(answer_from_json(text)), sample_answer());
}

TEST(AnswerJson, TellsBadInputFromAFalseClaim) {
  const std::string text = to_json(sample_answer());
  const auto fault_of = [&](std::string_view from,
                            std::string_view to) -> std::optional<JsonFault> {
    JsonFault fault{};
    if (answer_from_json(replaced(text, from, to), &fault).ok()) return std::nullopt;
    return fault;
  };
  using Changes = std::initializer_list<std::pair<const char*, const char*>>;
  for (const auto& [from, to] : Changes{{"}]}", "}]"},
                                        {R"("k":10,)", ""},
                                        {R"("k":10)", R"("k":"10")"},
                                        {R"("k":10)", R"("k":10,"k":10)"},
                                        {R"("17")", "17"},
                                        {"0.5", "null"},
                                        {R"("format":1)", R"("format":2)"},
                                        {R"("k":10,)", R"("j":10,)"},
                                        {R"({"id":"b","payload":null})", R"("b")"}}) {
    EXPECT_EQ(fault_of(from, to), JsonFault::kMalformed) << to;
  }
  for (const auto& [from, to] : Changes{{R"("k":10)", R"("k":-1)"},
                                        {R"("k":10)", R"("k":4294967306)"},
                                        {R"("k":10)", R"("k":10.5)"},
                                        {"1024", "1025"},
                                        {"1024", "-1024"},
                                        {"l2", "ip"},
                                        {"abab", "ab"},
                                        {"0.5", "1e999"},
                                        {R"("k":10)", R"("k":10,"note":"x")"},
                                        {R"("pq_m")", R"("count":1,"pq_m")"},
                                        {R"("id":"b")", R"("id":"b","score":1)"}}) {
    EXPECT_EQ(fault_of(from, to), JsonFault::kRejected) << to;
  }
  // These can be held, so they are for verify() to reject.
  for (const auto& [from, to] : Changes{
           {R"("k":10)", R"("k":0)"}, {R"("n_list":4)", R"("n_list":4000000000)"}, {"0.5,", ""}}) {
    EXPECT_EQ(fault_of(from, to), std::nullopt) << to;
  }
}

TEST(Text, Utf8IsCheckedAtEveryOffset) {
  for (size_t offset = 0; offset < 20; ++offset) {
    const std::string lead(offset, 'a');
    EXPECT_TRUE(is_utf8(std::string(lead).append("é\uffff\U0010ffff").append(lead)));
    for (const char* bad :
         {"\x80", "\xc1\xbf", "\xe0\x9f\xbf", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xe2\x82"}) {
      EXPECT_FALSE(is_utf8(std::string(lead).append(bad).append(lead)));
    }
  }
}

TEST(Text, NothingShownCanDriveATerminal) {
  EXPECT_EQ(printable("a\x1b[2J\r\n\t\\ \u009b\u202e\u2066\u200b\xff é👩\u200d🔬"),
            "a\\u{1b}[2J\\r\\n\\t\\\\ \\u{9b}\\u{202e}\\u{2066}\\u{200b}\\xff é👩\u200d🔬");
  EXPECT_EQ(printable("éééé", 4), "éééé");
  EXPECT_EQ(printable("ééééé", 4), "ééé…");
  EXPECT_EQ(printable("ab\x1b", 4), "ab…");
  EXPECT_EQ(quote(std::string(1000, 'x')), '"' + std::string(79, 'x') + "…\"");
}

}  // namespace
}  // namespace v3db::test
