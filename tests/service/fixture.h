// A service in this process, on a small collection. Its prover is a script that hands over a real
// proof once the test lets it, so a test decides how long a proof takes and whether it fails.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <mutex>
#include <random>

#include "service/client.h"
#include "service/processes.h"
#include "service/service.h"

namespace v3db::service {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;
using Headers = std::vector<std::pair<std::string, std::string>>;

inline const std::vector<double> kQuery = {0.5, -0.25, 0.125, 1};
inline const std::string kSearch = R"({"query":[0.5,-0.25,0.125,1],"k":3})";

// `count` vectors of 4 dimensions.
inline std::vector<float> random_values(size_t count, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<float> values(count * 4);
  for (float& value : values) value = static_cast<float>(random() % 2001) / 1000 - 1;
  return values;
}

// Built once: the collection, and the proof of kSearch.
inline const test::TempDir& prepared() {
  static const test::TempDir folder;
  if (exists(folder / "proof")) return folder;
  const std::vector<float> values = random_values(200, 1);
  Collection::build(
      folder / "db", *memory_vectors(values, 4),
      {.index = {.n_list = 4, .n_probe = 2, .pq_m = 2, .pq_k = 16}, .index_format = 1});
  const Collection collection = Collection::open(folder / "db");
  const std::vector<uint8_t> proof = collection.prove(collection.search(kQuery, {.k = 3}));
  test::write_file(folder / "proof", std::string(proof.begin(), proof.end()));
  return folder;
}

inline std::string text_at(const std::string& body, std::initializer_list<std::string_view> path) {
  const json::Value root = or_throw(json::parse(body));
  const json::Value* value = &root;
  for (const std::string_view key : path) {
    value = value->find(key);
    if (value == nullptr) throw std::runtime_error("no " + std::string(key) + " in " + body);
  }
  return value->text();
}

// "422 invalid", or the status alone for a success.
inline std::string outcome(const Response& response) {
  const std::string status = std::to_string(response.status);
  return response.status < 400 ? status : status + " " + text_at(response.body, {"error", "code"});
}

// For a test of a time limit, which a stalled machine can overrun through no fault of the product.
// `trial` takes the limit and gives what it saw. It is run with ever longer ones until that is
// right.
template <class Trial, class Matcher>
void expect_with_some_limit(std::chrono::milliseconds limit, const Trial& trial,
                            const Matcher& matcher) {
  auto seen = trial(limit);
  while (!testing::Value(seen, matcher) && limit < 5s) seen = trial(limit *= 4);
  EXPECT_THAT(seen, matcher);
}

class Serving : public testing::Test {
 protected:
  Serving() {
    copy(prepared().path(), folder.path(), std::filesystem::copy_options::recursive);
    options.db = folder / "db";
    options.http.listen.port = 0;
    options.http.timeout = options.http.idle_timeout = 1h;
    options.prover = {.program = folder / "prover", .max_memory = 1U << 30, .yields = false};
    options.log.note = options.log.warn = [this](const Message& line) {
      const std::lock_guard lock(mutex_);
      log_.append(line.text()).append("\n");
    };
    set_prover("cat proof");
  }
  ~Serving() override { service.reset(); }

  // For each proof it adds its process id to the file `runs`, and waits while the file `hold`
  // exists.
  void set_prover(const std::string& then) const {
    test::write_file(folder / "script", then + "\n");
    if (exists(folder / "prover")) return;
    test::write_file(folder / "runs", "");
    test::write_file(
        folder / "prover",
        "#!/bin/sh\ncd '" + folder.path().string() +
            "'\nwhile read -r level; do\necho $$ >>runs\n"
            "while [ -e hold ]; do sleep 0.02; done\n. ./script >&4\necho proved\ndone\n");
    permissions(folder / "prover", std::filesystem::perms::owner_all);
  }
  void hold_proofs() const { test::write_file(folder / "hold", ""); }
  void release_proofs() const { remove(folder / "hold"); }
  size_t runs() const { return std::ranges::count(test::read_file(folder / "runs"), '\n'); }
  void await_runs(size_t count) const {
    test::wait_until("a prover start", [&] { return runs() >= count; });
  }

