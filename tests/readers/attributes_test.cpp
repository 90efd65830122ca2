// Attributes beside vectors, in a file of payloads, and alone.
#include "readers/reading.h"
#include "v3db/json.h"

namespace v3db::test {
namespace {

class Attributed : public Reading {
 protected:
  std::string attributes(std::string_view bytes, const char* payloads = nullptr) {
    notices_.clear();
    if (payloads != nullptr) options_.payloads = file("p", payloads);
    options_.notice = [this](const std::string& notice) { notices_.push_back(notice); };
    return outcome_of([&] { return attributes_of(*open_vectors(file("a", bytes), options_)); });
  }

  std::string changes(std::string_view bytes) {
    return outcome_of([&] {
      std::string out;
      for (const AttributeChange& change : read_attribute_changes(file("c", bytes), options_)) {
        json::Writer set;
        write_json(change.set, set);
        out += change.id + set.take();
        for (const std::string& name : change.unset) out += "-" + name;
        out += ';';
      }
      return out;
    });
  }

  ReadOptions options_{.attributes = {{"tenant", AttributeType::kKeyword},
                                      {"year", AttributeType::kInt},
                                      {"new", AttributeType::kBool}}};
  const std::string two_ = R"({"new":true,"tenant":"NA","year":2021}{"new":false})";
};

TEST_F(Attributed, ComeFromTheColumnOrKeyOfTheirName) {
  for (
      const char* text :
      {"Tenant,year,new,a,b\nNA,2021.0,TRUE,1,2\n,NaN,0,3,4\n",
       "id, tenant, year, new, v\na, NA, 2021, t, [1 2]\nb, , , f, [3 4]\n",
       "metadata\tnew\tv\n{\"tenant\": \"NA\", \"year\": 2021}\tyes\t[1 2]\n\tno\t[3 4]\n",
       R"({"v":[1,2],"tenant":"NA","year":2021.0,"new":true}{"v":[3,4],"year":NaN,"new":false})",
       R"({"v":[1,2],"attributes":{"tenant":"NA","year":2021,"new":true}}{"v":[3,4],"tenant":null,"new":false})",
       R"({"points":[{"vector":[1,2],"payload":{"tenant":"NA","year":{"$numberInt":"2021"},"new":true}},{"vector":[3,4],"payload":{"new":false}}]})",
       R"({"embeddings":[[1,2],[3,4]],"metadatas":[{"tenant":"NA","year":2021},null],"new":[true,false]})"}) {
    EXPECT_EQ(attributes(text), two_) << text;
    EXPECT_EQ(open_vectors(folder_ / "a", options_)->dimension(), 2) << text;
  }
}

TEST_F(Attributed, ComeFromThePayloadsToo) {
  for (const char* payloads :
       {R"({"id":1,"attributes":{"tenant":"NA","year":2021}}{"id":2})",
        R"({"tenant":"NA","year":2021}{})", "tenant,year,text\nNA,2021,s\n,,t\n"}) {
    EXPECT_EQ(attributes("new,x\n1,0.5\n0,1.5\n", payloads), two_) << payloads;
  }
  EXPECT_THAT(attributes("year,x\n1,0.5\n", R"({"year":2})"),
              Refused("\"year\" has another value"));
}

TEST_F(Attributed, MayHaveAPathOrFirstAppearLate) {
  std::string text;
  for (int row = 0; row < 200; ++row) text += R"({"v":[1,2],"metadata":{}})";
  EXPECT_THAT(attributes(text + R"({"v":[1,2],"metadata":{"year":7}})"),
              testing::EndsWith(R"({}{"year":7})"));
  options_.attributes = {{"a.n", AttributeType::kInt}};
  const char* both = R"({"v":[1,2],"a":{"n":1},"b":{"n":2}})";
  EXPECT_EQ(attributes(both), R"({"a.n":1})");
  options_.attributes[0].name = "n";
  EXPECT_THAT(attributes(both), Refused("\"a.n\", \"b.n\""));
}

TEST_F(Attributed, AWrongValueNamesItsAttributeAndRow) {
  EXPECT_THAT(attributes("year,x\n1,0.5\n1.5,1.5\n"),
              Refused("row 1 (line 3)", "\"year\"", "\"1.5\""));
  EXPECT_THAT(attributes("year,x\n9007199254740992,0.5\n"), Refused("\"year\"", "2^53"));
  EXPECT_THAT(attributes("new,x\nmaybe,0.5\n"), Refused("row 0", "\"new\"", "true or false"));
  for (const char* member :
       {R"("year":"2021")", R"("year":1.5)", R"("year":[1,2])", R"("year":true)"}) {
    EXPECT_THAT(attributes(std::string(R"({"vector":[1,2],)") + member + "}"),
                Refused("row 0 (line 1)", "\"year\" has the type int"));
  }
  EXPECT_THAT(attributes(R"({"v":[1,2],"tenant":7})"), Refused("\"tenant\" has the type keyword"));
}

TEST_F(Attributed, OneThatNoRowHasOrNobodyDeclaredIsReported) {
  attributes(R"({"v":[1,2],"attributes":{"year":1,"new":true,"tennant":"a"}})");
  EXPECT_THAT(notices_, ElementsAre(HasSubstr("leaving out \"attributes.tennant\""),
                                    HasSubstr("no row has the attribute \"tenant\"")));
}

TEST_F(Attributed, ChangeWithoutTheirVectors) {
  EXPECT_EQ(changes(R"({"id":1,"attributes":{"year":7,"new":null}}{"id":"b","tenant":"t"})"),
            R"(1{"year":7}-new;b{"tenant":"t"};)");
  EXPECT_EQ(changes(R"({"items":[{"id":1,"attributes":{"year":7}},{"id":2,"attributes":{}}]})"),
            R"(1{"year":7};2{};)");
  EXPECT_EQ(changes("id,year\na,7\nb,\n"), R"(a{"year":7};b{}-year;)");
  EXPECT_EQ(changes(""), "");
  EXPECT_THAT(changes(R"({"id":1,"attributes":{"yaer":7}})"),
              Refused("row 0", "\"yaer\" is not declared"));
  EXPECT_THAT(changes(R"({"attributes":{"year":7}})"), Refused("\"id\" is missing"));
  EXPECT_THAT(changes("id,yaer\na,7\n"), Refused("no row has any", "\"year\""));
}

TEST_F(Attributed, StayWithVectorsInMemory) {
  const std::vector<float> values = {1, 2};
  EXPECT_EQ(attributes_of(*memory_vectors(values, 1, {}, {}, "m", {{}, {{"year", int64_t{7}}}})),
            R"({}{"year":7})");
  EXPECT_THROW(memory_vectors(values, 1, {}, {}, "m", {{}}), Error);
}

}  // namespace
}  // namespace v3db::test
