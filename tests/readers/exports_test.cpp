// JSON as other stores and embedding services export it.
#include <sys/stat.h>

#include <fstream>
#include <thread>

#include "readers/reading.h"

namespace v3db::test {
namespace {

class Exports : public Reading {
 protected:
  // Single quotes stand for double ones, and @1 and @2 for two vectors.
  static std::string spelled_out(std::string text) {
    std::ranges::replace(text, '\'', '"');
    for (const auto& [mark, list] : {std::pair("@1", "[0.5, -1.25]"), {"@2", "[3.5, 1000]"}}) {
      for (size_t at = 0; (at = text.find(mark)) != text.npos;) text.replace(at, 2, list);
    }
    return text;
  }

  std::string json(const std::string& text, const ReadOptions& options = {}) {
    return read("a.json", spelled_out(text), options);
  }

  static std::string rows(const std::string& first, const std::string& second) {
    return first + "|0.5 -1.25 / " + second + "|3.5 1000";
  }

  // `count` items between commas, each with its number in place of #.
  static std::string many(size_t count, const std::string& item) {
    std::string text;
    for (size_t i = 0; i < count; ++i) {
      text += i == 0 ? "" : ",\n";
      for (const char c : item) text += c == '#' ? std::to_string(i) : std::string(1, c);
    }
    return text;
  }
};

TEST_F(Exports, IdsAndTextsAreFoundWhereverTheyLie) {
  for (const char* text : {
           // Chroma's get and query, and Qdrant's batch.
           "{'ids':['a','b'],'embeddings':[@1,@2],'metadatas':[null,{'p':[1,2]}],"
           "'documents':['s','t'],'uris':null,'included':['embeddings','documents']}",
           "{'ids':[['a','b']],'distances':[[0.1,0.2]],'embeddings':[[@1,@2]],"
           "'documents':[['s','t']]}",
           "{'batch':{'payloads':['s','t'],'vectors':[@1,@2],'ids':['a','b']}}",
           // Elasticsearch: a search, its hits, and a bulk file.
           "{'took':1,'hits':{'total':{'value':2},'hits':[{'_id':'a','_source':{'id':7,'text':'s',"
           "'text_vector':@1},'sort':[0,1]},{'_id':'b','_source':{'text':'t','text_vector':@2}}]}}",
           "{'_id':'a','_source':{'text':'s','embedding':@1},'sort':[0]}\n"
           "{'_id':'b','_source':{'text':'t','embedding':@2},'sort':[1]}",
           "{'index':{'_index':'i','_id':'a'}}\n{'text':'s','v':@1}\n"
           "{'create':{'_id':'b'}}\n{'text':'t','v':@2}",
           // MongoDB: relaxed, canonical and binary.
           "{'_id':{'$oid':'a'},'text':'s','embedding':@1}{'_id':{'$oid':'b'},'text':'t',"
           "'embedding':[{'$numberDouble':'3.5'},{'$numberInt':'1000'}]}",
           "[{'_id':'a','text':'s','embedding':{'$binary':{'base64':'JwAAAAA/AACgvw==',"
           "'subType':'09'}}},{'_id':'b','text':'t','embedding':'AABgQAAAekQ='}]",
           // Qdrant's named vectors, and its pages, the last of them empty.
           "{'id':'a','payload':'s','vector':{'dense':@1,'bm25':{'indices':[1,2],'values':[1,1]}}}"
           "{'id':'b','payload':'t','vector':{'dense':@2}}",
           "{'result':{'points':[{'id':'a','payload':'s','vector':@1},{'id':'b','payload':'t',"
           "'vector':@2}]},'status':'ok'}\n{'result':{'points':[]},'status':'ok'}",
           // Pinecone's fetch, query and tuples.
           "{'vectors':{'a':{'id':'a','values':@1,'metadata':'s'},'b':{'id':'b','values':@2,"
           "'metadata':'t'}},'namespace':'n'}",
           "{'matches':[{'id':'a','score':1,'values':@1,'metadata':'s','sparseValues':{'indices':"
           "[1,2],'values':[0.5,0.5]}},{'id':'b','values':@2,'metadata':'t'}]}",
           "[['a',@1,'s'],['b',@2,'t']]",
           // pandas: columns, index, split and table.
           "{'id':{'0':'a','1':'b'},'embedding':{'0':@1,'1':@2},'text':{'0':'s','1':'t'}}",
           "{'a':{'text':'s','v':@1},'b':{'text':'t','v':@2}}",
           "{'columns':['text','id','v'],'index':[0,1],'data':[['s','a',@1],['t','b',@2]]}",
           "{'columns':['text','v'],'index':['a','b'],'data':[['s',@1],['t',@2]]}",
           "{'schema':{'fields':[{'name':'id'},{'name':'v'}]},'data':[{'index':0,'id':'a','v':@1,"
           "'text':'s'},{'index':1,'id':'b','v':@2,'text':'t'}]}",
       }) {
    EXPECT_EQ(json(text), rows("a|s", "b|t")) << text;
  }
}

TEST_F(Exports, AMapsKeysAreItsIds) {
  for (const char* text :
       {"{'a':@1,'b':@2}", "{'a':@1}\n{'b':@2}", "{'a':[@1],'b':[@2]}",
        "{'model':'m','embeddings':{'a':@1,'b':@2}}",
        "{'embedding_dict':{'a':@1,'b':@2},'text_id_to_ref_doc_id':{'a':'x','b':'x'}}"}) {
    EXPECT_EQ(json(text), rows("a|-", "b|-")) << text;
  }
  EXPECT_EQ(json("{'The tide is out.':@1,'So we wait here.':@2}"),
            rows("-|The tide is out.", "-|So we wait here."));
  EXPECT_THAT(json("{" + many(9, "'w#':@1") + ",'vector':@2}"),
              testing::EndsWith("vector|-|3.5 1000"));
  const std::string few = "{'cat':@1,'dog':@1,'vector':@2}";
  EXPECT_THAT(json(few), Refused("\"vector\" could name a field", "--vector-column"));
  EXPECT_EQ(json(few, {.vector_column = "vector"}), "-|-|3.5 1000");
  EXPECT_THAT(json(few, {.vector_column = "*"}), StartsWith("cat|-|0.5 -1.25 / dog"));
  EXPECT_THAT(json("{'id':[1,2],'x':@1,'y':@2}"), Refused("\"id\" could name a field"));
}

TEST_F(Exports, ResponsesOfEmbeddingServices) {
  for (const char* text :
       {"{'id':'r','data':[{'index':0,'embedding':@1},{'index':1,'embedding':@2}]}",
        "{'data':[{'embedding':@1}]}\n{'data':[{'embedding':'AABgQAAAekQ='}]}",
        "{'embeddings':[{'values':@1},{'values':@2}]}", "{'model':'m','embeddings':[@1,@2]}",
        "{'shape':[2,2],'data':[@1,@2]}"}) {
    EXPECT_EQ(json(text), rows("-|-", "-|-")) << text;
  }
  EXPECT_EQ(json("{'id':'r','embeddings':{'float':[@1,@2]},'texts':['s','t']}"),
            rows("-|s", "-|t"));
  const auto batch = [](const std::string& id, const std::string& data) {
    return "{'id':'req','response':{'body':{'data':[" + data + "]}},'custom_id':'" + id + "'}\n";
  };
  const std::string first = batch("a", "{'embedding':@1}");
  EXPECT_EQ(json(first + batch("b", "{'embedding':@2}")), rows("a|-", "b|-"));
  EXPECT_EQ(json(batch("z", "") + batch("a", "{'embedding':@1},{'embedding':@2}")),
            rows("a/0|-", "a/1|-"));
  EXPECT_THAT(json(first + "{'id':'req','custom_id':'b','response':null,'error':{}}"),
              Refused("row 1 (line 2)", "\"response.body.data.0.embedding\" is missing"));
}

TEST_F(Exports, PathsChooseAmongSeveral) {
  const std::string text =
      "{'p':[{'k':'a','m':{'t':'s'},'vector':{'x':@1,'y':@2}},"
      "{'k':'b','m':{'t':'t'},'vector':{'x':@2,'y':@1}}]}";
  EXPECT_THAT(json(text), Refused("\"p.*.vector.x\", \"p.*.vector.y\"", "--vector-column"));
  for (const char* path : {"x", "vector.x", "p.vector.x", "p.*.vector.x", "$.p[].Vector.x"}) {
    EXPECT_EQ(json(text, {.id_column = "k", .payload_column = "m.t", .vector_column = path}),
              rows("a|s", "b|t"))
        << path;
  }
  EXPECT_EQ(json(text, {.ignore_columns = {"vector.y"}, .payload_columns = {"k", "m"}}),
            rows(R"(-|{"k":"a","m":{"t":"s"}})", R"(-|{"k":"b","m":{"t":"t"}})"));
  EXPECT_THAT(json(text, {.vector_column = "z"}), Refused("\"z\"", "\"p.*.vector.x\""));
}

TEST_F(Exports, NothingStandsInForTheVector) {
  EXPECT_THAT(json("{'_id':'a','_source':{'text':'s'},'sort':[1.5,7]}"),
              Refused("no vector", "\"sort\""));
  EXPECT_THAT(json("{'id':1,'vector':null,'pos':[1.5,2.5]}"), Refused("\"vector\" is null"));
  EXPECT_THAT(json("{'text_embedding':'?','pos':[1.5,2.5]}"), Refused("neither a list"));
  EXPECT_THAT(json("{'id':1,'input_ids':[101,7]}"), Refused("no vector"));
  EXPECT_THAT(json("{'id':1,'embedding':{'indices':[1,7],'values':[0.5,1]}}"),
              Refused("dense vectors"));
  EXPECT_THAT(json("{'id':'a','embedding':[@1,@2]}"), Refused("several vectors", "embedding.*"));
  EXPECT_EQ(
      json("{'id':'a','embedding':[@1,@2]}", {.id_column = "id", .vector_column = "embedding.*"}),
      rows("a/0|-", "a/1|-"));
  EXPECT_THAT(json("[[@1,@2],[@2,@1]]"), Refused("each row has several vectors"));
  EXPECT_THAT(json("[[@1,@2],[@2]]", {.vector_column = "*"}),
              testing::EndsWith("1000 / -|-|3.5 1000"));
  EXPECT_THAT(json("{'query_vector':@1,'hits':[{'vector':@1},{'vector':@2}]}"),
              Refused("could be the vector"));
  EXPECT_THAT(json("{'columns':['id','x'],'data':[[1,0.5],[2,1.5]]}"),
              Refused("not all be coordinates"));
  EXPECT_THAT(json("{'shape':[2,2],'data':[0.5,1,2,3]}"), Refused("could be the vector"));
}

TEST_F(Exports, EveryRowIsAccountedFor) {
  EXPECT_THAT(json("{'ids':['a'],'embeddings':[@1,@2]}"), Refused("in parallel from row 1"));
  EXPECT_THAT(json("{'ids':[1,2,3],'embeddings':[@1,@2]}"), Refused("in parallel from row 2"));
  EXPECT_THAT(json("{'text':{'b':'t','a':'s'},'embedding':{'a':@1,'b':@2}}"),
              Refused("in parallel"));
  EXPECT_THAT(json("{'a':[1,2,3,4],'b':[1,2,3,'n/a']}"), Refused("row 1", "\"n/a\""));
  EXPECT_THAT(json("{'dim':2," + many(9, "'w#':@1") + ",'vector':@2}"),
              Refused("could be the vector"));
  EXPECT_THAT(json("{'a':@1,'b':null,'c':@2}"), Refused("row 1", "null"));
  EXPECT_THAT(json("{'data':[{'v':@1},{'v':@2}]}\n{'error':'busy'}"),
              Refused("line 2", "\"data\" is missing"));
  EXPECT_THAT(json("{'index':{}}\n{'v':@1}\n{'delete':{'_id':1}}"),
              Refused("row 1", "bulk format"));
  for (const size_t count : {2, 9000}) {
    const std::string part = "[" + many(count, "{'id':#,'embedding':@1}") + "]";
    EXPECT_THAT(json(("{'train':" + part).append(",'test':").append(part).append("}")),
                Refused("test", "--vector-column"));
    EXPECT_THAT(json("{'train':" + part), Refused("end"));
  }
}

TEST_F(Exports, LargeOnesReadAsSmallOnesDoFromAFileOrAPipe) {
  constexpr size_t kRows = 30000;
  const std::string ids = many(kRows, "'i#'");
  const std::string texts = many(kRows, "'t\\\\#]'");
  const std::string layouts[] = {
      "{'documents':[" + texts + "],'embeddings':[" + many(kRows, "[#,0.5]") + "],'ids':[" + ids +
          "]}",
      "{'v':{" + many(kRows, "'i#':[#,0.5]") + "},'text':{" + many(kRows, "'i#':'t\\\\#]'") + "}}",
      "{'r':{'p':[" + many(kRows, "{'id':'i#','text':'t\\\\#]','vector':[#,0.5]}") +
          "],'next':[1,2]}}"};
  for (const std::string& layout : layouts) {
    const std::string text = spelled_out(layout);
    const std::string read_back = read("a", text);
    EXPECT_THAT(read_back, AllOf(StartsWith("i0|t\\0]|0 0.5 / "),
                                 testing::EndsWith("i29999|t\\29999]|29999 0.5")));
    EXPECT_TRUE(read("a.gz", gzipped(text)) == read_back);
    const std::filesystem::path pipe = folder_ / "pipe";
    ASSERT_EQ(mkfifo(pipe.c_str(), 0600), 0);
    const std::jthread writer([&] { std::ofstream(pipe) << text; });
    EXPECT_TRUE(read_path(pipe) == read_back);
    std::filesystem::remove(pipe);
  }
}

}  // namespace
}  // namespace v3db::test
