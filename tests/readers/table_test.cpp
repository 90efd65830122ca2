#include "readers/reading.h"

namespace v3db::test {
namespace {

using Table = Reading;

const std::string kNamedRows = "a|café|0.5 -1.25 / b|x, \"y\"|3 1000";
const std::string kBareRows = "-|-|0.5 -1.25 2 / -|-|3 1000 0.25";

std::string utf16(std::u16string_view text, bool big_endian) {
  return packed(std::vector(text.begin(), text.end()), big_endian);
}

// Twelve rows, each `first(row)` and then `rest(row)`.
template <class First, class Rest>
std::string twelve_rows(First first, Rest rest) {
  std::string text;
  for (int row = 0; row < 12; ++row) text += std::to_string(first(row)) + rest(row) + "\n";
  return text;
}

TEST_F(Table, HoweverItWasSavedItIsTheSame) {
  const std::string rows = "a,café,0.5,-1.25\nb,\"x, \"\"y\"\"\",3,1000\n";
  const std::string plain = "id,text,x0,x1\n" + rows;
  const std::u16string wide =
      u"id\ttext\tx0\tx1\r\na\tcafé\t0.5\t-1.25\r\nb\tx, \"y\"\t3\t1000\r\n";
  const std::string saved[] = {
      plain,
      rows,
      "\xef\xbb\xbf" + plain,
      gzipped(plain),
      utf16(u"\ufeff" + wide, false),
      utf16(u"\ufeff" + wide, true),
      utf16(wide, false),
      "id,text,x0,x1\r\na,caf\xe9,0.5,-1.25\r\nb,\"x, \"\"y\"\"\",3,1000",
      "id,text,x0,x1\ra,café,0.5,-1.25\rb,\"x, \"\"y\"\"\",3,1000\r",
      "sep=;\nid;text;x0;x1\na;café;0,5;-1,25\nb;\"x, \"\"y\"\"\";3;1000\n",
      "id,text,x0,x1\na,café,\"0,5\",\"-1,25\"\nb,\"x, \"\"y\"\"\",3,1000\n",
      "id|text|x0|x1\na|café|+5e-1|\u22121.25\nb|x, \"y\"|3.0|1E3\n",
      "id, text, x0, x1\na, café, 0.5, -1.25\nb, \"x, \"\"y\"\"\", 3, 1000\n",
      "id,text,x0,x1,\n\na,café,0.5,-1.25,\n  \n,,,,\nb,\"x, \"\"y\"\"\",3,1000,\n,,,,\n",
      "My vectors,,,\nRows,2\n\n" + plain,
      "Item,,Vector,\n" + plain,
      "```csv\n" + plain + "```\n",
      "ID ,Text,X0,X1\n" + rows,
      "id,text,0,1\n" + rows,
      ",id,text,x0,x1\n0,a,café,0.5,-1.25\n1,b,\"x, \"\"y\"\"\",3,1000\n",
      "Unnamed: 0,doc,text,x0,x1\n0,a,café,0.5,-1.25\n1,b,\"x, \"\"y\"\"\",3,1000\n",
      "x1,x0,text,id\n-1.25,0.5,café,a\n1000,3,\"x, \"\"y\"\"\",b\n",
      "id,year,text,x0,x1,note\na,1999,café,0.5,-1.25,n\nb,2024,\"x, \"\"y\"\"\",3,1000,m\n",
      "id,text,embedding\na,café,\"[0.5, -1.25]\"\nb,\"x, \"\"y\"\"\",[3,1000]\n",
      "id,text,v\na,café,\"[ 0.5\n -1.25]\"\nb,\"x, \"\"y\"\"\",[3. 1000.]\n",
      "id, text, v\na, café, \"{0.5,-1.25}\"\nb, \"x, \"\"y\"\"\", \"[np.int64(3), 1e3]\"\n",
      "a\tcafé\t0.5,-1.25\nb\tx, \"y\"\t3.0,1000.0\n"};
  for (const std::string& bytes : saved) EXPECT_EQ(read("a.csv", bytes), kNamedRows) << bytes;
}

TEST_F(Table, NumbersAloneAreAllCoordinates) {
  for (const char* text :
       {"0.5,-1.25,2\n3,1000,0.25\n", "0,5;-1,25;2\n3;1000;0,25\n",
        "0.5 -1.25  2\n 3\t1000 0.25 \n", "# made in 2024\n# p q r\n0.5 -1.25 2\n3 1000 0.25\n",
        "0,1,2\n0.5,-1.25,2.0\n3.0,1000.0,0.25\n", "z,y,x\n2,-1.25,0.5\n0.25,1000,3\n",
        "A title\n0.5,-1.25,2\n3,1000,0.25\n", "\"[0.5,-1.25,2]\"\n\"[3,1000,0.25]\"\n",
        "v2,v9,v10\n0.5,-1.25,2\n3,1000,0.25\n", "v10,v2,v9\n2,0.5,-1.25\n0.25,3,1000\n"}) {
    EXPECT_EQ(read("a", text), kBareRows) << text;
  }
  EXPECT_EQ(read("a", "1,0.5,2"), "-|-|1 0.5 2");
  EXPECT_EQ(read("a", "5\n7\n"), "-|-|5 / -|-|7");
}

TEST_F(Table, AnIndexColumnIsNeverACoordinate) {
  const std::string rows = "0|-|0.5 1.5 / 1|-|2.5 3.5 / 2|-|4.5 5.5";
  const std::string body = "0,0.5,1.5\n1,2.5,3.5\n2,4.5,5.5\n";
  for (const char* header : {",0,1\n", "\"\",a,b\n", "index,a,b\n", "doc_id,a,b\n", "a,b\n", ""}) {
    EXPECT_EQ(read("a", header + body), rows) << header;
  }
  EXPECT_EQ(read("a", "\t0\t1\na\t0.5\t1.5\n"), "a|-|0.5 1.5");
  EXPECT_EQ(read("a", "17,some text,1,2\n4,more,3,4\n"), "17|some text|1 2 / 4|more|3 4");
  EXPECT_EQ(read("a", "0.000e+00 0.5 1.5\n1.000e+00 2.5 3.5\n2.000e+00 4.5 5.5\n"), rows);
}

TEST_F(Table, WholeNumbersThatMayBeIdsOrLabelsAreAskedAbout) {
  const auto fractions = [](int row) { return "," + std::to_string(row % 5) + ".5,0.25"; };
  const auto bytes = [](int row) { return "," + std::to_string(row * 7 % 5) + ",9"; };
  for (const std::string& text : {twelve_rows([](int row) { return row * 37 % 101; }, fractions),
                                  twelve_rows([](int row) { return row % 3; }, fractions),
                                  twelve_rows([](int row) { return row; }, bytes),
                                  twelve_rows([](int row) { return row * 5 % 12; }, bytes),
                                  twelve_rows([](int row) { return 90000 - row * row; }, bytes),
                                  std::string("7,0.5,1.5\n8,2.5,3.5\n7,4.5,5.5\n")}) {
    EXPECT_THAT(read("a", text), Refused("column 1", "--id-column 1", "--vector-column 1:3"))
        << text;
    EXPECT_EQ(open_vectors(folder_ / "a", {.id_column = "1"})->dimension(), 2);
    EXPECT_EQ(open_vectors(folder_ / "a", {.ignore_columns = {"1"}})->dimension(), 2);
    EXPECT_EQ(open_vectors(folder_ / "a", {.vector_column = "1:3"})->dimension(), 3);
  }
  EXPECT_EQ(read("a", "a,b,label\n0.5,1,7\n2,3.5,7\n"), "-|7|0.5 1 / -|7|2 3.5");
}

TEST_F(Table, OtherAmbiguitiesNameTheirFlag) {
  EXPECT_THAT(read("a", "0,1,2\n9,4,5\n"), Refused("--header or --no-header"));
  EXPECT_EQ(read("a", "0,1,2\n9,4,5\n", {.header = true}), "-|-|9 4 5");
  EXPECT_EQ(read("a", "0,1,2\n9,4,5\n", {.header = false}), "-|-|0 1 2 / -|-|9 4 5");
  const std::string two_ids = "user_id,item_id,x,y\n1,2,0.5,1.5\n";
  EXPECT_THAT(read("a", two_ids), Refused("\"user_id\", \"item_id\"", "--id-column"));
  EXPECT_EQ(read("a", two_ids, {.id_column = "ITEM_ID"}), "2|-|0.5 1.5");
  EXPECT_THAT(read("a", two_ids, {.id_column = "sku"}), Refused("\"sku\"", "\"user_id\""));
  const std::string two_lists = "p,q\n[1 2],[3 4]\n";
  EXPECT_THAT(read("a", two_lists), Refused("--vector-column"));
  EXPECT_EQ(read("a", two_lists, {.vector_column = "q"}), "-|-|3 4");
  const std::string priced = "price,x0,x1\n9.99,0.5,1.5\n";
  EXPECT_THAT(read("a", priced), Refused("--vector-column FIRST:LAST"));
  EXPECT_EQ(read("a", priced, {.payload_column = "price", .vector_column = "x0:"}),
            "-|9.99|0.5 1.5");
  EXPECT_THAT(read("a", "a\t1,234\nb\t5,678\n"), Refused("decimals or thousands"));
  EXPECT_THAT(read("a", "a;0,5;1.234\n"), Refused("column 3", "decimal comma"));
  EXPECT_THAT(read("a", "a 0.5,1.5,2.5\nb 3.5,4.5,5.5\n"), Refused("mix separators"));
}

TEST_F(Table, ADamagedRowIsNeverSkipped) {
  EXPECT_THAT(read("a", "id,x,y\na,1,2\n\nb,3\n"),
              Refused("row 1 (line 4), column \"y\"", "too short"));
  EXPECT_THAT(read("a", "id,x,y\na,1,2\nb,3,4,5\nc,6,7\n"), Refused("row 1 (line 3), column 4"));
  EXPECT_THAT(read("a", "id,x,y\na,1,\nb,3,4\n"),
              Refused("row 0 (line 2), column \"y\"", "missing"));
  EXPECT_THAT(read("a", "id,x,y\na,1,2\nb,NaN,4\n"),
              Refused("row 1 (line 3), column \"x\"", "NaN"));
  EXPECT_THAT(read("a", "id,x,y\na,1,1e999\n"), Refused("column \"y\"", "infinite"));
  EXPECT_THAT(read("a", "a,n/a,n/a\nb,1.5,2\nc,3,4\n"), Refused("row 0 (line 1)", "\"n/a\""));
  EXPECT_THAT(read("a", "0.5\n1.5,2.5,1\n3.5,4.5,2\n"), Refused("row 0 (line 1)", "too short"));
  EXPECT_THAT(read("a", "id,x,y\n,1,2\n"), Refused("row 0 (line 2)", "id is empty"));
  EXPECT_THAT(read("a", "id,x,y\na,1,2\nb,3,5\nTotal,4,7\n"), Refused("line 4", "totals"));
  EXPECT_THAT(read("a", "x,y,text\n1,2,\"cut"), Refused("never closed"));
  EXPECT_THAT(read("a", "id,v\na,[1 2 3]\nb,[1 2]\n"),
              Refused("row 1 (line 3), column 2", "too short"));
  EXPECT_THAT(read("a", "id,v\na,[1 2 ... 8 9]\n"), Refused("NumPy shortened"));
  EXPECT_THAT(read("a", "id,x,y\n"), Refused("no vectors"));
  EXPECT_EQ(read("a", "0.5,1\n,\n2.5,3\n"), "-|-|0.5 1 / -|-|2.5 3");
  EXPECT_THAT(notices_, ElementsAre(HasSubstr("line 2 has no values")));
}

TEST_F(Table, AListMayBeWrittenInAnyNotation) {
  for (const char* cells :
       {"0.5|-1.25|2.0\nb,3.0|1000|0.25", "(0.5, -1.25, 2)\nb,(3.0, 1000.0, 0.25)",
        "\"tensor([0.5, -1.25, 2], device='cuda:0')\"\nb,tensor([[3., 1000., 0.25]])",
        "\"array([0.5, -1.25,\n 2], dtype=float32)\"\nb,np.array([3 1000 0.25])",
        "AAAAPwAAoL8AAABA\nb,b'AABAQAAAekQAAIA+'", "0.5,-1.25,2\nb,3,1000,0.25"}) {
    EXPECT_EQ(read("a", std::string("id,embedding\na,") + cells),
              "a|-|0.5 -1.25 2 / b|-|3 1000 0.25")
        << cells;
  }
  EXPECT_EQ(read("a", "a [0.5, 1.5, 2]\nb [3, 4, 5]\n"), "a|-|0.5 1.5 2 / b|-|3 4 5");
  EXPECT_EQ(read("a", "id,vector\na,5 6 7\n"), "a|-|5 6 7");
  EXPECT_EQ(read("a", "id,n_tokens,embedding\n1,12,0.5,1.5\n"), "1|-|0.5 1.5");
}

TEST_F(Table, NoOtherNumberStandsInForTheVector) {
  EXPECT_EQ(read("a", "id,n_tokens,embedding\na,12,AABgQAAAekQ=\n"), "a|-|3.5 1000");
  const std::string unread[] = {"<blob>", "0.5/1.5", "P8zMzcC/",
                                "mpmZmZmZuT+amZmZmZnJPw==", "ZipmLs0wZjI="};
  for (const std::string& cell : unread) {
    EXPECT_THAT(read("a", "id,n_tokens,embedding\na,12," + cell),
                Refused("row 0", cell, "float32"));
  }
  EXPECT_THAT(read("a", "id,n_tokens,embedding\na,12,\n"), Refused("the vector is empty"));
  EXPECT_THAT(read("a", "id,n_tokens,text\na,12,s\n"), Refused("\"n_tokens\"", "--vector-column"));
  EXPECT_THAT(read("a", "id,n_tokens\na,12\n"), Refused("\"n_tokens\"", "--vector-column"));
  EXPECT_THAT(read_neighbors(folder_ / "a").values, ElementsAre(12));
  EXPECT_THAT(read("a", "id,page,n,e\na,1,12,<0.5 1.5>\n"),
              Refused("column \"e\"", "--vector-column"));
}

TEST_F(Table, AWrongSeparatorIsNotTalkedRound) {
  const std::string mixed = "a 0.5,1.5,2.5\nb 3.5,4.5,5.5\n";
  EXPECT_THAT(read("a", mixed, {.id_column = "1"}), Refused("mix separators", "--delimiter"));
  EXPECT_EQ(read("a", mixed, {.delimiter = "space"}), "a|-|0.5 1.5 2.5 / b|-|3.5 4.5 5.5");
  EXPECT_EQ(read("a", mixed, {.delimiter = ","}), "a 0.5|-|1.5 2.5 / b 3.5|-|4.5 5.5");
  for (const char* text :
       {"a:0.5 1.5 2.5\nb:3.5 4.5 5.5\n", "a,5 6 7\nb,8 9 1\n", "a: [1, 2]\nb: [3, 4]\n",
        "1,5;6;7\n2,8;9;1\n", "0.5,1.5,2.5 a\n3.5,4.5,5.5 b\n"}) {
    EXPECT_THAT(read("a", text), Refused("--delimiter")) << text;
  }
  EXPECT_EQ(read("a", "Sample 1,5,6\nSample 2,7,8\n"), "Sample 1|-|5 6 / Sample 2|-|7 8");
  EXPECT_EQ(read("a", "id,x,y\nGPT 3.5,0.5,1\nLlama 3.1,2,3\n"),
            "GPT 3.5|-|0.5 1 / Llama 3.1|-|2 3");
}

TEST_F(Table, AQuoteSwallowsNoRows) {
  std::string text = "id\ttext\tv\na\t\"So\t[1 2]\nb\twe\t[3 4]\nc\twait\"\t[5 6]\n";
  EXPECT_EQ(read("a", text), "a|\"So|1 2 / b|we|3 4 / c|wait\"|5 6");
  EXPECT_EQ(read("a", "v\ttext\n[1 2]\t\"So\n[3 4]\twait\"\n"), "-|\"So|1 2 / -|wait\"|3 4");
  EXPECT_EQ(read("a", "v\ttext\n[1 2]\t\"So\nwe\twait\"\n"), "-|So\nwe\twait|1 2");
  std::ranges::replace(text, '\t', ',');
  EXPECT_THAT(read("a", text), Refused("row 0 (line 2)", "closes on line 4", "--format csv"));
  EXPECT_EQ(read("a", text, {.format = "csv"}), "a|So,[1 2]\nb,we,[3 4]\nc,wait|5 6");
}

TEST_F(Table, APassageIsThePayloadAndNeverTheId) {
  EXPECT_EQ(read("a", "page,sentence_chunk,v\n1,red kite,[1 2]\n"), "-|red kite|1 2");
  EXPECT_EQ(read("a", ",review,v\n0,It rained all day.,[1 2]\n"), "0|It rained all day.|1 2");
  EXPECT_EQ(read("a", "we left very early at dawn\t0.5\t1.5\n"),
            "-|we left very early at dawn|0.5 1.5");
  EXPECT_EQ(read("a", "city,v\nNew York,[1 2]\n"), "New York|-|1 2");
}

TEST_F(Table, SeveralColumnsMakeAJsonPayload) {
  const std::string text = "id,title,n,x,y\na,\"s \"\"t\"\"\",,1,2\n";
  const std::string row = R"(a|{"title":"s \"t\"","n":null}|1 2)";
  EXPECT_EQ(read("a", text, {.payload_columns = {"title", "n"}}), row);
  EXPECT_EQ(read("a", text, {.payload_column = "title,n"}), row);
}

