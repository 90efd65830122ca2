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
  std::unique_ptr<Delivery> take_task(Broker& broker) const {
    std::unique_ptr<Delivery> delivery;
    test::wait_until("a task",
                     [&] { return (delivery = broker.fetch(names().tasks(), 200ms)) != nullptr; });
    return delivery;
  }

  std::optional<test::NatsServer> nats;
  std::list<Worker> workers;
};

TEST_F(Queue, WorkersShareJobsAndSendProofsLongerThanAMessage) {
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
  options.queue.ack_wait = 700ms;
  options.queue.reconcile_every = 100ms;
  start_all();
  hold_proofs();
  const std::string job = submit(ask());
  {
    Broker dying(options.queue, options.log);
    take_task(dying);
  }
  add_worker();
  add_worker();
  await_runs(1);
  std::this_thread::sleep_for(3 * options.queue.ack_wait);
  EXPECT_EQ(status_of(job), "running");
  release_proofs();
  EXPECT_EQ(verdict_on(job), "right");
  EXPECT_EQ(runs(), 1U);
}

TEST_F(Queue, AJobThatAlwaysFailsOrKillsItsWorkersEndsAsFailed) {
  options.jobs.max_attempts = 2;
  options.queue.ack_wait = 400ms;
  start_all();
  const std::string deadly = submit(ask("1"));
  for (int i = 0; i < 2; ++i) {
    Broker dying(options.queue, options.log);
    take_task(dying);
  }
  set_prover("exit 2");
  add_worker();
  EXPECT_EQ(await_end(deadly), "failed");
  EXPECT_EQ(runs(), 0U);
  EXPECT_EQ(await_end(submit(ask("2"))), "failed");
  EXPECT_EQ(runs(), 2U);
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
  test::wait_until("the proof", [&] { return log().find(": proved") != std::string::npos; });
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
       Headers{{"", "--jetstream"}, {"max_payload: 1024", "64KB"}}) {
    options.queue.url = nats.emplace(settings).url();
    EXPECT_THAT(refusal_to_start(), HasSubstr(remedy));
  }
  options.queue.url = nats->url("http://");
  EXPECT_THAT(refusal_to_start(), HasSubstr("nats://HOST:PORT"));
}

TEST(Messages, ReadBackWholeOrNotAtAll) {
  const Task task{"ab", "cd", 5, Security::kHigh, {1, 2}, 10, 8, {0.1, -0.0, 1e300}};
  const Report report{Report::Kind::kProofPart, "cd", 7, 3, 9, std::string("a\0b", 3)};
  const auto check = [](const auto& message, const auto& decode) {
    std::vector<uint8_t> bytes = encode(message);
    EXPECT_TRUE(decode(bytes) == message);
    for (size_t size = 0; size < bytes.size(); ++size) EXPECT_FALSE(decode({bytes.data(), size}));
    bytes.push_back(0);
    EXPECT_FALSE(decode(bytes));
  };
  check(task, decode_task);
  check(report, decode_report);
  EXPECT_FALSE(decode_task(encode(Task{"a.>", "cd"})));
  EXPECT_FALSE(decode_report(encode(Report{.job = "../a"})));
  EXPECT_FALSE(decode_report(encode(Report{.job = "cd", .total = kMaxProofBytes + 1})));
  EXPECT_LT(encode(Task{.query = std::vector<double>(kMaxDimension)}).size(), 33000U);
}

}  // namespace
}  // namespace v3db::service