  void start() {
    service.reset();
    service.emplace(options);
  }

  Response send(const std::string& method, const std::string& target, const std::string& body,
                Headers headers) const {
    return HttpClient(service->url()).send({{std::move(headers), body}, method, target});
  }
  Response get(const std::string& target, Headers headers = {}) const {
    return send("GET", target, "", std::move(headers));
  }
  Response post(const std::string& target, const std::string& body, Headers headers = {}) const {
    headers.emplace_back("content-type", "application/json");
    return send("POST", target, body, std::move(headers));
  }

  Collection collection() const { return Collection::open(options.db); }

  // Each nonce makes another job, and all have the one proof.
  Answer ask(const std::string& nonce = "n") const {
    return Client({service->url()}).search(kQuery, 4, {.k = 3, .nonce = nonce}).front();
  }
  Response challenge(const Answer& answer) const {
    return post("/v1/challenges", "{\"answer\":" + to_json(answer) + "}");
  }
  // The path of a new job.
  std::string submit(const Answer& answer) const {
    const Response response = challenge(answer);
    if (response.status != 202) throw std::runtime_error(response.body);
    return std::string(*response.header("location"));
  }
  std::string status_of(const std::string& job) const { return text_at(get(job).body, {"status"}); }
  std::string await_end(const std::string& job) const {
    std::string status;
    test::wait_until("a job end", [&] {
      status = status_of(job);
      return status == "done" || status == "failed";
    });
    return status;
  }
  std::string_view verdict_on(const std::string& job) const {
    await_end(job);
    return name_of(audit(get(job + "/bundle").body, collection().public_key()).verdict);
  }

  std::string log() const {
    const std::lock_guard lock(mutex_);
    return log_;
  }

  void await_log(const std::string& words) const {
    test::wait_until(words, [&] { return log().find(words) != std::string::npos; });
  }

  std::string refusal_to_start() {
    try {
      start();
    } catch (const Error& error) {
      return error.what();
    }
    return "it started";
  }

  test::TempDir folder;
  ServiceOptions options;
  std::optional<Service> service;

 private:
  mutable std::mutex mutex_;
  std::string log_;
};

inline Filter filter_of(std::string_view text) { return *or_throw(filter_from_json(text)); }

// The same on a collection of format 2. Item i is of tenant "t0" to "t3", and of the year 2000 + i.
class ServingFormat2 : public Serving {
 protected:
  ServingFormat2() {
    remove_all(options.db);
    copy(prepared_format_2() / "db", options.db, std::filesystem::copy_options::recursive);
  }

  static const test::TempDir& prepared_format_2() {
    static const test::TempDir built;
    if (exists(built / "db")) return built;
    const std::vector<float> values = random_values(200, 2);
    std::vector<std::optional<std::string>> payloads;
    std::vector<Attributes> attributes;
    for (int64_t i = 0; i < 200; ++i) {
      payloads.emplace_back("text-of-" + std::to_string(i) + ".");
      attributes.push_back({{"tenant", "t" + std::to_string(i % 4)}, {"year", 2000 + i}});
    }
    Collection::build(
        built / "db", *memory_vectors(values, 4, {}, payloads, "the rows", attributes),
        {.index = {.n_list = 8, .n_probe = 2, .pq_m = 2, .pq_k = 16, .rerank = 8},
         .index_format = 2,
         .attributes = {{"tenant", AttributeType::kKeyword}, {"year", AttributeType::kInt}}});
    return built;
  }

  // kSearch with more members.
  Response search(const std::string& more = "") const {
    return post("/v1/search", kSearch.substr(0, kSearch.size() - 1) + more + "}");
  }
  Answer answer_to(const std::string& more = "") const {
    const Response response = search(more);
    if (response.status != 200) throw std::runtime_error(response.body);
    return or_throw(answer_from_json(response.body));
  }
};

}  // namespace v3db::service
