// Word vectors, JSON Lines, --payloads and files of ids.
#include "readers/reading.h"

namespace v3db::test {
namespace {

using Words = Reading;
using JsonLines = Reading;
using Payloads = Reading;
using Ids = Reading;

TEST_F(Words, TextAndBinaryFilesAgree) {
  const std::string first = packed<float>({0.5, -1.25});
  const std::string second = packed<float>({3, 1000});
  const std::string files[] = {"café 0.5 -1.25\n, 3 1000\n",
                               "2 2\r\ncafé 0.5 -1.25 \r\n\r\n, 3 1000 \r\n",
                               "2 2\ncaf\xe9 0.5 -1.25\n, 3 1000",
                               "café\t0.5 -1.25\n,\t3 1000\n",
                               "2 2\ncafé " + first + "\n, " + second + "\n",
                               gzipped("2 2\ncaf\xe9 " + first + ", " + second)};
  for (const std::string& bytes : files) {
    EXPECT_EQ(read("a.bin", bytes), "café|-|0.5 -1.25 / ,|-|3 1000") << bytes;
  }
}

TEST_F(Words, AWordMayLookLikeAnything) {
  EXPECT_EQ(read("a", "[PAD] 1 2\n\" 3 4\n1999 5 6\n. . . 7 8\n# 9 0\nnan 1 1\n"),
            "[PAD]|-|1 2 / \"|-|3 4 / 1999|-|5 6 / . . .|-|7 8 / #|-|9 0 / nan|-|1 1");
  EXPECT_EQ(read("a", "2 2\n17 0.5 1\n4 2 3\n"), "17|-|0.5 1 / 4|-|2 3");
  EXPECT_EQ(read("a", "17 0.5 1\n4 2 3\n", {.format = "glove"}), "17|-|0.5 1 / 4|-|2 3");
}

TEST_F(Words, DamageIsRefused) {
  EXPECT_THAT(read("a", "a 1 2\nb 3\n"), Refused("row 1 (line 2), column 1", "too short"));
  EXPECT_THAT(read("a", "a 1 2\nb 3 4 5\n"), Refused("row 1 (line 2)", "too long"));
  EXPECT_THAT(read("a", "2 3\na 1 2\nb 3 4\n"), Refused("row 0 (line 2)", "2 values instead of 3"));
  EXPECT_THAT(read("a", "3 2\na 1 2\nb 3 4\n"), Refused("states 3 rows", "before row 2"));
  EXPECT_THAT(read("a", "1 2\na 1 2\nb 3 4\n"), Refused("more follow"));
  EXPECT_THAT(read("a", "a 1 inf\n"), Refused("row 0 (line 1), column 1", "infinite"));
  EXPECT_THAT(read("a", "1 3\na " + packed<float>({1, 2})),
              Refused("row 0, column 2", "truncated"));
}

TEST_F(JsonLines, EveryLayoutGivesTheSameRows) {
  const std::string a = R"({"id": "a", "text": "café", "vector": [0.5, -1.25]})";
  const std::string b = R"({"vector":[3,1e3],"id":18446744073709551617,"other":{"x":[1]}})";
  const std::string files[] = {
      a + "\n" + b + "\n", "\xef\xbb\xbf// vectors\r\n" + a + "\r\n \r\n" + b,
      "[" + a + "," + b + "]",
      "{\n \"_id\": \"a\",\n \"Payload\": \"caf\\u00e9\",\n \"v\": [\n0.5,\n-1.25\n]\n}\n"
      "{\"_id\": \"18446744073709551617\", \"Payload\": null, \"v\": \"[3, 1000]\"}"};
  for (const std::string& bytes : files) {
    EXPECT_EQ(read("a", bytes), "a|café|0.5 -1.25 / 18446744073709551617|-|3 1000") << bytes;
  }
  for (const char* text : {"[1, 2]\n[3, 4]\n", "[[1, 2], [3, 4]]", "[\n [1,\n 2],\n [3, 4]\n]\n"}) {
    EXPECT_EQ(read("a", text), "-|-|1 2 / -|-|3 4") << text;
  }
}

TEST_F(JsonLines, APayloadThatIsNoStringKeepsItsSpelling) {
  EXPECT_EQ(read("a", R"({"id": 1.2e1, "payload": {"b": 1.50,  "a": []}, "vector": [1]})"),
            R"(12|{"b": 1.50,  "a": []}|1)");
}

TEST_F(JsonLines, APayloadMayFirstAppearLate) {
  std::string text;
  for (int row = 0; row < 200; ++row) text += "{\"vector\": [1]}\n";
  EXPECT_THAT(read("a", text + R"({"vector": [2], "payload": "p"})"), testing::EndsWith("-|p|2"));
  EXPECT_THAT(read("a", text + R"({"vector": [2], "id": "i"})"), Refused("row 200", "has an id"));
}

TEST_F(JsonLines, KeysAreChosenOrAskedFor) {
  const std::string text = R"({"sku": "s", "p": [1], "q": [2, 3], "note": "n"})";
  EXPECT_THAT(read("a", text), Refused("\"p\", \"q\"", "--vector-column"));
  EXPECT_EQ(read("a", text, {.id_column = "sku", .payload_column = "note", .vector_column = "q"}),
            "s|n|2 3");
  EXPECT_EQ(read("a", text, {.ignore_columns = {"q"}}), "-|-|1");
  EXPECT_THAT(notices_, ElementsAre(HasSubstr("leaving out \"sku\", \"note\"")));
  EXPECT_THAT(read("a", R"({"id": 1, "text": "t"})"), Refused("--payloads"));
}

TEST_F(JsonLines, DamageIsRefusedByRow) {
  const std::string first = "{\"id\": 1, \"vector\": [1, 2]}\n\n";
  const auto second = [&](const std::string& line) { return read("a", first + line); };
  EXPECT_THAT(second(R"({"id": 2, "vector": [1, NaN]})"),
              Refused("row 1 (line 3), column 1", "NaN"));
  EXPECT_THAT(second(R"({"id": 2, "vector": [null, 2]})"), Refused("row 1 (line 3), column 0"));
  EXPECT_THAT(second(R"({"id": 2, "vector": [1]})"),
              Refused("row 1 (line 3), column 1", "too short"));
  EXPECT_THAT(second(R"({"id": 2, "vector": [1, 2)"), Refused("row 1 (line 3)", "the text ends"));
  EXPECT_THAT(second(R"({"id": 2, "id": 3, "vector": [1, 2]})"), Refused("duplicate key \"id\""));
  EXPECT_THAT(second(R"({"vector": [1, 2]})"), Refused("row 1", "\"id\" is missing"));
  EXPECT_THAT(second(R"({"id": 9.007199254740993e15, "vector": [1, 2]})"),
              Refused("written in full"));
  EXPECT_THAT(second("{\"x\": " + std::string(100000, '[')), Refused("deeper than 64"));
  EXPECT_THAT(read("a", "[[1, 2], [3, 4]"), Refused("truncated"));
}

TEST_F(Payloads, JoinAFileOfVectorsRowByRow) {
  const auto join = [&](const char* vectors, const char* payloads, ReadOptions options = {}) {
    options.payloads = file("p.jsonl", payloads);
    return read("v", vectors, options);
  };
  const char* two = "{\"id\": 9007199254740993, \"payload\": \" x\\r\\n\"}\n\n{\"id\": \"b\"}\n";
  EXPECT_EQ(join("[1]\n[2]\n", two), "9007199254740993| x\r\n|1 / b|-|2");
  EXPECT_THAT(open_vectors(folder_ / "v", {.payloads = folder_ / "p.jsonl"})->place(0),
              HasSubstr("row 0"));
  EXPECT_EQ(join(",x\n0,1\n1,2\n", two), "9007199254740993| x\r\n|1 / b|-|2");
  EXPECT_EQ(join("a 1 2\n", R"({"payload": ""})"), "a||1 2");
  EXPECT_EQ(join("[1]", R"({"k": "i", "title": "t", "text": "x"})",
                 {.id_column = "k", .payload_column = "title"}),
            "i|t|1");
  EXPECT_THAT(join("[1]\n[2]\n[3]\n", two), Refused("p.jsonl: it has 2 records", "has 3 vectors"));
  EXPECT_THAT(join("[1]\n", two), Refused("it has 2 records", "has 1 vectors"));
  EXPECT_THAT(join("a 1 2\n", R"({"id": "b"})"), Refused("\"b\"", "\"a\"", "same order"));
  EXPECT_THAT(join("[1]\n", R"({"foo": 1})"), Refused("\"foo\""));
}

TEST_F(Payloads, MayBeAListOrATableOfLabels) {
  const auto join = [&](const char* labels, ReadOptions options = {}, const char* name = "p") {
    options.payloads = file(name, labels);
    return read("v", "[1]\n[2]\n", options);
  };
  for (const char* labels :
       {"s, t\n\"u\n", "s, t\r\n\"u\r\n\r\n", "Label\ns, t\n\"u", R"(["s, t", "\"u"])",
        "n\ttext\n1\ts, t\n1\t\"u\n", ",title\n0,\"s, t\"\n1,\"\"\"u\"\n"}) {
    EXPECT_EQ(join(labels), "-|s, t|1 / -|\"u|2") << labels;
  }
  for (const char* labels :
       {"id,payload\na,s\nb,t\n", "a\ts\nb\tt\n", "My labels\n\nid,text\na,s\nb,t\n",
        "note;doc_id\ns;a\nt;b\n", R"({"ids": ["a", "b"], "documents": ["s", "t"]})"}) {
    EXPECT_EQ(join(labels), "a|s|1 / b|t|2") << labels;
  }
  EXPECT_EQ(join("\"s, t\"\nu\n", {}, "p.csv"), "-|s, t|1 / -|u|2");
  EXPECT_EQ(join("\nu\n"), "-|-|1 / -|u|2");
  EXPECT_EQ(join("word\tfreq\ns\t1\ns\t\n"),
            R"(-|{"word":"s","freq":"1"}|1 / -|{"word":"s","freq":null}|2)");
  EXPECT_THAT(join("kind\ns\nt\n"), Refused("3 records", "--payload-column"));
  EXPECT_EQ(join("kind\ns\nt\n", {.payload_column = "kind"}), "-|s|1 / -|t|2");
  EXPECT_THAT(join("text\nt\n"), Refused("1 records", "--no-header"));
  EXPECT_EQ(join("text\nt\n", {.header = false}), "-|text|1 / -|t|2");
}

