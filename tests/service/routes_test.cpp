#include <atomic>
#include <set>

#include "service/fixture.h"

namespace v3db::service {
namespace {

using Routes = Serving;

std::string upsert_of(const std::string& id, const std::string& payload = "p") {
  return R"({"items":[{"id":")" + id + R"(","vector":[0.5,-0.25,0.125,1],"payload":")" + payload +
         "\"}]}";
}

TEST_F(Routes, AreThoseOfTheOpenApiFile) {
  const json::Value spec =
      or_throw(json::parse(test::read_file(test::source_dir() / "docs/openapi.json")));
  std::vector<std::string> described;
  for (const json::Value& path : spec.find("paths")->items()) {
    for (const json::Value& method : path.items()) {
      described.push_back((method.key() == "get" ? "GET " : "POST ") + path.key());
    }
  }
  EXPECT_THAT(route_names(), testing::UnorderedElementsAreArray(described));
}

TEST_F(Routes, ASearchGivesTheCollectionsAnswerSignedWithTheNonce) {
  start();
  const Response response =
      post("/v1/search", R"({"query":[0.5,-0.25,0.125,1],"k":7,"n_probe":3,"nonce":"é\n"})");
  Answer answer = or_throw(answer_from_json(response.body));
  EXPECT_TRUE(verify_attestation(answer, collection().public_key()).ok());
  EXPECT_EQ(answer.attestation->nonce, "é\n");
  answer.attestation.reset();
  EXPECT_EQ(answer, collection().search(kQuery, {.k = 7, .n_probe = 3, .sign = false}));
}

TEST_F(Routes, ABatchKeepsItsOrder) {
  start();
  const std::vector<double> queries = {1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 1, 1};
  const auto answers = Client({service->url()}).search(queries, 4, {.k = 5});
  ASSERT_EQ(answers.size(), 3U);
  for (size_t i = 0; i < 3; ++i) {
    EXPECT_EQ(answers[i].hits, collection().search({&queries[4 * i], 4}, {.k = 5}).hits);
  }
}

TEST_F(Routes, EachFaultHasItsStatusAndNamesNoPath) {
  options.limits = {.k = 50, .n_probe = 3, .batch_queries = 2, .batch_items = 2};
  start();
  const std::string query = R"({"query":[0,0,0,1])";
  const std::string item = R"({"id":"a","vector":[0,0,0,1]})";
  const std::vector<std::array<std::string, 3>> cases = {
      {"/v1/search", "", "400 bad_request"},
      {"/v1/search", "[]", "400 bad_request"},
      {"/v1/search", "{}", "400 bad_request"},
      {"/v1/search", std::string(100, '[') + std::string(100, ']'), "400 bad_request"},
      {"/v1/search", R"({"query":[0,0,0,"1"]})", "400 bad_request"},
      {"/v1/search", R"({"query":[0,0,0,1e999]})", "400 bad_request"},
      {"/v1/search", query + R"(,"top_k":3})", "400 bad_request"},
      {"/v1/search", query + R"(,"k":0})", "400 bad_request"},
      {"/v1/search", query + R"(,"k":1.5})", "400 bad_request"},
      {"/v1/search", query + R"(,"nonce":7})", "400 bad_request"},
      {"/v1/search", query + R"(,"k":50,"n_probe":3,"nonce":null})", "200"},
      {"/v1/search", query + R"(,"k":51})", "422 over_limit"},
      {"/v1/search", query + R"(,"n_probe":4})", "422 over_limit"},
      {"/v1/search", query + R"(,"n_probe":1})", "422 invalid"},
      {"/v1/search", query + R"(,"nonce":")" + std::string(257, 'n') + "\"}", "422 invalid"},
      {"/v1/search", query + R"(,"version":2})", "404 not_found"},
      {"/v1/search", R"({"query":[0,0,1]})", "422 invalid"},
      {"/v1/search", R"({"query":[0,0,0,1e30]})", "422 invalid"},
      {"/v1/search/batch", R"({"queries":[]})", "400 bad_request"},
      {"/v1/search/batch", R"({"queries":[[0,0,0,1],[0,0,0,1,0,0,0,1]]})", "422 invalid"},
      {"/v1/search/batch", R"({"queries":[[1],[1],[1]]})", "422 over_limit"},
      {"/v1/challenges", R"({"answer":{}})", "400 bad_request"},
      {"/v1/upsert", R"({"items":[{"id":"","vector":[0,0,0,1]}]})", "400 bad_request"},
      {"/v1/upsert", R"({"items":[{"id":"a","vector":[0,0,1]}]})", "422 invalid"},
      {"/v1/upsert", R"({"items":[{"id":"a","vector":[0,0,0,1e39]}]})", "422 invalid"},
      {"/v1/upsert", "{\"items\":[" + item + "," + item + "]}", "422 invalid"},
      {"/v1/upsert", R"({"items":[1,2,3]})", "422 over_limit"},
      {"/v1/delete", R"({"ids":[7]})", "400 bad_request"},
      {"/v1/delete", R"({"ids":["7","absent"]})", "404 not_found"},
      {"/v1/key", "{}", "405 method_not_allowed"},
      {"/v2/search", "{}", "404 not_found"}};
  for (const auto& [target, body, expected] : cases) {
    const Response response = post(target, body);
    EXPECT_EQ(outcome(response), expected) << target << " " << body;
    EXPECT_THAT(response.body, Not(HasSubstr(folder.path().string())));
  }
  const Headers gets = {{"/v1/manifest?version=2", "404 not_found"},
                        {"/v1/manifest?version=x", "400 bad_request"},
                        {"/v1/manifest?at=1", "400 bad_request"},
                        {"/v1/manifest?version=1&version=1", "400 bad_request"},
                        {"/v1/versions?limit=1001", "400 bad_request"},
                        {"/v1/consistency", "400 bad_request"},
                        {"/v1/inclusion?version=1&size=2", "404 not_found"},
                        {"/v1/challenges/..", "404 not_found"},
                        {"/v1/challenges/abc/bundle", "404 not_found"}};
  for (const auto& [target, expected] : gets) EXPECT_EQ(outcome(get(target)), expected) << target;
  EXPECT_EQ(collection().info().version, 1U);
}

