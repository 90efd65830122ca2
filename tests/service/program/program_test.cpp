#include "service/program/program.h"

namespace v3db::test {
namespace {

TEST_F(Program, SearchesChallengesAndVerifiesInOneCommand) {
  serve("--max-batch 2");
  const Exit exit = run("v3db search q.fvecs --audit" + there);
  EXPECT_EQ(exit.status, 0) << exit.err;
  EXPECT_EQ(exit.out, ok("v3db search q.fvecs --db db"));
  EXPECT_THAT(exit.err, HasSubstr("3 answers audited"));
  EXPECT_THAT(ok("curl -s --noproxy '*' " + url + "/metrics"),
              HasSubstr("v3db_proof_seconds_count 3"));

  write("key.pub", build_in("other"));
  const Exit stranger = run("v3db search q.fvecs" + there);
  EXPECT_EQ(stranger.status, 1);
  EXPECT_EQ(stranger.out, "");
  EXPECT_EQ(server->end(SIGTERM), 0);
  refused("v3db search q.fvecs" + there, {"cannot connect", "--url"});
}

TEST_F(Program, AnAuditFollowsTheLogAcrossUpdatesFromTheCommandLine) {
  serve();
  ok("v3db search q.fvecs --row 0 --out first.json" + there);
  ok("v3db audit first.json --save-checkpoint seen.txt" + there);
  ok("for id in 1 2 3; do echo $id | v3db update --db db --delete -; done");
  ok("v3db search q.fvecs --out later.jsonl" + there);
  EXPECT_THAT(
      ok("v3db audit later.jsonl --row 2 --checkpoint seen.txt --save-bundle b.json --json" +
         there),
      testing::ContainsRegex(R"("history","outcome":"passed".*"version":4)"));
  ok("v3db audit b.json --key key.pub");
  ok("v3db search q.fvecs --row 0 --at 1 --audit" + there);

  ok(R"(sed 's/"hits":\[{"id":"/&9/' first.json >doctored.json)");
  EXPECT_EQ(field("v3db audit doctored.json --json" + there + "|| true", "verdict"), "not_signed");
}

TEST_F(Program, AClientKeepsTheAnswerThatWasNotProved) {
  serve("--max-memory 1M");
  const Exit exit = run("v3db search q.fvecs --row 0 --audit" + there);
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.err, HasSubstr("memory limit"));
  EXPECT_EQ(field("v3db audit disputed-*.json --key key.pub --json || true", "verdict"),
            "wrong_or_unproved");
}

TEST_F(Program, AnAcceptedJobSurvivesAKill) {
  serve();
  const std::string job = submit();
  EXPECT_EQ(server->end(SIGKILL), 128 + SIGKILL);
  serve();
  expect_proved(job);
}

TEST_F(Program, AWorkerThatIsKilledLosesNoJob) {
  const NatsServer nats;
  serve("--ack-wait 0.5 --queue " + nats.url());
  ok("mkdir shared && cp db/catalog db/*.snapshot shared");
  const std::string worker = "V3DB_QUEUE=" + nats.url() + " " + kProgram + "worker --db shared";
  const std::string job = submit();
  Process first(path(""), worker);
  first.await(": started");
  first.end(SIGKILL);
  Process second(path(""), worker);
  second.await("connected to NATS");
  expect_proved(job);
  EXPECT_EQ(second.end(SIGTERM), 0);
  EXPECT_EQ(ok("ls shared | wc -l"), "2\n");
}

TEST_F(Program, TlsAndKeys) {
  make_certificate("own", "IP:127.0.0.1");
  make_certificate("other", "DNS:other.example");
  write("read.keys", "first-secret\r\n\r\nsecond-secret\r\n");
  serve("--tls-cert own.pem --tls-key own.key --read-key-file read.keys",
        "V3DB_WRITE_KEY=third-secret");
  const std::string search = "v3db search q.fvecs --row 0" + there;
  ok(search + "--tls-ca own.pem --api-key-file read.keys --audit");
  ok("V3DB_API_KEY=second-secret " + search + "--tls-ca own.pem");
  refused("V3DB_API_KEY=wrong-secret " + search + "--tls-ca own.pem", {"401", "V3DB_API_KEY"});
  refused(search, {"cannot trust", "--tls-ca"});
  EXPECT_EQ(field("curl -s --noproxy '*' --cacert own.pem -H 'Authorization: Bearer third-secret' "
                  "-H 'Content-Type: application/json' -d '{\"ids\":[\"1\"]}' " +
                      url + "/v1/delete",
                  "version"),
            "2");
  EXPECT_THAT(server->log(), Not(HasSubstr("secret")));

  serve("--tls-cert other.pem --tls-key other.key");
  refused("v3db search q.fvecs --tls-ca other.pem" + there, {"cannot trust", "mismatch"});
  server.reset();
  refused("v3db serve --db db --listen 127.0.0.1:0 --tls-cert own.pem --tls-key other.key",
          {"--tls-key"});
}

TEST_F(Program, TheQueuesCertificateIsChecked) {
  make_certificate("own", "IP:127.0.0.1");
  make_certificate("other", "DNS:other.example");
  const auto settings = [&](const std::string& name) {
    return "jetstream { store_dir: store }\ntls { cert_file: \"" + path(name + ".pem").string() +
           "\", key_file: \"" + path(name + ".key").string() + "\" }";
  };
  const NatsServer own(settings("own"));
  const NatsServer other(settings("other"));
  const std::string worker = "timeout 60 v3db worker --db db --queue ";
  refused(worker + own.url("tls://"), {"--queue-ca"});
  refused(worker + other.url("tls://") + " --queue-ca other.pem", {"--queue-ca"});
  const Process trusting(
      path(""), kProgram + "worker --db db --queue-ca own.pem --queue " + own.url("tls://"));
  trusting.await("connected to NATS");
  EXPECT_THAT(trusting.log(), HasSubstr("holds the signing key"));
}

TEST_F(Program, BadUsageNamesTheFlag) {
  write("empty.keys", "\n");
  refused("v3db serve --db db --listen 7433", {"--listen", "127.0.0.1:7433"});
  refused("v3db serve --db db --tls-cert own.pem", {"--tls-key"});
  refused("v3db serve --db db --read-key-file empty.keys", {"holds no key"});
  refused("v3db serve --db db --max-queue 0", {"--max-queue"});
  refused("v3db serve --db db --retain soon", {"--retain", "24h"});
  refused("v3db serve --db db --retain 1h --prove-within 2d", {"--prove-within", "--retain"});
  refused("v3db serve --db db --witness http://127.0.0.1:1", {"--witness", "public key"});
  refused("v3db serve --db db --allow-origin app.example", {"--allow-origin", "https://"});
  refused("v3db serve --db absent", {"absent"});
  refused("v3db worker --db db", {"--queue"});
  refused("v3db search q.fvecs", {"--db", "--url"});
  refused("v3db search q.fvecs --db db --audit", {"--url"});
  refused("v3db search q.fvecs --url 127.0.0.1", {"http://HOST:PORT"});
  EXPECT_THAT(run("v3db serve --db db --write-key-file a-secret").err, Not(HasSubstr("a-secret")));
  serve("--max-k 5");
  refused("v3db search q.fvecs --db db" + there, {"not both"});
  refused("v3db search q.fvecs --audit --url " + url, {"--key"});
  refused("v3db search q.fvecs" + there, {"422", "at most 5"});
}

}  // namespace
}  // namespace v3db::test
