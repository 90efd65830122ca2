// service_bench DIR MODE [FLAG...], where MODE is one of:
//
//   speed SECONDS        searches: throughput, and latency beside proofs
//   writes SECONDS       single durable upserts from 1 and 32 clients
//   growth COUNT         from empty to COUNT vectors by upserts alone, against a fresh build
//   audited SECONDS OLD  every answer challenged and verified, beside the released program OLD
//
// Each starts its own `v3db serve` on loopback, with the flags, and shares the machine with it. The
// databases are built in DIR on first use: a million generated vectors at the sift1m-zk-opt sizes,
// or as many as V3DB_BENCH_VECTORS says.
#include <algorithm>
#include <fstream>
#include <mutex>
#include <numeric>

#include "base/parallel.h"
#include "generator.h"
#include "service/prover.h"
#include "service_bench_growth.h"
#include "service_load.h"

namespace v3db::service {
namespace {

constexpr size_t kQueries = 4096;
constexpr size_t kConnections = 8;
constexpr double kLatencyRate = 2000;  // searches a second
constexpr size_t kAuditors = 4;
constexpr size_t kAnswersInRound = 32;

// Each program builds its own, from the same vectors.
std::filesystem::path database_of(const std::string& program, const std::filesystem::path& db) {
  if (exists(db)) return db;
  const char* given = std::getenv("V3DB_BENCH_VECTORS");
  const size_t count = given != nullptr ? std::stoul(given) : 1000000;
  create_directories(db.parent_path());
  const std::string file = db.string() + ".fbin";
  {
    const std::vector<float> values = Generator().rows(count);
    const std::array<uint32_t, 2> head = {static_cast<uint32_t>(count), kDimension};
    std::ofstream out(file, std::ios::binary);
    out.write(reinterpret_cast<const char*>(head.data()), sizeof head);
    out.write(reinterpret_cast<const char*>(values.data()), std::ssize(values) * 4);
  }
  const int status = std::system(fmt::format("'{}' build '{}' --db '{}' --n-list 1024 --n-probe 8 "
                                             "--capacity 2048 --pq-m 8 --pq-k 256 >&2",
                                             program, file, db.string())
                                     .c_str());
  std::filesystem::remove(file);
  require(status == 0, "the build failed");
  return db;
}

// As a service that has been running would have it.
void read_into_memory(const std::filesystem::path& db) {
  std::vector<char> block(size_t{1} << 20);
  for (const auto& entry : std::filesystem::directory_iterator(db)) {
    for (std::ifstream in(entry.path()); in.read(block.data(), std::ssize(block));) continue;
  }
}

class Load {
 public:
  Load(const std::string& program, const std::filesystem::path& db, double seconds,
       const std::string& flags)
      : db_(database_of(program, db)),
        seconds_(seconds),
        server_(".", fmt::format("'{}' serve --db '{}' --listen 127.0.0.1:0 --jobs '{}' {}",
                                 program, db.string(), jobs_.path().string(), flags)),
        url_(server_.await("listening on ")),
        key_(Collection::open(db_).public_key()) {
    const std::vector<float> values = generator_.rows(kQueries);
    queries_.assign(values.begin(), values.end());
    for (size_t i = 0; i < kQueries; ++i) {
      json::Writer out;
      bodies_.push_back(
          write_vector(out.begin_object().key("query"), query(i)).end_object().take());
    }
  }

  void speed() {
    const Collection collection = Collection::open(db_);
    Client warming({url_});
    for (size_t i = 0; i < kQueries; ++i) {
      const Answer answer = ask(warming, i);
      or_throw(verify_attestation(answer, key_));
      require(answer.hits == collection.search(query(i)).hits, "an answer is wrong");
    }
    const double direct = rate_of(
        thread_count(), [&](Client&, size_t i, Clock::time_point) { collection.search(query(i)); });
    const double served = rate_of(kConnections, [&](Client& client, size_t i, Clock::time_point) {
      client.call("/v1/search", bodies_[i % kQueries]);
    });
    fmt::print("signed searches a second: {:.0f} over HTTP, {:.0f} in the library ({:.2f}x)\n",
               served, direct, served / direct);

    const double idle = latency("idle");
    // Two at a time, so that one is always waiting when a proof ends.
    auto proving = std::async(std::launch::async, [&] {
      yield_to_others();  // a real auditor verifies on a machine of its own
      return run_steps(url_, seconds_, 2, 0,
                       [&](Client& client, size_t i, Clock::time_point) { audit_one(client, i); });
    });
    const double busy = latency("while proofs run");
    fmt::print("p99 is {:.2f}x its idle value, beside {} audited proofs\n", busy / idle,
               proving.get());
  }

