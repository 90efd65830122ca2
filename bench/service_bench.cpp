// service_bench DB build              a million generated vectors, in the paper's SIFT1M shape
// service_bench DB speed SECONDS ...  throughput, and latency with and without proofs
// service_bench DB soak SECONDS ...   searches, updates and challenges, with every result checked
//
// The last two start their own `v3db serve` on loopback, with any further arguments as its flags,
// and share the machine with it. The soak adds versions to DB and prunes the old ones.
#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <future>

#include "base/parallel.h"
#include "generator.h"
#include "service/client.h"
#include "service/processes.h"
#include "service/prover.h"

namespace v3db::service {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr size_t kVectors = 1000000;
constexpr size_t kQueries = 4096;
constexpr size_t kConnections = 8;
constexpr double kLatencyRate = 2000;  // searches a second
constexpr double kSoakRate = 100;
constexpr size_t kItemsInWrite = 50;

void require(bool holds, const std::string& what) {
  if (!holds) throw std::runtime_error(what);
}

template <class T>
json::Writer& write_vector(json::Writer& out, std::span<const T> vector) {
  out.begin_array();
  for (const double value : vector) out.number(value);
  return out.end_array();
}

using Step = std::function<void(Client&, size_t index, Clock::time_point due)>;

class Load {
 public:
  Load(const std::filesystem::path& db, double seconds, const std::string& flags)
      : collection_(Collection::open(db)),
        seconds_(seconds),
        server_(".", fmt::format("'{}' serve --db '{}' --listen 127.0.0.1:0 --jobs '{}' {}",
                                 V3DB_PROGRAM, db.string(), jobs_.path().string(), flags)),
        url_(server_.await("listening on ")) {
    const std::vector<float> values = generator_.rows(kQueries);
    queries_.assign(values.begin(), values.end());
    for (size_t i = 0; i < kQueries; ++i) {
      json::Writer out;
      bodies_.push_back(
          write_vector(out.begin_object().key("query"), query(i)).end_object().take());
    }
  }

  void speed() {
    Client warming({url_});
    for (size_t i = 0; i < kQueries; ++i) check(i, ask(warming, i));

    const double direct = rate_of(thread_count(), [&](Client&, size_t i, Clock::time_point) {
      collection_.search(query(i));
    });
    const double served = rate_of(kConnections, [&](Client& client, size_t i, Clock::time_point) {
      client.call("/v1/search", bodies_[i % kQueries]);
    });
    fmt::print("signed searches a second: {:.0f} over HTTP, {:.0f} in the library ({:.2f}x)\n",
               served, direct, served / direct);

    const double idle = latency("idle");
    // Two at a time, so that one is always waiting when a proof ends.
    auto proving = std::async(std::launch::async, [&] {
      yield_to_others();  // a real auditor verifies on a machine of its own
      return run(2, 0, [&](Client& client, size_t i, Clock::time_point) { prove(client, i); });
    });
    const double busy = latency("while proofs run");
    fmt::print("p99 is {:.2f}x its idle value, beside {} audited proofs\n", busy / idle,
               proving.get());
    const double proofs = rate_of(
        2, [&](Client& client, size_t i, Clock::time_point) { prove(client, kQueries / 2 + i); });
    fmt::print("audited proofs a second with no searches: {:.2f}\n", proofs);
  }

  void soak() {
    const auto every = [&](double seconds, const Step& step) {
      return std::async(std::launch::async, [=, this] { return run(1, 1 / seconds, step); });
    };
    auto writes = every(3, [&](Client& client, size_t i, Clock::time_point) { write(client, i); });
    auto proofs = every(10, [&](Client& client, size_t i, Clock::time_point) { prove(client, i); });
    auto samples = every(seconds_ / 20, [&](Client& client, size_t i, Clock::time_point) {
      const std::string text = client.call("/metrics");
      // The client repeats a request that met a busy server, so only the server's count shows one.
      require(text.find("status=\"4") == text.npos && text.find("status=\"5") == text.npos, text);
      const auto value = [&](const std::string& name) {
        return std::stod(text.substr(text.find("\n" + name + " ") + name.size() + 2));
      };
      fmt::print("{:4.0f} s: version {}, {:.0f} MiB resident, {:.0f} MiB of it not mapped files\n",
                 seconds_ / 20 * i, value("v3db_version"),
                 value("process_resident_memory_bytes") / (1 << 20),
                 value("v3db_anonymous_memory_bytes") / (1 << 20));
      std::fflush(stdout);
    });
    const size_t searches = run(2, kSoakRate, [&](Client& client, size_t i, Clock::time_point) {
      const uint64_t published = published_;
      const Answer answer = ask(client, i);
      require(answer.attestation->version >= published, "an answer is of an old version");
      check(i, answer);
    });
    samples.get();
    fmt::print("{} searches, {} writes and {} audited proofs, with no error and no wrong answer\n",
               searches, writes.get(), proofs.get());
    require(server_.end(SIGTERM) == 0, "the service did not exit cleanly");
    collection_.prune({.keep = 1});
  }

