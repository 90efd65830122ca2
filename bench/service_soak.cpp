// service_soak SECONDS [FLAG...]
//
// Runs `v3db serve` on loopback, on a collection of its own, under single writes, retraining,
// erasures, pruning, searches and challenges, and kills it every so often. It fails if an
// acknowledged write is lost, an erased text stays on disk, or an answer is wrong or cannot be
// audited.
#include <algorithm>
#include <mutex>

#include "generator.h"
#include "service/socket.h"
#include "service_load.h"

namespace v3db::service {
namespace {

constexpr size_t kFirstVectors = 20000;
constexpr size_t kSpareVectors = 4096;
constexpr int kKills = 12;

class Soak {
 public:
  Soak(double seconds, std::string flags)
      : seconds_(seconds), flags_(std::move(flags)), url_("http://127.0.0.1:" + test::free_port()) {
    Generator generator;
    Collection::build(folder_ / "db", *memory_vectors(generator.rows(kFirstVectors), kDimension),
                      {.index_format = 2});
    collection_ = Collection::open(folder_ / "db");
    vectors_ = generator.rows(kSpareVectors);
    start();
  }

  void run() {
    const auto actor = [&](size_t connections, double rate, void (Soak::*act)(Client&, size_t)) {
      return std::async(std::launch::async, [=, this] {
        return run_steps(
            url_, seconds_, connections, rate,
            [&](Client& client, size_t i, Clock::time_point) { (this->*act)(client, i); });
      });
    };
    auto writes = actor(4, 50, &Soak::write);
    auto erasures = actor(1, 0.2, &Soak::erase);
    auto trainings = actor(1, 3 / seconds_, &Soak::retrain);
    auto searches = actor(2, 100, &Soak::search);
    auto audits = actor(4, 2, &Soak::challenge);
    // On this thread, since a server dies with the thread that started it.
    const Clock::time_point began = Clock::now();
    for (int i = 1; i <= kKills; ++i) {
      const double due = seconds_ * i / (kKills + 1);
      std::this_thread::sleep_until(began + Seconds(due));
      kill_and_restart(due);
    }
    fmt::print("{} writes, {} erasures, {} retrainings, {} searches, {} audits and {} kills\n",
               writes.get(), erasures.get(), trainings.get(), searches.get(), audits.get(), kKills);
    require(server_->end(SIGTERM) == 0, "the service did not exit cleanly");
    fmt::print("the service has ended; checking every retained version\n");
    check_folder();
    const uint64_t bytes = bytes_in(folder_ / "db");
    collection_->prune({});
    fmt::print("the database takes {:.2f} times what its retained versions need\n",
               static_cast<double>(bytes) / bytes_in(folder_ / "db"));
    fmt::print("no acknowledged write is lost, no erased text remains, and no answer was wrong\n");
  }

 private:
  void start() {
    server_.emplace(
        ".", fmt::format("'{}' serve --db '{}' --listen {} --proof-priority normal --retain 60s {}",
                         V3DB_PROGRAM, (folder_ / "db").string(), url_.substr(7), flags_));
    server_->await("listening on ");
  }

  // A broken connection is to be expected, and the request is then made again. No refusal is.
  template <class Ask>
  static auto despite_kills(const Ask& ask) {
    const Clock::time_point deadline = Clock::now() + std::chrono::minutes(2);
    for (;; std::this_thread::sleep_for(std::chrono::milliseconds(50))) {
      try {
        return ask();
      } catch (const Error& error) {
        if (error.kind() != ErrorKind::kSystem || Clock::now() > deadline) throw;
      }
    }
  }

  static std::string call(Client& client, const std::string& target, const std::string& body) {
    return despite_kills([&] { return client.call(target, body); });
  }

  std::span<const float> vector(size_t i) const {
    return std::span(vectors_).subspan(i % kSpareVectors * kDimension, kDimension);
  }
  static std::string text_of(const std::string& id) { return "<text of " + id + ">"; }

