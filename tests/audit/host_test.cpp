// A verdict must not depend on the host's floating-point mode, nor a refusal on its memory.
#include <cfenv>

#include "fixtures.h"
#include "spec/encoding.h"

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace v3db::auditing {
namespace {

// Everything that a verifier computes from decimal numbers, as text.
std::string numbers_seen() {
  const json::Value text =
      or_throw(json::parse("[0.1, -0.3, 0.7, 2.5, -1.5, 1e-40, 4e-320, "
                           "0.1000000000000000055511151231257827021181583404541016]"));
  json::Writer out;
  std::vector<double> query;
  std::vector<float> vector;
  for (const json::Value& item : text.items()) {
    query.push_back(item.as_double().value());
    vector.push_back(item.as_float().value());
    out.number(query.back()).number(std::bit_cast<uint32_t>(vector.back()));
  }
  for (const auto& [metric, scale_log2] : {std::pair(Metric::kL2, 0), {Metric::kCosine, 15}}) {
    for (const int32_t value : or_throw(encode_query(query, {8, 1, 1, 1, 1}, metric, scale_log2)))
      out.number(value);
    std::vector<int16_t> digits(vector.size());
    encode_vector(vector, metric, scale_log2, {}, digits);
    for (const int16_t digit : digits) out.number(digit);
  }
  return out.number(score_of({.distance = (uint64_t{1} << 55) + 1}, {}).value()).take();
}

TEST(Host, TheRoundingModeChangesNothingAndIsLeftAsItWas) {
  const std::string expected = numbers_seen();
  for (const int mode : {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO}) {
    std::fesetround(mode);
    const std::string seen = numbers_seen();
    const int after = std::fegetround();
    std::fesetround(FE_TONEAREST);
    EXPECT_EQ(seen, expected) << mode;
    EXPECT_EQ(after, mode);
  }
#ifdef __SSE2__
  // As a library that was built with -ffast-math leaves it, and a mode that fegetround() misses.
  const unsigned usual = _mm_getcsr();
  for (const unsigned bits : {0x8040U, 0x4000U}) {
    _mm_setcsr(usual | bits);
    const std::string seen = numbers_seen();
    const unsigned after = _mm_getcsr();
    _mm_setcsr(usual);
    EXPECT_EQ(seen, expected) << bits;
    EXPECT_EQ(after & bits, bits);
  }
#endif
}

std::string repeated(std::string_view piece, size_t count) {
  std::string text;
  for (size_t i = 0; i < count; ++i) text += piece;
  return text;
}

TEST(Host, ALongArrayIsReadOneElementAtATime) {
  const json::Limits limits{.values = 3, .long_array = "long"};
  const json::Value value =
      or_throw(json::parse(R"({"long": [ 1 , {"a":[2]},"]" ] ,"b":2})", limits));
  EXPECT_TRUE(value.find("long")->items().empty());
  std::string seen;
  const auto visit = [&](const json::Value& item) {
    seen += item.is_object() ? "{}" : item.text();
    return true;
  };
  EXPECT_TRUE(value.find("long")->for_each(3, visit).ok());
  EXPECT_EQ(seen, "1{}]");
  EXPECT_THAT(value.find("long")->for_each(2, visit).message(), HasSubstr("more than 2 values"));
  for (const std::string& bad :
       {std::string("[1,]"), std::string(R"([{"a"}])"), repeated("[", 100)}) {
    EXPECT_FALSE(json::parse(R"({"long":)" + bad + "}", limits).ok()) << bad;
  }
}

TEST(Host, OnlyHitsMayBeMany) {
  const std::string json = to_json(Bundle{.answer = sample_answer()});
  const std::string zeros = repeated("0,", 40000);
  for (const std::string& text :
       {"[" + zeros + "0]", replaced(json, "\"query\":[", "\"query\":[" + zeros)}) {
    EXPECT_THAT(parse_bundle(text).message(), HasSubstr("more than 32768 values"));
  }
  const auto with_hits = [&](const std::string& hits) {
    return parse_bundle(replaced(json, "\"hits\":[", "\"hits\":[" + hits));
  };
  EXPECT_THAT(with_hits(zeros).message(), HasSubstr("hit 1 must be a JSON object"));
  EXPECT_THAT(with_hits("[" + zeros + "0],").message(), HasSubstr("more than 128 values"));
  EXPECT_THAT(with_hits(R"({"id":"a","id":"b"},)").message(), HasSubstr("duplicate key"));
  EXPECT_EQ(or_throw(with_hits(repeated(R"({"id":"a"},)", 20000))).answer.hits.size(), 20002);
}

}  // namespace
}  // namespace v3db::auditing