TEST_F(Table, IdsAreKeptExactly) {
  EXPECT_EQ(read("a", "id,x\n9007199254740993,1\n007,2\n12.0,3\n"),
            "9007199254740993|-|1 / 007|-|2 / 12|-|3");
  EXPECT_EQ(read("a", "id,x\n1.0,1\n1.10,2\n"), "1.0|-|1 / 1.10|-|2");
  EXPECT_THAT(read("a", "id,x\n1.23457E+11,1\n"), Refused("may have been rounded"));
}

TEST_F(Table, PayloadsKeepTheirBytesButNotTheFilesLineEnds) {
  EXPECT_EQ(read("a", "text,x,y\n a ,1,2\n\"b\r\nc\",3,4\n,5,6\n"),
            "-| a |1 2 / -|b\r\nc|3 4 / -|-|5 6");
  EXPECT_EQ(read("a", "id,text,v\na, b,\"[1, 2]\"\n"), "a| b|1 2");
  EXPECT_EQ(read("a", "id, text, v\na, b,\"[1, 2]\"\n"), "a|b|1 2");
  EXPECT_EQ(read("a", "text,x\r\n\"b\r\nc\",3\r\n"), "-|b\nc|3");
  EXPECT_EQ(read("a", "text\tx\n\"Hi,\" he said\t1\n\"\t2\n"), "-|\"Hi,\" he said|1 / -|\"|2");
  EXPECT_THAT(read("a", "text,x\n\"1\n2\n3\",1\nb,?\n"), Refused("row 1 (line 5)"));
}