  void write(Client& client, size_t i) {
    const std::string id = fmt::format("written-{}", i);
    const std::string reply = call(client, "/v1/upsert", upsert_body(id, vector(i), text_of(id)));
    const std::lock_guard lock(mutex_);
    written_.push_back(id);
    published_ =
        std::max(published_.load(), *or_throw(json::parse(reply)).find("version")->as_u64());
  }

  // The item is the answer to its own challenge, so a job holds it too. No other query is near it.
  void erase(Client& client, size_t i) {
    const std::string id = fmt::format("erased-{}", i);
    const std::vector<float> corner(kDimension, 0);
    call(client, "/v1/upsert", upsert_body(id, corner, text_of(id)));
    const Answer answer = ask(client, corner);
    require(answer.hits.at(0).id == id, "an item is not its own nearest");
    call(client, "/v1/challenges", "{\"answer\":" + to_json(answer) + "}");
    call(client, "/v1/erase", "{\"ids\":[\"" + id + "\"]}");
  }

  void retrain(Client& client, size_t) {
    try {
      call(client, "/v1/retrain", "{}");
    } catch (const Refusal& refusal) {
      if (refusal.status() != 409) throw;  // the service is retraining by itself
    }
  }

  static Answer ask(Client& client, std::span<const float> given) {
    const std::vector<double> query(given.begin(), given.end());
    return despite_kills([&] { return client.search(query, kDimension, {}).front(); });
  }

  // plan_proof() compares the hits with those of the plain reference search.
  void search(Client& client, size_t i) {
    const uint64_t published = published_;
    const Answer answer = ask(client, vector(i));
    require(answer.attestation->version >= published, "an answer is of an old version");
    or_throw(collection_->verify_signature(answer));
    collection_->plan_proof(answer);
  }

  void challenge(Client& client, size_t i) {
    const Answer answer = ask(client, vector(i));
    std::string excuse;
    const AuditReport report =
        audit(despite_kills([&] { return client.challenge(answer, Security::kStandard, excuse); }),
              collection_->public_key());
    require(report.ok(), report.summary + " " + excuse);
  }

  void kill_and_restart(double time) {
    const std::string text = Client({url_}).call("/metrics");
    fmt::print(
        "{:4.0f} s: version {}, {} items, {:.0f} MiB on disk, {:.0f} MiB of memory besides mapped "
        "files\n",
        time, metric_in(text, "v3db_version"), metric_in(text, "v3db_items"),
        metric_in(text, "v3db_database_bytes") / (1 << 20),
        metric_in(text, "v3db_anonymous_memory_bytes") / (1 << 20));
    require(server_->end(SIGKILL) == 128 + SIGKILL, "the service ended by itself");
    start();
  }

  void check_folder() const {
    const auto items = collection_->fetch(written_);
    for (size_t i = 0; i < items.size(); ++i) {
      require(items[i] && items[i]->payload == text_of(written_[i]), written_[i] + " is lost");
    }
    for (const auto& file : std::filesystem::recursive_directory_iterator(folder_.path())) {
      require(!file.is_regular_file() ||
                  test::read_file(file.path()).find("erased-") == std::string::npos,
              file.path().string() + " holds an erased item");
    }
    const CheckReport report = Collection::check(folder_ / "db");
    require(report.ok(), report.ok() ? "" : report.problems.front().message);
  }

  double seconds_;
  std::string flags_;
  std::string url_;
  test::TempDir folder_;
  std::optional<Collection> collection_;
  std::vector<float> vectors_;
  std::optional<test::Process> server_;
  std::mutex mutex_;
  std::vector<std::string> written_;
  std::atomic<uint64_t> published_{0};
};

}  // namespace
}  // namespace v3db::service

int main(int argc, char** argv) {
  return v3db::service::run_main([&] {
    v3db::service::require(argc >= 2, "usage: service_soak SECONDS [FLAG...]");
    std::setvbuf(stdout, nullptr, _IOLBF, BUFSIZ);  // so that a log shows how far it has come
    std::string flags;
    for (int i = 2; i < argc; ++i) flags.append(" ").append(argv[i]);
    v3db::service::Soak(std::stod(argv[1]), flags).run();
  });
}