TEST_F(Payloads, APlaceNamesTheLineInBothFiles) {
  const auto source = open_vectors(file("v", "[1]\n\n[2]\n"),
                                   {.payloads = file("p", "\n{\"id\": 1}\n{\"id\": 1}")});
  rows_of(*source);
  EXPECT_THAT(source->place(1), StartsWith("row 1 (line 3) (line 3 of "));
}

TEST_F(Ids, ComeOneALineOrAsJson) {
  for (const char* text : {"17\na b\n", "\xef\xbb\xbf 17 \r\n\r\n\"a b\"", "[17, \"a b\"]",
                           "{\"id\": 17}\n{\"id\": \"a b\", \"payload\": 1}\n"}) {
    EXPECT_THAT(read_ids(file("ids", text)), ElementsAre("17", "a b")) << text;
  }
  EXPECT_THAT(read_ids(file("ids", "{3f-2a}\n[PAD]\n")), ElementsAre("{3f-2a}", "[PAD]"));
  EXPECT_THAT(read_ids(file("ids", "")), ElementsAre());
  EXPECT_THROW(read_ids(file("ids", packed<uint64_t>({1, 2}))), Error);
}

TEST_F(Ids, TakeNoMemoryForRepeats) {
  EXPECT_THAT(read_ids(file("ids", "a\nb\na\n")), ElementsAre("a", "b"));
}

TEST_F(Reading, ASmallFileCannotUnpackToAHugeText) {
  const std::string member = gzipped(std::string((size_t{1} << 20) - 1, ' ') + "\n");
  std::string bytes;
  for (int i = 0; i < 2000; ++i) bytes += member;
  const std::filesystem::path path = file("t", bytes);
  EXPECT_THAT(outcome_of([&] { return read_text(path, size_t{1} << 30); }),
              Refused("unpacks to more"));
  EXPECT_THAT(outcome_of([&] { return read_ids(path).at(0); }), Refused("unpacks to more"));
}

TEST_F(Reading, AWholeTextIsBoundedAndDecoded) {
  EXPECT_EQ(read_text(file("t", std::string("\xff\xfe{\0}\0", 6)), 2), "{}");
  EXPECT_EQ(read_text(file("t", "\xe9"), 2), "\xe9");
  EXPECT_THROW(read_text(file("t", "abc"), 2), Error);
  EXPECT_THROW(read_text(file("t", gzipped("abc")), 2), Error);
}

}  // namespace
}  // namespace v3db::test
