#include <list>

#include "service/fixture.h"
#include "service/worker.h"

namespace v3db::service {
namespace {

class Queue : public Serving {
 protected:
  Queue() {
    copy(options.db, folder / "shared");
    remove(folder / "shared" / "signing.key");
  }
  ~Queue() override {
    workers.clear();
    service.reset();
  }

  void start_all(const std::string& settings = "") {
    nats.emplace("jetstream { store_dir: store }\n" + settings);
    options.queue.url = nats->url();
    start();
  }
  Worker& add_worker() {
    return workers.emplace_back(
        WorkerOptions{folder / "shared", options.queue, options.prover, options.log});
  }
  QueueNames names() const { return QueueNames(collection().public_key()); }

  // As a worker would, but it does nothing more.
  std::shared_ptr<Delivery> take_task(Broker& broker) const {
    std::vector<std::shared_ptr<Delivery>> taken;
    test::wait_until("a task",
                     [&] { return !(taken = broker.fetch(names().tasks(), 1, 5s)).empty(); });
    return taken.front();
  }

  std::optional<test::NatsServer> nats;
  std::list<Worker> workers;
};

TEST_F(Queue, WorkersShareJobsAndSendProofsLongerThanAMessage) {
  options.queue.ack_wait = 1h;
  ASSERT_GT(file_size(folder / "proof"), 65536U);
  start_all("max_payload: 65536");
  hold_proofs();
  const std::vector jobs = {submit(ask("1")), submit(ask("2")), submit(ask("3"))};
  EXPECT_EQ(status_of(jobs[0]), "queued");
  add_worker();
  add_worker();
  await_runs(2);
  release_proofs();
  for (const std::string& job : jobs) EXPECT_EQ(verdict_on(job), "right");
  EXPECT_EQ(runs(), 3U);
}

TEST_F(Queue, AJobLeavesOnlyAWorkerThatHasGoneSilent) {
  options.queue.reconcile_every = 100ms;
  const auto runs_of_a_job = [&](std::chrono::milliseconds ack_wait) {
    workers.clear();
    service.reset();
    test::write_file(folder / "runs", "");
    options.queue.ack_wait = ack_wait;
    start_all();
    hold_proofs();
    const std::string job = submit(ask(std::to_string(ack_wait.count())));
    {
      Broker dying(options.queue, options.log);
      take_task(dying);
    }
    add_worker();
    add_worker();
    await_runs(1);
    std::this_thread::sleep_for(2 * ack_wait);
    release_proofs();
    EXPECT_EQ(verdict_on(job), "right");
    return runs();
  };
  expect_with_some_limit(700ms, runs_of_a_job, 1U);
}

TEST_F(Queue, AJobIsNotOfferedAgainWhileItsProofWaitsToBeChecked) {
  options.queue.reconcile_every = 10ms;
  start_all();
  hold_proofs();
  const std::string job = submit(ask("1"));
  add_worker();
  await_runs(1);
  service.reset();
  release_proofs();
  await_log(": proved");
  Broker watcher(options.queue, options.log);
  const auto last_task = [&] { return watcher.last_on(names().tasks(), names().tasks().filter); };
  test::wait_until("the task's end", [&] { return !last_task(); });
  workers.clear();

  start();
  EXPECT_EQ(verdict_on(job), "right");
  submit(ask("2"));
  test::wait_until("the next task", [&] { return last_task().has_value(); });
  service.reset();
  EXPECT_EQ(last_task(), 2U) << "NATS numbers the tasks that it was ever given";
}

TEST_F(Queue, AJobThatKillsItsWorkersEndsAsFailed) {
  options.jobs.max_attempts = 2;
  options.queue.ack_wait = 400ms;
  start_all();
  const std::string deadly = submit(ask("1"));
  for (int i = 0; i < 2; ++i) {
    Broker dying(options.queue, options.log);
    const Unwrapped read =
        unwrap(collection(), Direction::kToWorker, take_task(dying)->bytes(), false);
    const Task task = decode_task(read.message).value();
    const Report started{.kind = Report::Kind::kStarted, .jobs = {task.job}};
    dying.publish(
        names().reports(task.service).filter,
        wrap(read.envelope, Direction::kToService, encode(started, QueueFormat::kSealed)));
  }
  add_worker();
  EXPECT_EQ(await_end(deadly), "failed");
  EXPECT_EQ(runs(), 0U);
}

// As when workers lack the version for a while, or die before they can report a start.
TEST_F(Queue, DeliveriesThatStartNothingCostOneAttemptTogether) {
  options.queue.ack_wait = 1h;
  const auto end_after_four = [&](uint32_t attempts) {
    workers.clear();
    service.reset();
    options.jobs.max_attempts = attempts;
    start_all();
    const std::string job = submit(ask(std::to_string(attempts)));
    Broker other(options.queue, options.log);
    for (int i = 0; i < 4; ++i) take_task(other)->give_back(0ms);
    add_worker();
    return await_end(job);
  };
  EXPECT_EQ(end_after_four(1), "failed");
  EXPECT_EQ(runs(), 0U);
  EXPECT_EQ(end_after_four(2), "done");
  EXPECT_EQ(runs(), 1U);
}

TEST_F(Queue, AJobThatAlwaysFailsIsTriedAgainAndEndsAsFailed) {
  options.jobs.max_attempts = 3;
  options.queue.ack_wait = 1h;
  start_all();
  set_prover("exit 2");
  add_worker();
  EXPECT_EQ(await_end(submit(ask("1"))), "failed");
  EXPECT_EQ(runs(), 3U);
}

TEST_F(Queue, AStoppedWorkerHandsItsJobOnAndReportsWaitForTheService) {
  options.queue.ack_wait = 1h;
  start_all();
  hold_proofs();
  const std::string job = submit(ask());
  Worker& first = add_worker();
  await_runs(1);
  service.reset();
  first.stop(0ms);
  release_proofs();
  add_worker();
  await_log(": proved");
  workers.clear();
  start();
  EXPECT_EQ(verdict_on(job), "right");
}

TEST_F(Queue, JobsSurviveABrokerThatDiesAndLosesItsData) {
  options.queue.reconcile_every = 200ms;
  start_all();
  add_worker();
  EXPECT_EQ(await_end(submit(ask("1"))), "done");
  nats->kill();
  nats->lose_data();
  test::wait_until("the break", [&] {
    return get("/metrics").body.find("\nv3db_queue_connected 0") != std::string::npos;
  });
  const std::string job = submit(ask("2"));
  nats->start();
  EXPECT_EQ(verdict_on(job), "right");
}

TEST_F(Queue, TheServiceStartsBeforeItsBroker) {
  start_all();
  service.reset();
  nats->kill();
  start();
  const std::string job = submit(ask());
  nats->start();
  add_worker();
  EXPECT_EQ(verdict_on(job), "right");
}

TEST_F(Queue, AWorkersProofIsNotTrusted) {
  options.jobs.max_attempts = 1;
  set_prover("head -c 9000 proof");
  start_all();
  add_worker();
  EXPECT_EQ(await_end(submit(ask())), "failed");
  EXPECT_THAT(log(), HasSubstr("does not hold"));
}

TEST_F(Queue, CredentialsAreUsedAndNeverShown) {
  nats.emplace("jetstream { store_dir: store }\nauthorization { user: u, password: right-word }");
  options.queue.url = nats->url("nats://u:wrong-word@");
  const std::string refusal = refusal_to_start();
  EXPECT_THAT(refusal, HasSubstr("credentials"));
  options.queue.url = nats->url("tls://u:right-word@");
  EXPECT_THAT(refusal_to_start(), HasSubstr("scheme"));
  options.queue.url = nats->url("nats://u:right-word@");
  start();
  add_worker();
  EXPECT_EQ(await_end(submit(ask())), "done");
  EXPECT_THAT(refusal + log(), Not(HasSubstr("-word")));
}

TEST_F(Queue, AnUnfitBrokerIsRefusedAtTheStart) {
  for (const auto& [settings, remedy] :
       Headers{{"", "no JetStream"}, {"max_payload: 1024", "64KB"}}) {
    options.queue.url = nats.emplace(settings).url();
    EXPECT_THAT(refusal_to_start(), HasSubstr(remedy));
  }
  options.queue.url = nats->url("http://");
  EXPECT_THAT(refusal_to_start(), HasSubstr("nats://HOST:PORT"));
}

TEST_F(Queue, WhoeverElseCanUseNatsReadsNoQueryAndOrdersNoProof) {
  options.queue.reconcile_every = options.queue.ack_wait = 1h;
  start_all();
  const std::string job = submit(ask());
  Broker stranger(options.queue, options.log);
  const auto overheard = take_task(stranger);
  std::vector<uint8_t> sealed(overheard->bytes().begin(), overheard->bytes().end());
  EXPECT_THAT(to_hex(sealed), Not(HasSubstr("3fe0000000000000bfd0000000000000")));  // 0.5, -0.25
  overheard->done();

  const std::string id = job.substr(job.rfind('/') + 1);
  const Task guess{"ab", "cd", 5,     Security::kStandard, collection().info().commitment,
                   3,    2,    kQuery};
  const Envelope wrong_key{QueueFormat::kSealed, guess.commitment, {1}};
  const std::string subject = names().subject_of(guess, QueueFormat::kPlain);
  stranger.publish(subject, encode(guess, QueueFormat::kPlain));
  stranger.publish(subject,
                   wrap(wrong_key, Direction::kToWorker, encode(guess, QueueFormat::kSealed)));
  sealed.back() ^= 1;
  stranger.publish(subject, sealed);
  sealed.back() ^= 1;

  const Report failure{.kind = Report::Kind::kFailed, .jobs = {id}};
  const std::string service_name = test::read_file(options.db / "jobs" / "service").substr(12, 16);
  for (const auto& bytes :
       {encode(failure, QueueFormat::kPlain), sealed,
        wrap(wrong_key, Direction::kToService, encode(failure, QueueFormat::kSealed))}) {
    stranger.publish(names().reports(service_name).filter, bytes);
  }
  add_worker();
  const auto count = [&](const std::string& words) {
    size_t found = 0;
    const std::string text = log();
    for (size_t at = text.find(words); at != std::string::npos; at = text.find(words, at + 1))
      ++found;
    return found;
  };
  test::wait_until("six refusals", [&] {
    return count("task is dropped") == 3 && count("report is dropped") == 3;
  });
  EXPECT_EQ(runs(), 0U);
  EXPECT_EQ(status_of(job), "queued");
  stranger.publish(subject, sealed);
  EXPECT_EQ(verdict_on(job), "right");
}

TEST_F(Queue, APoolThatIsBeingUpgradedSpeaksFormat1AndLosesNoJobAtTheSwitch) {
  options.queue.allows_plain = true;
  options.queue.reconcile_every = 100ms;
  start_all();
  const std::string plain = submit(ask("1"));
  {
    Broker old_worker(options.queue, options.log);
    const auto delivery = take_task(old_worker);
    EXPECT_EQ(delivery->bytes()[0], 1);
    EXPECT_EQ(decode_task(delivery->bytes()).value().query, kQuery);
    delivery->give_back(0ms);
  }
  add_worker();
  EXPECT_EQ(verdict_on(plain), "right");

  workers.clear();
  const std::string caught = submit(ask("2"));
  options.queue.allows_plain = false;
  start();
  add_worker();
  EXPECT_EQ(verdict_on(caught), "right");
}

TEST_F(Queue, AnAccountsLimitsAreFollowed) {
  nats.emplace(R"(jetstream { store_dir: store }
      accounts { A { users: [{user: u, password: p}], jetstream {
        max_file: 60MB, max_bytes_required: true, disk_max_stream_bytes: 8MB, max_ack_pending: 100 } } })");
  options.queue.url = nats->url("nats://u:p@");
  start();
  add_worker();
  EXPECT_EQ(verdict_on(submit(ask())), "right");
  EXPECT_THAT(log(), Not(HasSubstr("JetStream error")));
}

TEST_F(Queue, ABrokerThatTakesNoTasksIsNotCountedAsConnected) {
  nats.emplace(R"(jetstream { store_dir: store }
      accounts { A { users: [{user: u, password: p}], jetstream { max_streams: 1 } } })");
  options.queue.url = nats->url("nats://u:p@");
  start();
  await_log("allows no more streams");
  EXPECT_THAT(get("/metrics").body, HasSubstr("\nv3db_queue_connected 0\n"));
}

TEST(Messages, ReadBackWholeOrNotAtAll) {
  Task task{"ab", "cd", 5, Security::kHigh, {1, 2}, 10, 8, {0.1, -0.0, 1e300}};
  Report report{Report::Kind::kProofPart, {"cd"}, 7, 3, 9, std::string("a\0b", 3)};
  const auto check = [](const auto& message, QueueFormat format, const auto& decode) {
    std::vector<uint8_t> bytes = encode(message, format);
    EXPECT_TRUE(decode(bytes) == message);
    for (size_t size = 0; size < bytes.size(); ++size) EXPECT_FALSE(decode({bytes.data(), size}));
    bytes.push_back(0);
    EXPECT_FALSE(decode(bytes));
  };
  check(task, QueueFormat::kPlain, decode_task);
  check(report, QueueFormat::kPlain, decode_report);
  task.takes_company = true;
  task.rerank = 32;
  task.max_probe = 64;
  task.salt = {9};
  task.filter = filter_of(R"({"year":{"$gt":3}})");
  report.jobs.emplace_back("ef");
  constexpr QueueFormat kSealed = QueueFormat::kSealed;
  check(task, kSealed, decode_task);
  check(report, kSealed, decode_report);
  EXPECT_FALSE(decode_task(encode(Task{"a.>", "cd"}, kSealed)));
  EXPECT_FALSE(decode_report(encode(Report{.jobs = {"cd", "../a"}}, kSealed)));
  EXPECT_FALSE(decode_report(encode(Report(), kSealed)));
  EXPECT_FALSE(decode_report(encode(Report{.jobs = {"cd"}, .total = kMaxProofBytes + 1}, kSealed)));
  EXPECT_LT(encode(Task{.query = std::vector<double>(kMaxDimension)}, kSealed).size(), 33000U);
}

}  // namespace
}  // namespace v3db::service