TEST_F(Table, AnotherCodePageIsAskedFor) {
  const std::string russian = "id,x\n\xea\xee\xf2,1\n";
  EXPECT_THAT(read("a", russian), Refused("line 2 is not UTF-8", "--encoding"));
  EXPECT_EQ(read("a", russian, {.encoding = "cp1251"}), "кот|-|1");
  EXPECT_THAT(read("a", russian, {.encoding = "klingon"}), Refused("\"klingon\" is not known"));
  EXPECT_EQ(read("a", "id,x\n\x80 é,1\n"), "€ é|-|1");
  EXPECT_THAT(notices_, Contains(HasSubstr("Windows-1252")));
  EXPECT_THAT(read("a", utf16(u"\ufeffid,x\na,1\n", false) + "b"), Refused("not valid UTF-16LE"));
}

TEST_F(Table, RowsPastTheSampleAreReadAndChecked) {
  std::string long_text;
  for (int i = 0; i < 300000; ++i) long_text += "line\n";
  std::string text = "id,text,x\na,\"" + long_text + "\",0.5\n";
  for (int row = 1; row < 3000; ++row) text += std::to_string(row) + ",\"t\nu\",1.5\n";
  EXPECT_THAT(read("a", text), testing::EndsWith("2999|t\nu|1.5"));
  EXPECT_THAT(read("a", text + "z,t,oops\n"), Refused("row 3000 (line 306001), column \"x\""));
}

TEST_F(Table, LimitsAreStated) {
  std::string wide;
  for (int i = 0; i < 4097; ++i) wide += "0.5,";
  EXPECT_THAT(read("a", wide), Refused("4097 dimensions", "4096"));
  EXPECT_THAT(read("a", wide + wide + wide + wide + wide), Refused("limit of 16384"));
  EXPECT_THAT(read("a", "a 0.5\n" + std::string(kMaxLineBytes + 1, 'x'), {.format = "glove"}),
              Refused("line 2 is longer than the limit of 64 MiB"));
}

}  // namespace
}  // namespace v3db::test
