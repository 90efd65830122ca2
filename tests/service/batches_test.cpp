// The scripted prover hands over one real proof that holds for all the answers, and so for any part
// of them. It notes how many it was asked for.
#include "audit/attestation.h"
#include "hash/sha256.h"
#include "service/fixture.h"
#include "service/worker.h"

namespace v3db::service {
namespace {

// The parameter says whether a worker proves, through NATS.
class Batches : public ServingFormat2, public testing::WithParamInterface<bool> {
 protected:
  struct Prepared {
    std::vector<Answer> answers;
    std::string proof;
  };

  static const Prepared& shared() {
    static const Prepared made = [] {
      const Collection source = Collection::open(prepared_format_2() / "db");
      Prepared out;
      for (uint32_t k = 1; k <= 5; ++k) out.answers.push_back(source.search(kQuery, {.k = k}));
      out.answers.push_back(
          source.search(kQuery, {.k = 2, .filter = filter_of(R"({"tenant":"t1"})")}));
      const std::vector<uint8_t> proof = source.prove_all(out.answers);
      out.proof.assign(proof.begin(), proof.end());
      return out;
    }();
    return made;
  }

  Batches() {
    test::write_file(folder / "proof", shared().proof);
    prove_unless("false");
    if (GetParam()) options.queue.url = nats.emplace().url();
  }
  ~Batches() override {
    worker.reset();
    service.reset();
  }

  void prove_unless(const std::string& fails) const {
    set_prover("wc -l </dev/fd/3 >>sizes; if " + fails + "; then exit 1; fi; cat proof");
  }
  std::string sizes() const { return test::read_file(folder / "sizes"); }

  void start_proving() {
    if (GetParam())
      worker.emplace(WorkerOptions{options.db, options.queue, options.prover, options.log});
  }

  // The first runs alone, and the rest gather behind it.
  std::vector<std::string> submit_behind_the_first() {
    hold_proofs();
    start();
    start_proving();
    std::vector<std::string> jobs;
    for (const Answer& answer : shared().answers) {
      jobs.push_back(submit(answer));
      await_runs(1);
    }
    if (GetParam()) {
      test::wait_until("the tasks", [&] {
        return get("/metrics").body.find("\nv3db_queue_unsent 0\n") != std::string::npos;
      });
    }
    return jobs;
  }

