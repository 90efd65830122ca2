#include "service/program/program.h"

namespace v3db::test {
namespace {

// The parameter says whether a worker proves, through NATS.
class RealBatches : public Program, public testing::WithParamInterface<bool> {};

TEST_P(RealBatches, ChallengesThatComeTogetherShareAProofAcrossVersions) {
  std::filesystem::remove_all(path("db"));
  write("key.pub", build_in("db", 2));
  std::optional<NatsServer> nats;
  const std::string queue = GetParam() ? " --queue " + nats.emplace().url() : "";
  serve(queue);
  service::Client client({url});
  ok("v3db search q.fvecs --out first.jsonl" + there);
  client.call("/v1/delete", R"({"ids":["1"]})");
  ok("v3db search q.fvecs -k 4 --n-probe 4 --out second.jsonl" + there);
  const std::string body =
      "{\"answers\":[" + ok("cat first.jsonl second.jsonl | paste -s -d ,") + "]}";
  client.call("/v1/challenges/batch", body);
  std::optional<Process> worker;
  if (GetParam()) {
    wait_until("the tasks", [&] {
      return client.call("/metrics").find("\nv3db_queue_unsent 0\n") != std::string::npos;
    });
    worker.emplace(path(""), kProgram + "worker --db db" + queue);
  }
  wait_until("the proof", [&] {
    return client.call("/metrics").find("\nv3db_proved_answers_total 6\n") != std::string::npos;
  });
  EXPECT_THAT(client.call("/metrics"), HasSubstr("\nv3db_proof_seconds_count 1\n"));
  ok("v3db audit first.jsonl --row 2" + there);
  ok("v3db audit second.jsonl --row 0" + there);
  // The same prover goes on to another.
  ok("v3db search q.fvecs --audit" + there);
}

INSTANTIATE_TEST_SUITE_P(HereAndThroughNats, RealBatches, testing::Bool());

TEST_F(Program, AnOwnerGetsAReceiptAndAPlacementProof) {
  std::filesystem::remove_all(path("db"));
  write("key.pub", build_in("db", 2));
  serve();
  service::Client client({url});
  client.call("/v1/upsert",
              R"({"items":[{"id":"mine","vector":[0.1,0,0,0,0,0,0.5,1]}],"receipts":true})");
  write("placement.json", client.call("/v1/placement", R"({"id":"mine"})"));
  ok("v3db audit placement.json --key key.pub");
  EXPECT_THAT([&] { client.call("/v1/placement", R"({"id":"mine","version":1})"); },
              testing::ThrowsMessage<Error>(HasSubstr("404")));
}

}  // namespace
}  // namespace v3db::test
