// Searching, signing, proving and the log.
#include <atomic>
#include <future>

#include "collection/fixture.h"

namespace v3db::test {
namespace {

using enum ErrorKind;

class Answers : public Database {
 protected:
  Collection collection_ = built(db_, Corpus(0, 100));
};

TEST_F(Answers, ABatchEqualsSingleSearches) {
  const Corpus queries(500, 40);
  const std::vector<double> values(queries.values.begin(), queries.values.end());
  const SearchOptions options{.k = 7, .n_probe = 3, .sign = false};
  const std::vector<Answer> answers = collection_.search_batch(values, 8, options);
  ASSERT_EQ(answers.size(), 40U);
  for (size_t i = 0; i < answers.size(); ++i) {
    EXPECT_EQ(answers[i], collection_.search(std::span(values).subspan(8 * i, 8), options));
    ASSERT_EQ(answers[i].hits.size(), 7U);
    EXPECT_EQ(answers[i].hits[0].payload, item_of(collection_, answers[i].hits[0].id)->payload);
    EXPECT_FALSE(answers[i].hits[0].distance);
  }
  EXPECT_THAT(collection_.search_batch({}, 8), IsEmpty());
}

TEST_F(Answers, BadRequestsAreRefused) {
  const auto with = [&](const SearchOptions& options) {
    return [this, options] { collection_.search(query_, options); };
  };
  EXPECT_THAT(with({.k = 0}), fails(kBadInput, "k is 0"));
  EXPECT_THAT(with({.n_probe = 1}), fails(kBadInput, "promised 2"));
  EXPECT_THAT(with({.n_probe = 5}), fails(kBadInput, "n_list, 4"));
  EXPECT_THAT(with({.sign = false, .nonce = "n"}), fails(kBadInput, "nonce"));
  EXPECT_THAT([&] { collection_.search_batch(query_, 4); }, fails(kBadInput, "query 0", "4", "8"));
  EXPECT_THAT([&] { collection_.search_batch(query_, 3); }, fails(kBadInput, "whole queries"));
}

TEST_F(Answers, ASearchThatCouldNotBeProvedIsRefused) {
  Collection::create(
      temporary_ / "wide", 128,
      {.index = {.n_list = 8192, .n_probe = 1, .capacity = 1, .pq_m = 128, .pq_k = 256},
       .index_format = 1});
  const Collection wide = Collection::open(temporary_ / "wide");
  const std::vector<double> query(128);
  EXPECT_EQ(wide.search(query).n_probe, 1U);
  EXPECT_THAT([&] { wide.search(query, {.n_probe = 8192}); },
              fails(kTooLarge, "8192 lists", "a search with n_probe="));
}

TEST_F(Answers, TheSignatureCoversTheAnswer) {
  Answer answer = collection_.search(query_, {.nonce = "fresh"});
  EXPECT_EQ(answer.attestation->nonce, "fresh");
  EXPECT_EQ(answer.attestation->version, 1U);
  EXPECT_TRUE(collection_.verify_signature(answer).ok());
  EXPECT_FALSE(built(temporary_ / "other", Corpus(0, 100)).verify_signature(answer).ok());
  answer.hits.pop_back();
  EXPECT_FALSE(collection_.verify_signature(answer).ok());
  EXPECT_THAT([&] { collection_.bundle(answer, {}); }, fails(kRejected));
}

TEST_F(Answers, AnOldAnswerIsProvedWithoutTheKeyAndPassesAnAudit) {
  const Answer answer = collection_.search(query_);
  const std::string earlier = collection_.checkpoint();
  collection_.update({.remove = {answer.hits[0].id}});
  copy(db_, temporary_ / "copy");
  remove(temporary_ / "copy" / "signing.key");
  Collection worker = Collection::open(temporary_ / "copy");
  EXPECT_TRUE(collection_.can_sign());
  EXPECT_FALSE(worker.can_sign());
  EXPECT_THAT([&] { worker.search(query_); }, fails(kNotFound, "signing.key"));
  EXPECT_THAT([&] { worker.update({.retrain = true}); }, fails(kNotFound, "signing.key"));

  const AuditReport report =
      audit(collection_.bundle(answer, worker.prove(answer)), collection_.public_key(),
            {.earlier_checkpoint = earlier, .consistency = collection_.consistency_proof(1)});
  EXPECT_EQ(report.verdict, Verdict::kRight) << to_text(report);

  const Answer stale = collection_.search(query_, {.version = 1});
  const Answer current = collection_.search(query_);
  EXPECT_TRUE(verify(current, worker.prove(current), collection_.info().commitment).ok());
  EXPECT_EQ(audit(collection_.bundle(stale, worker.prove(stale)), worker.public_key()).verdict,
            Verdict::kSuperseded);
}

// The key's time is where a clock that has since stepped back by a minute left it.
TEST_F(Answers, AClockThatStepsBackMakesNoAnswerSuperseded) {
  const std::filesystem::path key = db_ / "signing.key";
  last_write_time(key, last_write_time(key) + std::chrono::minutes(1));
  const Answer answer = collection_.search(query_);
  EXPECT_GT(answer.attestation->time_ms, collection_.info().time_ms + 50000);
  const WriteReport report = Collection::open(db_).update({.remove = {"doc-1"}});
  EXPECT_GT(report.info.time_ms, answer.attestation->time_ms);
  EXPECT_THAT(report.warnings, ElementsAre(HasSubstr("clock")));
}

TEST_F(Answers, TinyAndEmptyCollectionsProve) {
  for (const uint32_t format : {1, 2}) {
    for (const size_t count : {0, 1, 3}) {
      const Collection tiny =
          built(temporary_ / std::to_string(10 * count + format), Corpus(0, count),
                {.reveal_distances = true, .index_format = format});
      const Answer answer = tiny.search(query_);
      EXPECT_EQ(answer.hits.size(), count);
      for (const Hit& hit : answer.hits) EXPECT_TRUE(hit.distance);
      EXPECT_EQ(verify(answer, tiny.prove(answer), tiny.info().commitment).message(), "");
    }
  }
}

TEST_F(Answers, OnlyTheTrueAnswerIsProved) {
  const Answer truth = collection_.search(query_);
  const std::vector<void (*)(Answer&)> changes = {
      [](Answer& a) { std::swap(a.hits[0], a.hits[1]); },
      [](Answer& a) { a.hits.pop_back(); },
      [](Answer& a) { a.hits[2].payload = "forged"; },
      [](Answer& a) { a.hits[2].distance = 0; },
      [](Answer& a) { a.k = 0; },
      [](Answer& a) { a.n_probe = 1; },
      [](Answer& a) { a.query.pop_back(); },
      [](Answer& a) { a.manifest.shape.capacity += 1; }};
  for (const auto change : changes) {
    Answer answer = truth;
    change(answer);
    EXPECT_THAT([&] { collection_.prove(answer); }, fails(kRejected, "not the true one"));
  }
  Answer foreign = truth;
  foreign.commitment[0] ^= 1;
  EXPECT_THAT([&] { collection_.prove(foreign); }, fails(kNotFound, "commitment"));
}

TEST_F(Answers, AJobOverItsMemoryBudgetIsToldWhatWouldFit) {
  const Collection wide =
      built(temporary_ / "wide", Corpus(0, 100),
            {.index = {.n_list = 64, .n_probe = 1, .capacity = 4096, .pq_m = 8, .pq_k = 16},
             .index_format = 1});
  const Answer answer = wide.search(query_, {.n_probe = 64});
  const Shape& shape = answer.manifest.shape;
  const uint64_t budget = proof_cost(shape, 8, 10).memory_bytes;
  uint32_t most = 8;
  while (proof_cost(shape, most + 1, 10).memory_bytes <= budget) ++most;
  EXPECT_THAT([&] { wide.prove(answer, {.max_memory = budget}); },
              fails(kTooLarge, "max_memory allows", "n_probe=" + std::to_string(most) + ";"));

  const uint64_t needed = proof_cost(shape, 64, 10).memory_bytes;
  EXPECT_EQ(wide.plan_proof(answer, {.max_memory = needed}).memory_bytes, needed);
  EXPECT_THAT([&] { wide.plan_proof(answer, {.max_memory = needed - 1}); }, fails(kTooLarge));
}

using Concurrency = Database;

// Each version holds one more item than the last, so an answer's size tells its version.
TEST_F(Concurrency, WritersTakeTurnsAndReadersSeeWholeVersions) {
  constexpr size_t kFirstCount = 1100;
  constexpr size_t kUpdatesEach = 12;
  const Collection shared = built(db_, Corpus(0, kFirstCount));
  const auto write = [&](size_t first) {
    Collection own = Collection::open(db_);
    for (size_t i = 0; i < kUpdatesEach; ++i) {
      add(own, Corpus(first + i, 1));
      if (i % 2 == 1) own.prune({.keep = 1});
    }
  };
  std::atomic<bool> is_over = false;
  const auto read = [&](bool reopens) {
    std::map<uint64_t, int64_t> last_signed;  // by version
    do {
      const Answer answer =
          (reopens ? Collection::open(db_) : shared).search(query_, {.k = 5000, .n_probe = 4});
      EXPECT_EQ(answer.hits.size(), kFirstCount + answer.attestation->version - 1);
      last_signed[answer.attestation->version] = answer.attestation->time_ms;
    } while (!is_over);
    const std::vector<VersionSummary> log = shared.versions();
    for (const auto& [version, time_ms] : last_signed) {
      EXPECT_GE(time_ms, log[version - 1].time_ms);
      if (version == log.size()) continue;
      EXPECT_LT(time_ms, log[version].time_ms) << "an honest answer would look superseded";
    }
  };
  std::array readers = {std::async(std::launch::async, read, false),
                        std::async(std::launch::async, read, true)};
  std::array writers = {std::async(std::launch::async, write, 2000),
                        std::async(std::launch::async, write, 3000)};
  for (auto& writer : writers) writer.wait();
  is_over = true;
  for (auto& writer : writers) writer.get();
  for (auto& reader : readers) reader.get();
  EXPECT_EQ(shared.info().version, 1 + 2 * kUpdatesEach);
  EXPECT_EQ(shared.info().count, kFirstCount + 2 * kUpdatesEach);
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

TEST_F(Concurrency, OfTwoBuildsOneWins) {
  const auto build = [&] {
    try {
      built(db_, Corpus(0, 500));
      return 1;
    } catch (const Error& error) {
      EXPECT_THAT(error.what(), HasSubstr("already holds a database"));
      return 0;
    }
  };
  auto other = std::async(std::launch::async, build);
  const int own = build();
  EXPECT_EQ(own + other.get(), 1);
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

}  // namespace
}  // namespace v3db::test