  // A replacement takes an item out of one list and puts it in another, so it costs the most.
  void writes() {
    read_into_memory(db_);
    const std::vector<float> vectors = generator_.rows(kQueries);
    const auto version = [&] { return metric_in(Client({url_}).call("/metrics"), "v3db_version"); };
    const uint64_t built = Collection::open(db_).info().trained_count;
    for (const auto& [clients, replaces] : {std::pair(1, true), {32, true}, {32, false}}) {
      const double before = version();
      std::atomic<size_t> count{0};
      const double rate = rate_of(clients, [&](Client& client, size_t i, Clock::time_point) {
        const std::string fresh = fmt::format("{}-{}", before, i);
        const auto vector = std::span(vectors).subspan(i % kQueries * kDimension, kDimension);
        const std::string id =
            replaces ? std::to_string(std::hash<std::string>()(fresh) % built) : fresh;
        client.call("/v1/upsert", upsert_body(id, vector, "text"));
        ++count;
      });
      fmt::print("{:2} clients: {:.0f} durable upserts of {} ids a second, {:.1f} in a version\n",
                 clients, rate, replaces ? "stored" : "new", count / (version() - before));
    }
  }

  // Clients search, challenge every answer, and go on once they have the verdicts. So the queue
  // cannot grow without the wait growing, and both are shown for each fifth of the run.
  double audited(bool shares_proofs) {
    const size_t round = shares_proofs ? kAnswersInRound : 1;
    double total = 0;
    for (int part = 1; part <= 5; ++part) {
      std::mutex mutex;
      std::vector<double> waits;
      double longest_queue = 0;
      const Clock::time_point start = Clock::now();
      run_steps(url_, seconds_ / 5, kAuditors, 0,
                [&](Client& client, size_t i, Clock::time_point due) {
                  shares_proofs ? audit_round(client, i * round) : audit_one(client, i);
                  const double wait = Seconds(Clock::now() - due).count();
                  const double queued =
                      metric_in(client.call("/metrics"), R"(v3db_jobs{status="queued"})");
                  const std::lock_guard lock(mutex);
                  waits.push_back(wait);
                  longest_queue = std::max(longest_queue, queued);
                });
      const double rate = waits.size() * round / Seconds(Clock::now() - start).count();
      fmt::print("  part {}: {:.1f} a second, {:.2f} s from search to verdict, at most {} queued\n",
                 part, rate, std::reduce(waits.begin(), waits.end()) / waits.size(), longest_queue);
      std::fflush(stdout);
      total += rate;
    }
    if (shares_proofs) {
      const std::string text = Client({url_}).call("/metrics");
      const double proofs = metric_in(text, "v3db_proof_seconds_count");
      fmt::print("  {:.1f} answers and {:.2f} s for each proof; provers held to {:.0f} MiB\n",
                 metric_in(text, "v3db_proved_answers_total") / proofs,
                 metric_in(text, "v3db_proof_seconds_sum") / proofs,
                 metric_in(text, "v3db_proof_memory_bytes") / (1 << 20));
    }
    return total / 5;
  }

 private:
  std::span<const double> query(size_t i) const {
    return {&queries_[i % kQueries * kDimension], kDimension};
  }

  Answer ask(Client& client, size_t i) const {
    Answer answer = or_throw(answer_from_json(client.call("/v1/search", bodies_[i % kQueries])));
    require(std::ranges::equal(answer.query, query(i)), "an answer is to another query");
    return answer;
  }

  void audit_one(Client& client, size_t i) const {
    std::string excuse;
    const Bundle bundle = client.challenge(ask(client, i), Security::kStandard, excuse);
    const AuditReport report = audit(bundle, key_);
    require(report.ok(), report.summary + excuse);
  }

