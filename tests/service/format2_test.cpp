#include "audit/signer.h"
#include "service/fixture.h"

namespace v3db::service {
namespace {

class Format2 : public ServingFormat2 {
 protected:
  Attributes attributes_of(const std::string& id) const {
    const json::Value reply =
        or_throw(json::parse(post("/v1/items", "{\"ids\":[\"" + id + "\"]}").body));
    return or_throw(attributes_from_json(*reply.find("items")->items().at(0).find("attributes")));
  }
  static int64_t window_of(const Answer& answer) {
    return answer.attestation->prove_until_ms - answer.attestation->time_ms;
  }
  void await_pruned(uint64_t version) const {
    test::wait_until("a prune", [&] { return collection().versions().at(version - 1).pruned; });
  }
};

TEST_F(Format2, ASearchTakesAFilterAShortlistAndALimit) {
  start();
  const SearchOptions asked{.k = 3,
                            .filter = filter_of(R"({"tenant":"t1","year":{"$gte":2180}})"),
                            .rerank = 20,
                            .max_probe = 4,
                            .question = "why?"};
  const Answer served = Client({service->url()}).search(kQuery, 4, asked).front();
  EXPECT_TRUE(verify_attestation(served, collection().public_key()).ok());
  EXPECT_EQ(served.hits, collection().search(kQuery, asked).hits);
  EXPECT_EQ(served.rerank, 20U);
  EXPECT_EQ(served.widening, (Widening{4, 4, true}));
  EXPECT_EQ(served.attestation->question, "why?");
  EXPECT_EQ(answer_to(R"(,"filter":{"year":2007})").hits.at(0).id, "7");
  EXPECT_FALSE(answer_to(R"(,"filter":{})").filter);
}

TEST_F(Format2, EachFaultNamesItsCause) {
  options.limits.max_probe = 4;
  options.limits.rerank = 50;
  start();
  const std::string query = R"({"query":[0,0,0,1],)";
  const std::string item = R"({"items":[{"id":"7",)";
  const std::vector<std::array<std::string, 4>> cases = {
      {"/v1/search", query + R"("filter":{"colour":1}})", "422 invalid", "colour"},
      {"/v1/search", query + R"("filter":{"year":"x"}})", "422 invalid", "year"},
      {"/v1/search", query + R"("filter":{"year":{"$near":1}}})", "400 bad_request", "$near"},
      {"/v1/search", query + R"("rerank":2})", "422 invalid", "rerank"},
      {"/v1/search", query + R"("rerank":51})", "422 over_limit", "50"},
      {"/v1/search", query + R"("max_probe":5})", "422 over_limit", "max_probe"},
      {"/v1/upsert", item + R"("vector":[0,0,0,1],"attributes":{"year":true}}]})", "422 invalid",
       "year"},
      {"/v1/attributes", item + R"("attributes":{"colour":null}}]})", "422 invalid", "colour"},
      {"/v1/attributes", R"({"items":[{"id":"absent","attributes":{"year":1}}]})", "404 not_found",
       "absent"},
      {"/v1/delete", R"({"filter":{}})", "400 bad_request", "matches all"},
      {"/v1/delete", R"({"filter":{"colour":1}})", "422 invalid", "colour"},
      {"/v1/delete", R"({"filter":{"year":1},"ids":["7"]})", "400 bad_request", "ids"},
      {"/v1/settings", "{}", "400 bad_request", "reveal_distances"},
      {"/v1/items", R"({"ids":["7"],"version":2})", "404 not_found", "version 2"}};
  for (const auto& [target, body, expected, words] : cases) {
    const Response response = post(target, body);
    ASSERT_EQ(outcome(response), expected) << body;
    EXPECT_THAT(text_at(response.body, {"error", "message"}), HasSubstr(words));
  }
  EXPECT_EQ(answer_to(R"(,"filter":{"year":1})").widening, (Widening{4, 4, true}));
  EXPECT_EQ(collection().info().version, 1U);
}

TEST_F(Format2, AttributesAreWrittenChangedAndDeletedBy) {
  start();
  post("/v1/upsert",
       R"({"items":[{"id":"a","vector":[0,0,0,1],"attributes":{"tenant":"new","year":1}}]})");
  EXPECT_EQ(attributes_of("a"), (Attributes{{"tenant", "new"}, {"year", 1}}));
  const Response changed =
      post("/v1/attributes", R"({"items":[{"id":"a","attributes":{"year":null}},
      {"id":"7","attributes":{"tenant":"new"}}, {"id":"absent","attributes":{"year":1}}],"ignore_missing":true})");
  EXPECT_EQ(text_at(changed.body, {"changed"}), "2");
  EXPECT_EQ(attributes_of("a"), (Attributes{{"tenant", "new"}}));
  EXPECT_EQ(attributes_of("7"), (Attributes{{"tenant", "new"}, {"year", 2007}}));
  EXPECT_EQ(answer_to(R"(,"filter":{"tenant":"new"})").hits.size(), 2U);

