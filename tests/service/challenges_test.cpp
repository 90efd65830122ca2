#include <sched.h>

#include <future>

#include "service/fixture.h"
#include "service/socket.h"

namespace v3db::service {
namespace {

class Challenges : public Serving {
 protected:
  std::filesystem::path file_of(const std::string& job, const std::string& suffix) const {
    return options.db / "jobs" / (job.substr(job.rfind('/') + 1) + suffix);
  }
  uint64_t allowance() const {
    return memory_allowance(collection(), collection().search(kQuery, {.k = 3}),
                            Security::kStandard);
  }
};

TEST_F(Challenges, RepeatedOnesShareAJobThatEndsInABundle) {
  hold_proofs();
  start();
  const Answer answer = ask();
  std::vector<std::future<std::string>> together(6);
  for (auto& each : together) each = std::async(std::launch::async, [&] { return submit(answer); });
  const std::string job = submit(answer);
  for (auto& each : together) EXPECT_EQ(each.get(), job);
  await_runs(1);
  EXPECT_EQ(status_of(job), "running");
  EXPECT_EQ(outcome(get(job + "/bundle")), "409 not_ready");

  release_proofs();
  EXPECT_EQ(verdict_on(job), "right");
  EXPECT_EQ(or_throw(parse_bundle(get(job + "/bundle").body)).answer, answer);
  EXPECT_EQ(challenge(answer).status, 200);
  EXPECT_EQ(runs(), 1U);
  EXPECT_TRUE(Collection::check(options.db).ok());
}

TEST_F(Challenges, ARefusalIsTheSameForRightAndWrongGuesses) {
  start();
  const Answer signed_answer = ask();
  std::vector<Answer> guesses(7, signed_answer);
  guesses[0].attestation.reset();  // the true hits
  guesses[1].attestation.reset();
  guesses[1].hits[0].id = "wrong";
  guesses[2].attestation->signature[0] ^= 1;  // the true hits again
  guesses[3].hits[2].id = "wrong";
  guesses[4].hits.pop_back();
  guesses[5].attestation->version = 9;
  guesses[6].commitment[0] ^= 1;
  const Response first = challenge(guesses[0]);
  EXPECT_EQ(outcome(first), "422 not_signed");
  for (const Answer& guess : guesses) EXPECT_EQ(challenge(guess).body, first.body);
  Answer impossible = signed_answer;
  impossible.manifest.scale_log2 = -5000;  // is written as a scale of 0
  EXPECT_EQ(challenge(impossible).body, first.body);

  // The index is not even read.
  remove(options.db / "00000001.snapshot");
  EXPECT_EQ(challenge(guesses[3]).body, first.body);
  EXPECT_EQ(runs(), 0U);
}

TEST_F(Challenges, ThoseThatCannotBeProvedAreRefusedAtOnce) {
  options.prover.max_memory = allowance() - 1;
  start();
  EXPECT_THAT(log(), HasSubstr("Raise max_memory"));
  const Answer answer = ask();
  EXPECT_EQ(outcome(challenge(answer)), "422 over_limit");
  post("/v1/delete", R"({"ids":["7"]})");
  collection().prune({.keep = 1});
  EXPECT_EQ(outcome(challenge(answer)), "410 pruned");

  std::string excuse;
  const Bundle bundle = Client({service->url()}).challenge(answer, Security::kStandard, excuse);
  EXPECT_THAT(excuse, HasSubstr("pruned"));
  EXPECT_EQ(audit(bundle, collection().public_key()).verdict, Verdict::kWrongOrUnproved);
}

TEST_F(Challenges, AFullQueueRefusesOnlyNewOnes) {
  options.jobs.max_queue = 2;
  hold_proofs();
  start();
  const Answer first = ask("1");
  const Answer third = ask("3");
  const std::string job = submit(first);
  submit(ask("2"));
  const Response refused = challenge(third);
  EXPECT_EQ(outcome(refused), "429 queue_full");
  EXPECT_EQ(refused.header("retry-after"), "1");
  EXPECT_EQ(submit(first), job);
  release_proofs();
  await_end(job);
  EXPECT_EQ(verdict_on(submit(third)), "right");
}

TEST_F(Challenges, TheLongestWaitIsShownWhileItLastsAndAfterwards) {
  const auto longest_wait = [&] {
    const std::string text = get("/metrics").body;
    const std::string name = "\nv3db_longest_wait_seconds ";
    return std::chrono::duration<double>(std::stod(text.substr(text.find(name) + name.size())));
  };
  hold_proofs();
  start();
  EXPECT_EQ(longest_wait(), 0s);
  const auto began = std::chrono::steady_clock::now();
  submit(ask("1"));
  const std::string second = submit(ask("2"));
  std::this_thread::sleep_for(30ms);
  EXPECT_GE(longest_wait(), 30ms);
  release_proofs();
  await_end(second);
  const auto longest = longest_wait();
  EXPECT_GE(longest, 30ms);
  EXPECT_LE(longest, std::chrono::steady_clock::now() - began);
  EXPECT_EQ(longest_wait(), longest);
}

TEST_F(Challenges, OneKeyCannotKeepOthersOutOfTheQueueOrBehindAllItsJobs) {
  options.jobs.max_queue = 4;
  options.access.read_keys = {"greedy", "modest"};
  options.access.anonymous_reads = true;
  set_prover("grep -o 'nonce.:.[a-z]*' /dev/fd/3 >>order; cat proof");
  hold_proofs();
  start();
  int count = 0;
  const auto challenge_as = [&](const std::string& key) {
    return outcome(post("/v1/challenges",
                        "{\"answer\":" + to_json(ask(key + std::to_string(++count))) + "}",
                        {{"api-key", key}}));
  };
  for (int i = 0; i < 4; ++i) EXPECT_EQ(challenge_as("greedy"), "202");
  await_runs(1);
  EXPECT_EQ(challenge_as("greedy"), "429 queue_full");
  EXPECT_EQ(challenge_as("modest"), "202");
  EXPECT_EQ(challenge_as("modest"), "202");
  EXPECT_EQ(challenge_as("modest"), "429 queue_full");
  release_proofs();
  await_runs(6);
  EXPECT_THAT(test::read_file(folder / "order"),
              testing::MatchesRegex("([^\n]*greedy\n[^\n]*modest\n){2}[^\n]*greedy\n.*"));
}

TEST_F(Challenges, AProverStaysWarmUntilItIsIdleOrDies) {
  options.jobs.max_attempts = 1;
  start();
  const auto prover_of = [&](const std::string& nonce) {
    EXPECT_EQ(await_end(submit(ask(nonce))), "done");
    const std::string pids = test::read_file(folder / "runs");
    return std::stoi(pids.substr(pids.rfind('\n', pids.size() - 2) + 1));
  };
  const int first = prover_of("1");
  EXPECT_EQ(prover_of("2"), first);
  kill(first, SIGKILL);
  EXPECT_NE(prover_of("3"), first);  // at the cost of no attempt

  options.prover.stays_warm = 0ms;
  start();
  const std::filesystem::path process = "/proc/" + std::to_string(prover_of("4"));
  test::wait_until("the prover end", [&] { return !exists(process); });
  EXPECT_THAT(get("/metrics").body, HasSubstr("\nv3db_proof_memory_bytes 0\n"));
}

TEST_F(Challenges, RunningProofsStayWithinTheBudget) {
  options.provers = 4;
  options.prover.max_memory = allowance() * 5 / 2;
  // Each prover counts those that are running as it ends.
  set_prover("touch live.$$; sleep 0.1; ls live.* | wc -l >>counts; rm live.$$; cat proof");
  hold_proofs();
  start();
  std::vector<std::string> jobs(5);
  for (size_t i = 0; i < jobs.size(); ++i) jobs[i] = submit(ask(std::to_string(i)));
  await_runs(2);
  EXPECT_THAT(get("/metrics").body, HasSubstr("v3db_jobs{status=\"running\"} 2\n"));
  release_proofs();
  for (const std::string& job : jobs) EXPECT_EQ(await_end(job), "done");
  EXPECT_THAT(test::read_file(folder / "counts"), testing::MatchesRegex("([12]\n){5}"));
}

// A busy machine would starve the service's own threads in the idle class, so this one starts it.
TEST_F(Challenges, AProverIsLimitedYieldsAndInheritsNoConnection) {
  hold_proofs();
  start();
  const std::vector answers = {ask()};
  ProverOptions yielding = options.prover;
  yielding.yields = true;
  std::jthread proving([&](const std::stop_token& stop) {
    const auto keep_going = [&] { return !stop.stop_requested(); };
    EXPECT_THROW(Prover(yielding).prove(answers, Security::kStandard, allowance(), keep_going),
                 Error);
  });
  await_runs(1);
  const int pid = std::stoi(test::read_file(folder / "runs"));
  const std::filesystem::path process = "/proc/" + std::to_string(pid);
  EXPECT_EQ(sched_getscheduler(pid), SCHED_IDLE);
  EXPECT_THAT(test::read_file(process / "limits"),
              testing::ContainsRegex("Max data size +" + std::to_string(allowance())));
  for (const auto& fd : std::filesystem::directory_iterator(process / "fd")) {
    std::error_code gone;
    EXPECT_THAT(read_symlink(fd.path(), gone).string(), Not(StartsWith("socket")));
  }
  proving = {};
  EXPECT_FALSE(exists(process));
}

TEST_F(Challenges, JobsAndProofsOutliveTheService) {
  hold_proofs();
  start();
  const std::string running = submit(ask("1"));
  const std::string queued = submit(ask("2"));
  await_runs(1);
  service.reset();
  release_proofs();
  start();
  EXPECT_EQ(verdict_on(running), "right");
  EXPECT_EQ(verdict_on(queued), "right");
  start();
  EXPECT_EQ(verdict_on(running), "right");
  EXPECT_EQ(runs(), 3U);
}

// NFS passes only a file's lock to its server.
TEST_F(Challenges, AServiceOnAnotherMachineKeepsThisOneOutOfItsJobs) {
  start();
  service.reset();
  const auto other = store::HeldLock::if_free(options.db / "jobs" / "service");
  ASSERT_TRUE(other);
  EXPECT_THAT(refusal_to_start(), HasSubstr("another service uses it"));
}

TEST_F(Challenges, DrainingLetsARunningProofEndAndStartsNoOther) {
  hold_proofs();
  start();
  const std::string running = submit(ask("1"));
  const std::string queued = submit(ask("2"));
  await_runs(1);
  const std::string url = service->url();
  std::jthread stopping([&] { service->stop(1h); });
  test::wait_until("the port close", [&] { return !test::Socket(url).is_connected(); });
  release_proofs();
  stopping.join();
  EXPECT_TRUE(exists(file_of(running, ".proof")));
  EXPECT_FALSE(exists(file_of(queued, ".proof")));
}

TEST_F(Challenges, ACrashIsTriedAgain) {
  set_prover("[ -e crashed ] || { touch crashed; kill -9 $$; }; cat proof");
  start();
  const std::string job = submit(ask());
  EXPECT_EQ(verdict_on(job), "right");
  EXPECT_EQ(text_at(get(job).body, {"attempts"}), "2");
  EXPECT_THAT(log(), HasSubstr("signal 9"));
}

TEST_F(Challenges, OneThatAlwaysFailsEndsAsFailedAndMayBeAskedAgainLater) {
  options.jobs.max_attempts = 2;
  set_prover("echo private detail >&2; exit 2");
  start();
  const Answer answer = ask();
  const std::string job = submit(answer);
  EXPECT_EQ(await_end(job), "failed");
  EXPECT_EQ(runs(), 2U);
  EXPECT_THAT(log(), HasSubstr("private detail"));
  EXPECT_THAT(get(job).body + get(job + "/bundle").body, Not(HasSubstr("private detail")));
  start();
  EXPECT_EQ(outcome(get(job + "/bundle")), "409 proof_failed");
  EXPECT_EQ(text_at(challenge(answer).body, {"status"}), "failed");

  set_prover("cat proof");
  options.jobs.failure_lasts = 0ms;
  start();
  EXPECT_EQ(verdict_on(submit(answer)), "right");
}

TEST_F(Challenges, ABadOrEndlessProofIsAFailure) {
  options.jobs.max_attempts = 1;
  set_prover("head -c 9000 proof");
  start();
  EXPECT_EQ(await_end(submit(ask("1"))), "failed");
  EXPECT_THAT(log(), HasSubstr("does not hold"));

  options.prover.timeout = 50ms;
  hold_proofs();
  start();
  EXPECT_EQ(await_end(submit(ask("2"))), "failed");
  EXPECT_THAT(log(), HasSubstr("proof_timeout"));
}

TEST_F(Challenges, DamagedFilesAreNeverServed) {
  start();
  const Answer answer = ask();
  const std::string job = submit(answer);
  await_end(job);
  test::write_file(file_of(job, ".proof"), "spoilt");
  EXPECT_EQ(outcome(get(job + "/bundle")), "409 not_ready");
  EXPECT_EQ(verdict_on(job), "right");

  test::write_file(file_of(job, ".job"), "standard {");
  start();
  EXPECT_EQ(outcome(get(job)), "404 not_found");
  EXPECT_EQ(verdict_on(submit(answer)), "right");
}

TEST_F(Challenges, RetentionSparesTheVersionOfAWaitingJob) {
  hold_proofs();
  start();
  const std::string job = submit(ask());
  for (const char* body : {R"({"ids":["7"]})", R"({"ids":["8"]})"}) post("/v1/delete", body);
  options.retention.retain = 1ms;
  start();
  const auto is_pruned = [&](size_t version) {
    return collection().versions().at(version - 1).pruned;
  };
  test::wait_until("a prune", [&] { return is_pruned(2); });
  EXPECT_FALSE(is_pruned(1));
  release_proofs();
  test::wait_until("another prune", [&] { return is_pruned(1); });
  EXPECT_EQ(verdict_on(job), "right");
}

TEST_F(Challenges, OnlyTheNewestEndedJobsAreKept) {
  options.jobs.keep = 1;
  start();
  const std::string first = submit(ask("1"));
  await_end(first);
  EXPECT_EQ(verdict_on(submit(ask("2"))), "right");
  EXPECT_EQ(outcome(get(first)), "404 not_found");
  EXPECT_EQ(store::list_folder(options.db / "jobs").size(), 3U);
}

}  // namespace
}  // namespace v3db::service