TEST_F(Routes, WritesPublishVersionsThatTheLogProves) {
  start();
  const VerifierKey key =
      or_throw(parse_verifier_key(text_at(get("/v1/key").body, {"public_key"})));
  Client client({service->url()});
  const Checkpoint first = or_throw(open_checkpoint(client.checkpoint(), key));

  const std::string added = post("/v1/upsert", upsert_of("new", "\\u00e9")).body;
  EXPECT_EQ(text_at(added, {"version"}) + text_at(added, {"added"}), "21");
  EXPECT_THAT(client.search(kQuery, 4, {}).front().hits, testing::Contains(Hit{"new", "é"}));
  EXPECT_EQ(text_at(post("/v1/upsert", upsert_of("new")).body, {"replaced"}), "1");
  const std::string removal = R"({"ids":["new","absent"],"ignore_missing":true})";
  EXPECT_EQ(text_at(post("/v1/delete", removal).body, {"deleted"}), "1");
  EXPECT_EQ(text_at(post("/v1/delete", removal).body, {"version"}), "4");
  EXPECT_THAT(post("/v1/search", kSearch).body, Not(HasSubstr("\"new\"")));

  const Checkpoint last = or_throw(open_checkpoint(client.checkpoint(), key));
  EXPECT_TRUE(verify_consistency(client.consistency(1, 4), first, last).ok());
  const InclusionProof proof = or_throw(parse_inclusion_proof(get("/v1/inclusion?version=2").body));
  EXPECT_TRUE(verify_inclusion(proof, last).ok());
  EXPECT_EQ(proof.entry.commitment, commitment_of(client.served(2).manifest));
  EXPECT_EQ(outcome(get("/v1/consistency?from=3&to=2")), "404 not_found");

  collection().prune({.versions = {2}});
  EXPECT_EQ(outcome(get("/v1/manifest?version=2")), "410 pruned");
  EXPECT_EQ(outcome(post("/v1/search", R"({"query":[0,0,0,1],"version":2})")), "410 pruned");
  EXPECT_EQ(get("/v1/versions?from=2&limit=1").body,
            R"({"latest":4,"versions":[{"version":2,"commitment":")" +
                to_hex(proof.entry.commitment) + R"(","time_ms":)" +
                std::to_string(proof.entry.time_ms) + R"(,"pruned":true}]})");
}