  const std::string removal = R"({"filter":{"tenant":"new"}})";
  EXPECT_EQ(text_at(post("/v1/delete", removal).body, {"deleted"}), "2");
  EXPECT_EQ(text_at(post("/v1/delete", removal).body, {"version"}), "4");
  EXPECT_EQ(post("/v1/items", R"({"ids":["a"]})").body, R"({"version":4,"items":[null]})");
  EXPECT_THAT(post("/v1/items", R"({"ids":["a"],"version":3})").body,
              HasSubstr(R"("vector":[0,0,0,1])"));
}

TEST_F(Format2, RevealingIsTurnedOnAndOff) {
  start();
  for (int i = 0; i < 2; ++i) {
    EXPECT_EQ(text_at(post("/v1/settings", R"({"reveal_distances":true})").body, {"version"}), "2");
  }
  EXPECT_TRUE(answer_to().hits.at(0).distance);
  post("/v1/settings", R"({"reveal_distances":false})");
  EXPECT_FALSE(answer_to().hits.at(0).distance);
}

TEST_F(Format2, AReceiptIsForTheItemAsItWasWritten) {
  options.retention.prove_within = 1h;
  start();
  const json::Value reply = or_throw(json::parse(
      post(
          "/v1/upsert",
          R"({"items":[{"id":"a","vector":[0.1,0,0,1],"payload":"p","attributes":{"year":1}}],"receipts":true})")
          .body));
  const json::Value& receipt = reply.find("receipts")->items().at(0);
  const PlacedItem item{
      .id = "a", .payload = "p", .attributes = {{"year", 1}}, .vector = {0.1F, 0, 0, 1}};
  EXPECT_EQ(receipt.find("item_hash")->text(), to_hex(item_hash(item)));
  EXPECT_EQ(receipt.find("version")->text(), "2");
  EXPECT_EQ(*receipt.find("prove_until_ms")->as_i64() - *receipt.find("time_ms")->as_i64(),
            3600000);
}

TEST_F(Format2, AnAnswerPromisesNoMoreThanTheServiceKeeps) {
  start();
  EXPECT_TRUE(answer_to().attestation->latest);
  EXPECT_FALSE(answer_to(R"(,"version":1)").attestation->latest);
  EXPECT_EQ(window_of(answer_to()), kDefaultProofWindowMs);

  options.retention = {.retain = 1h, .prove_within = 2h};
  EXPECT_THAT(refusal_to_start(), HasSubstr("prove_within is longer than retain"));
  options.retention = {.retain = 1h};
  start();
  const int64_t superseded_ms =
      std::stoll(text_at(post("/v1/delete", R"({"ids":["7"]})").body, {"time_ms"}));
  test::wait_until("time pass", [&] { return auditing::now_ms() >= superseded_ms + 20; });
  EXPECT_EQ(window_of(answer_to()), 3600000);
  const Answer old = answer_to(R"(,"version":1)");
  EXPECT_LE(window_of(old), 3600000 - 20);
  EXPECT_GE(old.attestation->prove_until_ms, superseded_ms + 3600000);
}

TEST_F(Format2, AShorterRetentionAfterARestartWaitsForEarlierPromises) {
  options.retention.retain = 1ms;
  start();
  post("/v1/delete", R"({"ids":["7"]})");
  await_pruned(1);

  options.retention.retain = 1h;
  start();
  answer_to();
  options.retention.retain = 1ms;
  for (const char* id : {"8", "9"}) {
    start();
    answer_to();
    post("/v1/delete", std::string(R"({"ids":[")") + id + "\"]}");
    std::this_thread::sleep_for(200ms);
    EXPECT_FALSE(collection().versions().at(1).pruned);
  }
  EXPECT_THAT(log(), HasSubstr("an earlier run promised"));
}

TEST_F(Format2, AnOutgrownCollectionIsRetrainedInTheBackground) {
  remove_all(options.db);
  Collection::build(options.db, *memory_vectors(random_values(12000, 3), 4),
                    {.index = {.n_list = 8, .n_probe = 1, .pq_m = 2, .pq_k = 16}});
  const std::vector<float> more = random_values(4000, 4);
  const auto source = memory_vectors(more, 4);
  ASSERT_TRUE(collection().update({.add = source.get()}).info.retraining_due);
  start();
  post("/v1/delete", R"({"ids":["7"]})");
  test::wait_until("a retraining", [&] { return !collection().info().retraining_due; });
  EXPECT_EQ(collection().info().count, 15999U);
  EXPECT_EQ(outcome(search()), "200");
}

}  // namespace
}  // namespace v3db::service