  std::optional<test::NatsServer> nats;
  std::optional<Worker> worker;
};

TEST_P(Batches, WaitingChallengesShareOneStoredProofAndALoneOneDoesNotWait) {
  const std::vector<std::string> jobs = submit_behind_the_first();
  release_proofs();
  for (const std::string& job : jobs) EXPECT_EQ(await_end(job), "done");
  EXPECT_EQ(sizes(), "1\n5\n");
  const std::string last = jobs.back().substr(jobs.back().rfind('/') + 1);
  EXPECT_EQ(hard_link_count(options.db / "jobs" / (last + ".proof")), 5U);

  start();
  const std::string hash = text_at(get(jobs.back()).body, {"proof"});
  EXPECT_EQ(hash, to_hex(hash::sha256(as_bytes(shared().proof))));
  EXPECT_TRUE(get("/v1/proofs/" + hash).body == shared().proof);
  EXPECT_EQ(outcome(get("/v1/proofs/" + last)), "404 not_found");
  const Bundle bare = or_throw(parse_bundle(get(jobs.back() + "/bundle?omit_proof=1").body));
  EXPECT_TRUE(bare.proof.empty());
  EXPECT_EQ(bare.answer, shared().answers.back());
  EXPECT_EQ(verdict_on(jobs.back()), "right");
}

TEST_P(Batches, OneBadJobFailsAlone) {
  prove_unless("grep -q '\"k\":4' /dev/fd/3");
  const std::vector<std::string> jobs = submit_behind_the_first();
  release_proofs();
  for (size_t i = 0; i < jobs.size(); ++i)
    EXPECT_EQ(await_end(jobs[i]), i == 3 ? "failed" : "done");
  EXPECT_EQ(sizes(), "1\n5\n2\n3\n1\n2\n");
}

TEST_P(Batches, AStopLosesNoneAndABatchKeepsToItsLimit) {
  options.prover.batch = 4;
  const std::vector<std::string> jobs = submit_behind_the_first();
  worker.reset();
  service.reset();
  release_proofs();
  start();
  start_proving();
  for (const std::string& job : jobs) EXPECT_EQ(await_end(job), "done");
  EXPECT_THAT(sizes(), testing::AllOf(StartsWith("4\n"), testing::MatchesRegex("([1-4]\n)+")));
}

TEST_P(Batches, ADamagedProofIsMadeAgainForAllWhoShareIt) {
  options.queue.reconcile_every = 100ms;
  const std::vector<std::string> jobs = submit_behind_the_first();
  release_proofs();
  for (const std::string& job : jobs) await_end(job);
  const std::string path = "/v1/proofs/" + text_at(get(jobs.back()).body, {"proof"});
  hold_proofs();
  test::write_file(options.db / "jobs" / (jobs[2].substr(jobs[2].rfind('/') + 1) + ".proof"),
                   "spoilt");
  EXPECT_EQ(outcome(get(path)), "404 not_found");
  EXPECT_NE(status_of(jobs[1]), "done");
  release_proofs();
  for (const std::string& job : jobs) EXPECT_EQ(await_end(job), "done");
  EXPECT_TRUE(get(path).body == shared().proof);
}

TEST_P(Batches, AnAnswerIsProvedThoughAHitWasErasedBeforeItsChallenge) {
  const Answer& answer = shared().answers.front();
  collection().erase(std::vector{answer.hits.at(0).id});
  start();
  start_proving();
  EXPECT_EQ(verdict_on(submit(answer)), "right");
  EXPECT_EQ(runs(), 1U);
}

INSTANTIATE_TEST_SUITE_P(HereAndThroughNats, Batches, testing::Bool());

TEST_F(ServingFormat2, ABatchOfChallengesAnswersEachByItself) {
  options.jobs.max_queue = 2;
  hold_proofs();
  start();
  const std::string first = to_json(answer_to());
  Answer forged = answer_to();
  forged.hits.pop_back();
  const std::string body = "{\"answers\":[" + first + "," + to_json(forged) + ",7," +
                           to_json(answer_to()) + "," + to_json(answer_to()) + "]}";
  for (int round = 0; round < 2; ++round) {
    const json::Value reply = or_throw(json::parse(post("/v1/challenges/batch", body).body));
    std::vector<std::string> seen;
    for (const json::Value& job : reply.find("jobs")->items()) {
      seen.push_back(job.find("id") != nullptr ? "job" : job.find("error")->find("code")->text());
    }
    EXPECT_THAT(seen,
                testing::ElementsAre("job", "not_signed", "bad_request", "job", "queue_full"));
  }
}

TEST_P(Batches, WhatASealedBundleShowsDoesNotNameItsJob) {
  start();
  const Answer& answer = shared().answers[0];
  const std::string job = submit(answer);
  const uint8_t level = static_cast<uint8_t>(Security::kStandard);
  const auto id_with = [&](ByteSpan salt) {
    return to_hex(hash::sha256({as_bytes("v3db job 1"),
                                {&level, 1},
                                salt,
                                answer.attestation->signature,
                                or_throw(auditing::signed_bytes(answer, *answer.attestation))}));
  };
  EXPECT_EQ(job, "/v1/challenges/" + id_with(answer.salt));
  EXPECT_EQ(get("/v1/challenges/" + id_with({})).status, 404);
}

TEST_F(ServingFormat2, NoSearchIsSignedThatWouldNotBeProved) {
  const auto allowance_of = [&](const SearchOptions& search) {
    return memory_allowance(collection(), collection().search(kQuery, search), Security::kHigh);
  };
  collection().update({.index = {.capacity = 8192}});
  const Filter rare = filter_of(R"({"year":1})");
  options.prover.max_memory = allowance_of({.k = 3, .filter = rare, .max_probe = 8}) - 1;
  ASSERT_LE(allowance_of({.k = 3, .filter = rare, .max_probe = 2}), options.prover.max_memory);
  start();
  EXPECT_EQ(outcome(search(R"(,"filter":{"year":1},"max_probe":8)")), "422 over_limit");
  const Answer narrowed = answer_to(R"(,"filter":{"year":1})");
  EXPECT_TRUE(narrowed.widening->limited);
  EXPECT_EQ(
      post("/v1/challenges", R"({"security":"high","answer":)" + to_json(narrowed) + "}").status,
      202);
}

TEST_F(ServingFormat2, ErasureReachesJobsAndOldVersionsAndLeavesOtherJobs) {
  options.jobs.folder = folder / "elsewhere";
  hold_proofs();
  start();
  const std::string holding = submit(answer_to(R"(,"filter":{"year":2007})"));
  const std::string other = submit(answer_to(R"(,"filter":{"year":2008})"));
  const std::string reply = post("/v1/erase", R"({"ids":["7","absent"]})").body;
  EXPECT_THAT(reply, HasSubstr(R"("erased":1,"missing":["absent"])"));
  EXPECT_EQ(text_at(reply, {"deleted"}), "1");
  EXPECT_EQ(outcome(get(holding)), "404 not_found");
  EXPECT_EQ(outcome(get(other)), "200");
  EXPECT_EQ(outcome(search(R"(,"filter":{"year":2007},"version":1)")), "410 pruned");
  std::string stored;
  for (const auto& file : std::filesystem::recursive_directory_iterator(folder.path())) {
    if (file.is_regular_file()) stored += test::read_file(file.path());
  }
  EXPECT_EQ(stored.find("text-of-7."), std::string::npos);
  EXPECT_NE(stored.find("text-of-8."), std::string::npos);
}

TEST_F(ServingFormat2, ABatchStaysWithinItsBoundsOnMemoryAndWork) {
  const Collection source = collection();
  const std::vector<Answer> answers(24, source.search(kQuery, {.k = 50, .n_probe = 8}));
  const Batch whole = batch_of_first(source, answers, Security::kStandard, uint64_t{1} << 40);
  EXPECT_EQ(whole.places.size(), 24U);
  const uint64_t lone = memory_allowance(source, answers[0], Security::kStandard);
  const uint64_t bound = (lone + whole.allowance) / 2;
  const Batch part = batch_of_first(source, answers, Security::kStandard, bound);
  EXPECT_THAT(part.places.size(), testing::AllOf(testing::Gt(1U), testing::Lt(24U)));
  EXPECT_LE(part.allowance, bound);
  EXPECT_THROW(batch_of_first(source, {answers.data(), 1}, Security::kStandard, lone - 1), Error);

  const auto within = [&](double work) {
    return batch_of_first(source, answers, Security::kStandard, uint64_t{1} << 40, work);
  };
  const Batch brief = within(0.9 * whole.work);
  EXPECT_THAT(brief.places.size(), testing::AllOf(testing::Gt(1U), testing::Lt(24U)));
  EXPECT_LE(brief.work, 0.9 * whole.work);
  EXPECT_EQ(within(0).places.size(), 1U);
}

}  // namespace
}  // namespace v3db::service
