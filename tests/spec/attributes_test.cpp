#include "spec/attributes.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "v3db/json.h"

namespace v3db {
namespace {

using ::testing::HasSubstr;

Result<Attributes> attributes_in(std::string_view text) {
  return attributes_from_json(*json::parse(text));
}

TEST(Attributes, ASpecIsANameAndAType) {
  EXPECT_EQ(*parse_attribute_spec("dc:title:keyword"),
            (AttributeSpec{"dc:title", AttributeType::kKeyword}));
  EXPECT_EQ(parse_attribute_spec("year:int")->type, AttributeType::kInt);
  EXPECT_EQ(parse_attribute_spec(std::string(kMaxAttributeNameBytes, 'n') + ":bool")->type,
            AttributeType::kBool);
  for (const char* text : {"year", "year:", "year:float"}) {
    EXPECT_THAT(parse_attribute_spec(text).message(), HasSubstr("NAME:keyword")) << text;
  }
  for (const std::string& name :
       std::vector<std::string>{"", "$a", "\xff", std::string(kMaxAttributeNameBytes + 1, 'n')}) {
    EXPECT_THAT(parse_attribute_spec(name + ":int").message(), HasSubstr("needs a name"));
  }
}

TEST(Attributes, DeclarationsAreFewDistinctAndTyped) {
  std::vector<AttributeSpec> declared(kMaxAttributes);
  for (size_t i = 0; i < declared.size(); ++i) declared[i].name = std::to_string(i);
  EXPECT_TRUE(validate(declared).ok());
  declared.push_back({"7"});
  EXPECT_THAT(validate(declared).message(), HasSubstr("at most 32"));
  EXPECT_THAT(validate(std::span(declared).subspan(1)).message(),
              HasSubstr("\"7\" is declared twice"));
  declared[0].type = AttributeType{};
  EXPECT_THAT(validate(std::span(declared).first(1)).message(), HasSubstr("unknown type"));
}

TEST(Attributes, JsonKeepsValuesSortsKeysAndDropsNulls) {
  json::Writer out;
  write_json(*attributes_in(R"({"z":-9007199254740991,"gone":null,"b":false,"a":"x\"y"})"), out);
  EXPECT_EQ(out.take(), R"({"a":"x\"y","b":false,"z":-9007199254740991})");
  EXPECT_THAT(attributes_in("[]").message(), HasSubstr("object"));
  EXPECT_THAT(attributes_in(R"({"price":9.99})").message(),
              HasSubstr("9.99 of the attribute \"price\""));
  EXPECT_THAT(attributes_in(R"({"tags":["a"]})").message(), HasSubstr("\"tags\""));
}

TEST(Attributes, ValuesMustSuitTheirDeclarations) {
  const std::vector<AttributeSpec> declared = {{"k", AttributeType::kKeyword},
                                               {"n", AttributeType::kInt}};
  const auto fault = [&](const char* name, const AttributeValue& value) {
    return validate(Attributes{{name, value}}, declared).message();
  };
  EXPECT_EQ(fault("k", std::string(kMaxKeywordBytes, 'x')), "");
  EXPECT_EQ(fault("n", kMaxAttributeInt), "");
  EXPECT_THAT(fault("k", std::string(kMaxKeywordBytes + 1, 'x')), HasSubstr("1024 bytes"));
  EXPECT_THAT(fault("k", std::string("\xc0")), HasSubstr("UTF-8"));
  EXPECT_THAT(fault("n", kMaxAttributeInt + 1), HasSubstr("2^53"));
  EXPECT_THAT(fault("n", INT64_MIN), HasSubstr("2^53"));
  EXPECT_THAT(fault("n", true), HasSubstr("its value true has the type bool"));
  EXPECT_THAT(fault("m", true),
              HasSubstr("\"m\" is not declared; the collection has \"k\", \"n\""));
}

TEST(Attributes, CellsKeepOrderAndAreZeroOnlyWhenAbsent) {
  EXPECT_EQ(cells_of(-kMaxAttributeInt), Cells{1});
  EXPECT_EQ(cells_of(kMaxAttributeInt), Cells{(uint64_t{1} << 54) - 1});
  EXPECT_EQ(cells_of(false), Cells{1});
  EXPECT_EQ(cells_of(true), Cells{2});
  // The first and last 8 bytes of SHA-256("v3db keyword 2").
  EXPECT_EQ(cells_of(std::string())[0], 0x3c3e5794e8a83fcbU);
  EXPECT_EQ(cells_of(std::string())[3], 0x70c2d35d676d0a2dU);
  std::vector<uint64_t> column;
  append_cells({}, {"k", AttributeType::kKeyword}, column);
  append_cells({}, {"n", AttributeType::kInt}, column);
  EXPECT_EQ(column, std::vector<uint64_t>(5));
}

}  // namespace
}  // namespace v3db