TEST_F(Routes, SearchesStayRightWhileVersionsArePublished) {
  start();
  std::vector<std::vector<Answer>> seen(3);
  std::atomic<uint64_t> newest{0};
  {
    std::vector<std::jthread> readers;
    readers.reserve(seen.size());
    for (auto& answers : seen) {
      readers.emplace_back([&](const std::stop_token& stop) {
        for (Client client({service->url()}); !stop.stop_requested();) {
          answers.push_back(or_throw(answer_from_json(client.call("/v1/search", kSearch))));
          newest = answers.back().attestation->version;
          std::this_thread::sleep_for(1ms);
        }
      });
    }
    for (uint64_t version = 2; version <= 5; ++version) {
      ASSERT_EQ(post("/v1/upsert", upsert_of(std::to_string(1000 + version))).status, 200);
      test::wait_until("the new version", [&] { return newest == version; });
    }
  }
  const Collection stored = collection();
  for (const auto& answers : seen) {
    uint64_t before = 0;
    for (const Answer& answer : answers) {
      const uint64_t version = answer.attestation->version;
      EXPECT_GE(version, std::exchange(before, version));
      EXPECT_EQ(answer.hits,
                stored.search(kQuery, {.k = 3, .version = version, .sign = false}).hits);
    }
  }
}

TEST_F(Routes, NoAnswerIsTooLongToBeChallenged) {
  options.limits.body_bytes = 16 << 10;
  start();
  EXPECT_EQ(outcome(post("/v1/upsert", upsert_of("a", std::string(2049, 'p')))), "422 over_limit");
  for (const char* id : {"a", "b"}) {
    ASSERT_EQ(post("/v1/upsert", upsert_of(id, std::string(2048, 'p'))).status, 200);
  }
  EXPECT_EQ(outcome(post("/v1/search", R"({"query":[0.5,-0.25,0.125,1]})")), "422 over_limit");
}

TEST_F(Routes, AReaderLearnsOnlyWhatIsPublic) {
  start();
  std::set<std::string> keys;
  const json::Value manifest = or_throw(json::parse(get("/v1/manifest").body));
  for (const json::Value& member : manifest.items()) keys.insert(member.key());
  EXPECT_THAT(keys, testing::ElementsAre("commitment", "limits", "manifest", "public_key",
                                         "time_ms", "version"));
  EXPECT_THAT(post("/v1/search", kSearch).body, Not(HasSubstr("\"distance\"")));
}

TEST_F(Routes, MetricsCountByRouteAndNeverByWhatAClientSent) {
  start();
  post("/v1/search", kSearch);
  post("/v1/search", "{");
  get("/private-name");
  get("/v1/challenges/private-name");
  const std::string text = get("/metrics").body;
  for (const char* line : {R"(v3db_requests_total{route="/v1/search",status="200"} 1)",
                           R"(v3db_requests_total{route="/v1/search",status="400"} 1)",
                           R"(v3db_requests_total{route="other",status="404"} 1)",
                           R"(v3db_request_seconds_bucket{route="/v1/search",le="+Inf"} 2)",
                           "v3db_answers_total 1", "v3db_version 1"}) {
    EXPECT_THAT(text, HasSubstr(std::string("\n") + line + "\n"));
  }
  EXPECT_THAT(text, Not(HasSubstr("private-name")));
}

TEST_F(Routes, ALostDatabaseIsToldToTheLogAndNotToTheClient) {
  start();
  EXPECT_EQ(outcome(get("/readyz")), "200");
  remove(options.db / "catalog");
  EXPECT_EQ(outcome(get("/healthz")), "200");
  EXPECT_EQ(outcome(get("/readyz")), "503 unavailable");
  const Response response = post("/v1/search", kSearch);
  EXPECT_EQ(outcome(response), "500 internal");
  EXPECT_THAT(response.body, Not(HasSubstr("catalog")));
  EXPECT_THAT(log(), HasSubstr("catalog"));
}

}  // namespace
}  // namespace v3db::service
