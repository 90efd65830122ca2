#include <sys/resource.h>

#include <future>

#include "service/fixture.h"
#include "store/folder.h"

namespace v3db::service {
namespace {

std::string one_item(const std::string& id, double first = 0.5) {
  return R"({"items":[{"id":")" + id + R"(","vector":[)" + std::to_string(first) + ",0,0,1]}]}";
}

class Writes : public Serving {
 protected:
  // Sends them all while another writer has the database, so that all but the first wait together.
  std::vector<Response> send_together(const Headers& requests) const {
    std::vector<std::future<Response>> pending;
    {
      const auto held = store::Folder(options.db).lock(store::Lock::kExclusive);
      for (const auto& each : requests) {
        pending.push_back(
            std::async(std::launch::async, [&] { return post(each.first, each.second); }));
        const auto has_arrived = testing::AllOf(
            HasSubstr("\nv3db_writes_publishing 1\n"),
            HasSubstr("\nv3db_writes_waiting " + std::to_string(pending.size()) + "\n"));
        test::wait_until("a write wait",
                         [&] { return testing::Value(get("/metrics").body, has_arrived); });
      }
    }
    std::vector<Response> responses;
    responses.reserve(pending.size());
    for (auto& each : pending) responses.push_back(each.get());
    return responses;
  }

  static std::string counts(const Response& response) {
    if (response.status != 200) return outcome(response);
    std::string text;
    for (const char* key : {"version", "added", "replaced", "deleted"}) {
      text += text_at(response.body, {key});
    }
    return text;
  }
};

TEST_F(Writes, ThoseThatWaitTogetherShareAVersionUnlessTheyShareAnId) {
  start();
  std::vector<std::string> seen;
  for (const Response& response : send_together({{"/v1/upsert", one_item("first")},
                                                 {"/v1/upsert", one_item("a", 0.25)},
                                                 {"/v1/upsert", one_item("a", 0.75)},
                                                 {"/v1/upsert", one_item("7")},
                                                 {"/v1/delete", R"({"ids":["8","9","9"]})"},
                                                 {"/v1/delete", R"({"ids":["10","absent"]})"}})) {
    seen.push_back(counts(response));
  }
  EXPECT_THAT(seen, testing::ElementsAre("2100", "3100", "4010", "3010", "3002", "404 not_found"));
  const auto items = collection().fetch(std::vector<std::string>{"a", "8", "10"});
  EXPECT_EQ(items[0].value().vector[0], 0.75);
  EXPECT_FALSE(items[1]);
  EXPECT_TRUE(items[2]);
}

TEST_F(Writes, OneThatTheCollectionRefusesFailsNoOther) {
  // An imported index cannot be retrained to take a vector from far outside its range.
  remove_all(options.db);
  const std::vector<float> halves(8, 0.5);
  const std::vector<uint32_t> fills = {1};
  const std::vector<uint8_t> codes = {0};
  const std::vector<std::string> ids = {"0"};
  Collection::import_index(options.db,
                           {4, 1, 2, std::span(halves).first(4), halves, fills, codes, ids},
                           {.capacity = 16, .index_format = 1});
  start();
  std::vector<std::string> seen;
  for (const Response& response : send_together({{"/v1/upsert", one_item("first")},
                                                 {"/v1/upsert", one_item("a")},
                                                 {"/v1/upsert", one_item("far", 1e9)},
                                                 {"/v1/upsert", one_item("b")}})) {
    seen.push_back(outcome(response));
  }
  EXPECT_THAT(seen, testing::ElementsAre("200", "200", "409 conflict", "200"));
  EXPECT_EQ(collection().info().count, 4U);
}

TEST_F(Writes, RetrainingKeepsTheItemsAndTheFormat) {
  start();
  const Response response = post("/v1/retrain", R"({"n_list":8})");
  EXPECT_EQ(text_at(response.body, {"manifest", "n_list"}), "8");
  EXPECT_EQ(text_at(response.body, {"manifest", "format"}), "1");
  EXPECT_EQ(text_at(response.body, {"count"}), "200");
  const Response refused = post("/v1/retrain", R"({"n_probe":9})");
  EXPECT_EQ(outcome(refused), "409 conflict");
  EXPECT_THAT(text_at(refused.body, {"error", "message"}), HasSubstr("\"n_probe\""));
  EXPECT_THAT(get("/metrics").body, HasSubstr("\nv3db_trainings_total 1\n"));
}

TEST_F(Writes, TheServiceIsNotReadyWhileTheyFail) {
  start();
  ASSERT_EQ(outcome(get("/readyz")), "200");
  // No file may grow, as on a full disk.
  rlimit normal{};
  getrlimit(RLIMIT_FSIZE, &normal);
  const rlimit none{0, normal.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &none);
  const Response failed = post("/v1/upsert", one_item("a"));
  setrlimit(RLIMIT_FSIZE, &normal);
  std::signal(SIGXFSZ, handler);
  EXPECT_EQ(outcome(failed), "500 internal");
  EXPECT_EQ(outcome(get("/readyz")), "503 unavailable");
  EXPECT_THAT(get("/metrics").body, HasSubstr("\nv3db_write_failures_total 1\n"));
  EXPECT_EQ(outcome(post("/v1/upsert", one_item("a"))), "200");
  EXPECT_EQ(outcome(get("/readyz")), "200");
}

TEST_F(Writes, Format1RefusesWhatItHasNoRoomFor) {
  start();
  for (const char* more : {R"("filter":{"a":1})", R"("rerank":20)", R"("question":"why")"}) {
    EXPECT_EQ(outcome(post("/v1/search", std::string(R"({"query":[0,0,0,1],)") + more + "}")),
              "422 invalid")
        << more;
  }
  EXPECT_EQ(outcome(post("/v1/upsert",
                         R"({"items":[{"id":"a","vector":[0,0,0,1],"attributes":{"a":1}}]})")),
            "422 invalid");
  EXPECT_EQ(
      outcome(post("/v1/upsert", R"({"items":[{"id":"a","vector":[0,0,0,1]}],"receipts":true})")),
      "422 invalid");
  EXPECT_EQ(collection().info().version, 1U);
}

}  // namespace
}  // namespace v3db::service
