#include "v3db/filter.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>

#include "spec/filter_program.h"
#include "v3db/json.h"

namespace v3db {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

const std::vector<AttributeSpec> kFilterAttributes = {{"tenant", AttributeType::kKeyword},
                                                      {"year", AttributeType::kInt},
                                                      {"draft", AttributeType::kBool}};

Filter parsed_filter(std::string_view text) {
  const auto filter = filter_from_json(text);
  EXPECT_TRUE(filter.ok() && filter->has_value()) << text << ": " << filter.message();
  return filter.ok() ? filter->value_or(Filter()) : Filter();
}

// Empty for a filter that is accepted.
std::string filter_fault(std::string_view text) {
  const auto filter = filter_from_json(text);
  if (!filter.ok() || !filter->has_value()) return filter.message();
  return validate(**filter, kFilterAttributes).message();
}

AttributeValue any_value(std::mt19937_64& rng, AttributeType type) {
  const int64_t numbers[] = {-kMaxAttributeInt,    1 - kMaxAttributeInt, -1, 0, 1,
                             kMaxAttributeInt - 1, kMaxAttributeInt};
  const char* keywords[] = {"", "a", "A", "\"\n", "é"};
  if (type == AttributeType::kInt) return numbers[rng() % std::size(numbers)];
  if (type == AttributeType::kBool) return rng() % 2 == 0;
  return std::string(keywords[rng() % std::size(keywords)]);
}

Filter any_filter(std::mt19937_64& rng, int depth) {
  if (depth > 0 && rng() % 3 != 0) {
    Filter joined{rng() % 2 == 0 ? Filter::Op::kAnd : Filter::Op::kOr};
    for (size_t count = 1 + rng() % 3; count > 0; --count)
      joined.parts.push_back(any_filter(rng, depth - 1));
    return joined;
  }
  const AttributeSpec& spec = kFilterAttributes[rng() % 3];
  Filter test{static_cast<Filter::Op>(rng() % (spec.type == AttributeType::kInt ? 8 : 4)),
              spec.name};
  const bool list = test.op == Filter::Op::kIn || test.op == Filter::Op::kNin;
  for (size_t count = list ? rng() % 3 : 1; count > 0; --count)
    test.values.push_back(any_value(rng, spec.type));
  return test;
}

TEST(Filter, MeansWhatMongoDbMeans) {
  const Attributes item = {{"tenant", std::string("acme")}, {"year", int64_t{2020}}};
  const std::pair<const char*, bool> cases[] = {{R"({"tenant":"acme"})", true},
                                                {R"({"tenant":"Acme"})", false},
                                                {R"({"tenant":"acme","year":2021})", false},
                                                {R"({"$or":[{"tenant":"x"},{"year":2020}]})", true},
                                                {R"({"year":{"$gte":2020,"$lte":2020}})", true},
                                                {R"({"year":{"$gt":2020}})", false},
                                                {R"({"year":{"$lt":2020}})", false},
                                                {R"({"year":{"$in":[1,2020]}})", true},
                                                {R"({"year":{"$nin":[1,2020]}})", false},
                                                {R"({"year":{"$in":[]}})", false},
                                                {R"({"year":{"$nin":[]}})", true},
                                                {R"({"draft":false})", false},
                                                {R"({"draft":{"$ne":false}})", true},
                                                {R"({"draft":{"$nin":[true,false]}})", true}};
  for (const auto& [text, expected] : cases)
    EXPECT_EQ(matches(parsed_filter(text), item), expected) << text;
  EXPECT_FALSE(matches(parsed_filter(R"({"year":{"$lt":5}})"), {}));
  EXPECT_FALSE(filter_from_json(std::string_view("{}"))->has_value());
}

TEST(Filter, HasOneTextWhateverTheOrderAndNesting) {
  const std::string text = R"({"tenant":"a","year":{"$gte":1,"$lt":5}})";
  for (const char* same :
       {R"({"year":{"$lt":5,"$gte":1},"tenant":{"$eq":"a"}})",
        R"({"$and":[{"year":{"$lt":5}},{"$or":[{"tenant":"a","year":{"$gte":1}}]}]})"}) {
    EXPECT_EQ(parsed_filter(same), parsed_filter(text));
    EXPECT_EQ(to_json(parsed_filter(same)), text);
  }
  for (const char* kept : {R"({"$and":[{"year":{"$ne":1}},{"year":{"$ne":2}}]})",
                           R"({"":1,"$or":[{"a":1},{"b":2}]})"}) {
    EXPECT_EQ(to_json(parsed_filter(kept)), kept);
  }
}

TEST(Filter, TheOrderOfItsStepsTellsNothingOfItsValues) {
  const auto form = [](std::string_view text) {
    return FilterProgram(parsed_filter(text), kFilterAttributes).form;
  };
  EXPECT_EQ(form(R"({"$or":[{"tenant":"a","year":1},{"tenant":"b","year":{"$lt":1}}]})"),
            form(R"({"$or":[{"tenant":"z","year":7},{"tenant":"b","year":{"$lt":9}}]})"));
}

TEST(Filter, EachFaultIsNamed) {
  const std::tuple<const char*, const char*, const char*> cases[] = {
      {R"({"tenant":)", "not JSON", ""},
      {R"([])", "JSON object", ""},
      {R"({"tennant":"a"})", "\"tennant\" is not declared", "\"tenant\""},
      {R"({"year":"2020"})", "\"year\" has the type int", "keyword"},
      {R"({"year":{"$in":[1,true]}})", "\"year\"", "bool"},
      {R"({"year":1.5})", "1.5", "whole number"},
      {R"({"year":9007199254740992})", "\"year\"", "2^53"},
      {R"({"year":-99999999999999999999})", "\"year\"", "2^53"},
      {R"({"year":null})", "\"year\"", "must be"},
      {R"({"year":[1]})", "\"year\"", "must be"},
      {R"({"year":{}})", "no operator", "\"year\""},
      {R"({"year":{"$in":1}})", "$in", "needs a list"},
      {R"({"year":{"$regex":"a"}})", "\"$regex\"", "$nin"},
      {R"({"year":{"$or":[]}})", "\"$or\"", "$nin"},
      {R"({"$not":{}})", "\"$not\"", "$and"},
      {R"({"$gt":1})", "\"$gt\"", "$and"},
      {R"({"$or":{}})", "$or", "list"},
      {R"({"$or":[]})", "$or", "at least one"},
      {R"({"$or":[{},{"year":1}]})", "$or", "empty"},
      {R"({"tenant":{"$gt":"a"}})", "$gt needs an int", "\"tenant\""},
      {R"({"\u001b[2J":1})", "\\u{1b}[2J", "not declared"}};
  for (const auto& [text, first, second] : cases) {
    EXPECT_THAT(filter_fault(text), AllOf(HasSubstr(first), HasSubstr(second))) << text;
  }
  EXPECT_THAT(validate(Filter{Filter::Op::kGt, "year"}, kFilterAttributes).message(),
              HasSubstr("one value"));
  EXPECT_THAT(validate(Filter{static_cast<Filter::Op>(99)}, kFilterAttributes).message(),
              HasSubstr("unknown operator"));
}

TEST(Filter, ReachesItsLimitsAndNoFurther) {
  // $lt takes the most steps, and the gates alternate so that they do not flatten.
  const auto text = [](size_t depth, size_t values) {
    const std::string test = R"({"year":{"$lt":1}})";
    std::string filter = test;
    for (size_t level = 0; level < depth; ++level) {
      for (size_t i = level == 0 ? values - depth : 1; i > 0; --i) filter += "," + test;
      filter.insert(0, level % 2 == 0 ? "{\"$or\":[" : "{\"$and\":[").append("]}");
    }
    return filter;
  };
  const Filter largest = parsed_filter(text(kMaxFilterDepth, kMaxFilterValues));
  EXPECT_EQ(parsed_filter(to_json(largest)), largest);
  EXPECT_TRUE(validate(FilterProgram(largest, kFilterAttributes).form, kFilterAttributes).ok());
  EXPECT_THAT(filter_fault(text(kMaxFilterDepth + 1, kMaxFilterValues)), HasSubstr("8 deep"));
  EXPECT_THAT(filter_fault(text(kMaxFilterDepth, kMaxFilterValues + 1)), HasSubstr("64 values"));
}

TEST(FilterProgram, AgreesWithTheDefinitionOnRandomFilters) {
  std::mt19937_64 rng(1);
  std::vector<Attributes> items(70);
  std::vector<uint64_t> columns[3];
  for (Attributes& item : items) {
    for (size_t a = 0; a < 3; ++a) {
      const AttributeSpec& spec = kFilterAttributes[a];
      if (rng() % 4 != 0) item[spec.name] = any_value(rng, spec.type);
      append_cells(item, spec, columns[a]);
    }
  }
  size_t matching = 0;
  for (int trial = 0; trial < 400; ++trial) {
    const Filter filter = any_filter(rng, 3);
    SCOPED_TRACE(to_json(filter));
    ASSERT_TRUE(validate(filter, kFilterAttributes).ok());
    ASSERT_EQ(parsed_filter(to_json(filter)), canonical(filter));
    const FilterProgram program(filter, kFilterAttributes);
    ASSERT_TRUE(validate(program.form, kFilterAttributes).ok());
    ASSERT_EQ(*parse_filter_form(to_bytes(program.form)), program.form);
    const std::vector<uint8_t> found = program.run(
        [&](uint32_t a) { return std::span<const uint64_t>(columns[a]); }, items.size());
    for (size_t slot = 0; slot < items.size(); ++slot) {
      ASSERT_EQ(found[slot], matches(filter, items[slot]) ? 1 : 0) << slot;
      matching += found[slot];
    }
  }
  EXPECT_THAT(matching, AllOf(testing::Gt(8000U), testing::Lt(20000U)));
}

TEST(FilterProgram, ComparesTheWholeOfAKeywordsDigest) {
  const FilterProgram program(parsed_filter(R"({"tenant":"a"})"), kFilterAttributes);
  std::vector<uint64_t> cells;
  for (size_t slot = 0; slot < 5; ++slot) {
    append_cells({{"tenant", std::string("a")}}, kFilterAttributes[0], cells);
    if (slot < 4) cells[5 * slot] ^= 1;
  }
  EXPECT_THAT(program.run([&](uint32_t) { return std::span<const uint64_t>(cells); }, 5),
              testing::ElementsAre(0, 0, 0, 0, 1));
}

TEST(FilterProgram, RefusesFormsThatNoFilterHas) {
  const FilterStep test{FilterStep::kEquals};
  const FilterForm forms[] = {{test, test},
                              {test, {FilterStep::kAll, false, 0, 2}},
                              {test, {FilterStep::kAll, false, 1, 1}},
                              {{FilterStep::kEquals, false, 3}},
                              {test, {FilterStep::kEquals, false, 0, 1}},
                              {{FilterStep::kAtLeast, false, 0}},
                              {{static_cast<FilterStep::Kind>(5)}},
                              FilterForm(kMaxFilterSteps + 1, {FilterStep::kAny})};
  for (const FilterForm& form : forms) EXPECT_FALSE(validate(form, kFilterAttributes).ok());
  for (const std::vector<uint8_t>& bytes : {std::vector<uint8_t>{1, 0, 0},
                                            {1, 2, 0, 0},
                                            std::vector<uint8_t>(4 * kMaxFilterSteps + 4)}) {
    EXPECT_FALSE(parse_filter_form(bytes).ok());
  }
}

}  // namespace
}  // namespace v3db