 private:
  std::span<const double> query(size_t i) const {
    return {&queries_[i % kQueries * kDimension], kDimension};
  }

  Answer ask(Client& client, size_t i) const {
    return or_throw(answer_from_json(client.call("/v1/search", bodies_[i % kQueries])));
  }

  // plan_proof() compares the hits with those of the plain reference search.
  void check(size_t i, const Answer& answer) const {
    require(std::ranges::equal(answer.query, query(i)), "an answer is to another query");
    or_throw(collection_.verify_signature(answer));
    const SearchOptions same{.version = answer.attestation->version, .sign = false};
    require(answer.hits == collection_.search(query(i), same).hits, "an answer is wrong");
    if (i % 50 == 0) collection_.plan_proof(answer);
  }

  void prove(Client& client, size_t i) const {
    std::string excuse;
    const Bundle bundle = client.challenge(ask(client, i), Security::kStandard, excuse);
    const AuditReport report = audit(bundle, collection_.public_key());
    require(report.ok(), report.summary + excuse);
  }

  // Adds items in one step and deletes them in the next, so the collection keeps its size.
  void write(Client& client, size_t step) {
    const bool adds = step % 2 == 0;
    json::Writer out;
    out.begin_object().key(adds ? "items" : "ids").begin_array();
    for (size_t i = 0; i < kItemsInWrite; ++i) {
      if (adds) out.begin_object().key("id");
      out.string(fmt::format("soak-{}-{}", step / 2, i));
      if (adds) write_vector<float>(out.key("vector"), generator_.rows(1)).end_object();
    }
    const std::string reply =
        client.call(adds ? "/v1/upsert" : "/v1/delete", out.end_array().end_object().take());
    published_ = *or_throw(json::parse(reply)).find("version")->as_u64();
  }

  // Takes steps on several connections, at `rate` a second or with 0 flat out. Returns their count.
  size_t run(size_t connections, double rate, const Step& step) const {
    const Clock::time_point start = Clock::now();
    const auto after = [&](double seconds) {
      return start + std::chrono::duration_cast<Clock::duration>(Seconds(seconds));
    };
    std::atomic<size_t> next{0};
    std::vector<std::future<void>> threads(connections);
    for (auto& thread : threads) {
      thread = std::async(std::launch::async, [&] {
        for (Client client({url_});;) {
          const size_t i = next++;
          const Clock::time_point due = rate > 0 ? after(i / rate) : Clock::now();
          if (std::max(due, Clock::now()) >= after(seconds_)) return;
          std::this_thread::sleep_until(due);
          step(client, i, due);
        }
      });
    }
    for (auto& thread : threads) thread.get();
    return next - connections;
  }

  double rate_of(size_t connections, const Step& step) const {
    const Clock::time_point start = Clock::now();
    const size_t steps = run(connections, 0, step);
    return steps / Seconds(Clock::now() - start).count();
  }

  // From when each search was due, so that a stall counts against all that it holds up.
  double latency(std::string_view label) const {
    std::vector<double> times(static_cast<size_t>(kLatencyRate * seconds_) + 1);
    run(kConnections, kLatencyRate, [&](Client& client, size_t i, Clock::time_point due) {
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

  Collection collection_;
  double seconds_;
  test::TempDir jobs_;
  test::Process server_;
  std::string url_;
  Generator generator_;
  std::vector<double> queries_;
  std::vector<std::string> bodies_;
  std::atomic<uint64_t> published_{0};
};

int run_bench(const std::vector<std::string>& words) {
  if (words.size() == 2 && words[1] == "build") {
    Collection::build(
        words[0], *memory_vectors(Generator().rows(kVectors), kDimension),
        {.index = {.n_list = 1024, .n_probe = 8, .capacity = 2048, .pq_m = 8, .pq_k = 256}});
    return 0;
  }
  require(words.size() >= 3 && (words[1] == "speed" || words[1] == "soak"),
          "usage: service_bench DB build | speed SECONDS [FLAG...] | soak SECONDS [FLAG...]");
  std::string flags;
  for (size_t i = 3; i < words.size(); ++i) flags += " " + words[i];
  Load load(words[0], std::stod(words[2]), flags);
  words[1] == "speed" ? load.speed() : load.soak();
  return 0;
}

}  // namespace
}  // namespace v3db::service

int main(int argc, char** argv) {
  try {
    return v3db::service::run_bench({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