  void audit_round(Client& client, size_t first) const {
    std::vector<Answer> answers;
    json::Writer out;
    out.begin_object().key("answers").begin_array();
    for (size_t i = 0; i < kAnswersInRound; ++i) {
      out.raw(to_json(answers.emplace_back(ask(client, first + i))));
    }
    const std::string reply =
        client.call("/v1/challenges/batch", out.end_array().end_object().take());
    const json::Value jobs = or_throw(json::parse(reply));
    ProofCache verified;
    std::map<std::string, std::string> proofs;
    for (size_t i = 0; i < answers.size(); ++i) {
      const json::Value* id = jobs.find("jobs")->items().at(i).find("id");
      require(id != nullptr, reply);
      const std::string path = "/v1/challenges/" + id->text();
      const std::string hash = await_proof(client, path);
      std::string& proof = proofs[hash];
      if (proof.empty()) proof = client.call("/v1/proofs/" + hash);
      Bundle bundle = or_throw(parse_bundle(client.call(path + "/bundle?omit_proof=1")));
      bundle.proof.assign(proof.begin(), proof.end());
      const AuditReport report = audit(bundle, key_, {.answer = answers[i], .proofs = &verified});
      require(report.ok(), report.summary);
    }
  }

  static std::string await_proof(Client& client, const std::string& path) {
    for (;; std::this_thread::sleep_for(std::chrono::milliseconds(20))) {
      const json::Value job = or_throw(json::parse(client.call(path)));
      require(job.find("status")->text() != "failed", "a job has failed");
      if (const json::Value* hash = job.find("proof")) return hash->text();
    }
  }

  double rate_of(size_t connections, const Step& step) const {
    const Clock::time_point start = Clock::now();
    const size_t steps = run_steps(url_, seconds_, connections, 0, step);
    return steps / Seconds(Clock::now() - start).count();
  }

  // From when each search was due, so that a stall counts against all that it holds up.
  double latency(std::string_view label) const {
    std::vector<double> times(static_cast<size_t>(kLatencyRate * seconds_) + 1);
    run_steps(url_, seconds_, kConnections, kLatencyRate,
              [&](Client& client, size_t i, Clock::time_point due) {
                client.call("/v1/search", bodies_[i % kQueries]);
                times.at(i) = Seconds(Clock::now() - due).count() * 1000;
              });
    std::erase(times, 0.0);  // those that the end of the run cut off
    std::ranges::sort(times);
    const auto at = [&](double share) {
      return times[static_cast<size_t>(share * (times.size() - 1))];
    };
    fmt::print(
        "{:.0f} a second, {}: p50 {:.2f} ms, p99 {:.2f} ms, p99.9 {:.2f} ms, longest {:.1f} ms\n",
        kLatencyRate, label, at(0.5), at(0.99), at(0.999), at(1));
    return at(0.99);
  }

  std::filesystem::path db_;
  double seconds_;
  test::TempDir jobs_;
  test::Process server_;
  std::string url_;
  VerifierKey key_;
  Generator generator_;
  std::vector<double> queries_;
  std::vector<std::string> bodies_;
};

void run_bench(const std::vector<std::string>& words) {
  const std::string mode = words.size() >= 3 ? words[1] : "";
  require(mode == "speed" || mode == "writes" || mode == "growth" ||
              (mode == "audited" && words.size() >= 4),
          "usage: service_bench DIR speed SECONDS | writes SECONDS | growth COUNT | audited "
          "SECONDS OLD [FLAG...]");
  const std::filesystem::path folder = words[0];
  const double seconds = std::stod(words[2]);
  std::string flags;
  for (size_t i = mode == "audited" ? 4 : 3; i < words.size(); ++i) flags += " " + words[i];
  if (mode == "growth") return Growth(folder / "growth", std::stoul(words[2]), flags).run();
  if (mode == "speed") return Load(V3DB_PROGRAM, folder / "new", seconds, flags).speed();
  if (mode == "writes") return Load(V3DB_PROGRAM, folder / "new", seconds, flags).writes();

  const std::string priority = "--proof-priority normal";
  fmt::print("the first release:\n");
  const double before = Load(words[3], folder / "old", seconds, priority).audited(false);
  fmt::print("this program:\n");
  const double now = Load(V3DB_PROGRAM, folder / "new", seconds, priority + flags).audited(true);
  fmt::print("audited answers a second: {:.1f}, against {:.1f} ({:.1f}x)\n", now, before,
             now / before);
}

}  // namespace
}  // namespace v3db::service

int main(int argc, char** argv) {
  return v3db::service::run_main([&] { v3db::service::run_bench({argv + 1, argv + argc}); });
}
