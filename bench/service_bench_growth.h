// service_bench's `growth`: one client fills an empty collection over HTTP, and asks for nothing
// else. The service retrains and prunes by itself, while another client searches.
#pragma once

#include <algorithm>
#include <numeric>
#include <queue>

#include "base/parallel.h"
#include "clusters.h"
#include "service_load.h"

namespace v3db::service {

class Growth {
 public:
  // The folder must be new, and is removed after a run.
  Growth(std::filesystem::path folder, size_t count, std::string flags)
      : folder_(std::move(folder)),
        flags_(std::move(flags)),
        count_(count),
        values_(clusters_.rows(count)),
        queries_(clusters_.rows(kQueries)) {}

  void run() {
    Collection::create(folder_ / "grown", kWidth);
    serve_and_fill();
    Collection::build(folder_ / "fresh", *memory_vectors(values_, kWidth));
    const std::vector<Nearest> truth = true_nearest();
    const double grown = recall_of("grown", truth);
    const double fresh = recall_of("fresh", truth);
    remove_all(folder_);
    require(grown >= fresh - 0.02, "the recall is more than 0.02 below a fresh build's");
  }

 private:
  static constexpr size_t kQueries = 500;
  static constexpr size_t kHits = 10;
  static constexpr size_t kLargestWrite = 10000;
  using Nearest = std::priority_queue<std::pair<float, size_t>>;  // distances and rows

  std::vector<double> query(size_t i) const {
    const auto values = std::span(queries_).subspan(i % kQueries * kWidth, kWidth);
    return {values.begin(), values.end()};
  }

  void serve_and_fill() const {
    test::Process server(
        ".", fmt::format("'{}' serve --db '{}' --listen 127.0.0.1:0 --retain 5s {}", V3DB_PROGRAM,
                         (folder_ / "grown").string(), flags_));
    const std::string url = server.await("listening on ");
    auto filling = std::async(std::launch::async, [&] { fill(Client({url})); });
    size_t searches = 0;
    Seconds longest{};
    for (Client client({url}); filling.wait_for(Seconds(0.05)) != std::future_status::ready;) {
      const Clock::time_point start = Clock::now();
      client.search(query(searches++), kWidth, {});
      longest = std::max<Seconds>(longest, Clock::now() - start);
    }
    filling.get();
    fmt::print("{} searches meanwhile, the longest in {:.2f} s\n", searches, longest.count());
    require(server.end(SIGTERM) == 0, "the service did not exit cleanly");
  }

  // Each write adds a fiftieth, so the first fifty are single.
  void fill(Client client) const {
    const auto metric = [&](const char* name) { return metric_in(client.call("/metrics"), name); };
    const Clock::time_point began = Clock::now();
    size_t writes = 0, beside_retraining = 0, trained = 0, warnings = 0;
    Seconds longest{};
    for (size_t done = 0; done < count_; ++writes) {
      const size_t rows = std::min({1 + done / 50, kLargestWrite, count_ - done});
      const std::string body = body_of(done, rows);
      const Clock::time_point start = Clock::now();
      const json::Value reply = or_throw(json::parse(client.call("/v1/upsert", body)));
      longest = std::max<Seconds>(longest, Clock::now() - start);
      done += rows;
      trained += reply.find("trained")->as_bool().value();
      warnings += reply.find("warnings")->items().size();
      beside_retraining += metric("v3db_retraining") > 0;
    }
    while (metric("v3db_retraining") + metric("v3db_retraining_due") > 0) {
      require(Clock::now() < began + std::chrono::hours(2), "a retraining does not end");
      std::this_thread::sleep_for(Seconds(0.2));
    }
    fmt::print(
        "{} writes in {:.0f} s, the longest in {:.1f} s, with {} warnings\n{} retrained by "
        "themselves, and {} ended while one of {} retrainings ran in the background\n",
        writes, Seconds(Clock::now() - began).count(), longest.count(), warnings, trained,
        beside_retraining, metric("v3db_trainings_total") - trained);
  }

  // Ids are row numbers, as in the fresh build.
  std::string body_of(size_t first, size_t rows) const {
    json::Writer out;
    out.begin_object().key("items").begin_array();
    for (size_t row = first; row < first + rows; ++row) {
      out.begin_object().key("id").string(std::to_string(row)).key("vector");
      write_vector(out, std::span(values_).subspan(row * kWidth, kWidth)).end_object();
    }
    return out.end_array().end_object().take();
  }

  std::vector<Nearest> true_nearest() const {
    std::vector<Nearest> nearest(kQueries);
    parallel_ranges(kQueries, 50, [&](size_t begin, size_t end) {
      for (size_t row = 0; row < count_; ++row) {
        for (size_t q = begin; q < end; ++q) {
          const std::pair found(distance(&values_[row * kWidth], &queries_[q * kWidth]), row);
          if (nearest[q].size() == kHits && nearest[q].top() < found) continue;
          nearest[q].push(found);
          if (nearest[q].size() > kHits) nearest[q].pop();
        }
      }
    });
    return nearest;
  }

  static float distance(const float* a, const float* b) {
    std::array<float, 4> sums{};  // a fixed inner count lets the compiler use vector instructions
    for (size_t i = 0; i < kWidth; i += sums.size()) {
      for (size_t j = 0; j < sums.size(); ++j)
        sums[j] += (a[i + j] - b[i + j]) * (a[i + j] - b[i + j]);
    }
    return std::reduce(sums.begin(), sums.end());
  }

  double recall_of(const std::string& name, std::vector<Nearest> truth) const {
    const Collection collection = Collection::open(folder_ / name);
    const Info info = collection.info();
    require(info.count == count_, "items are lost");
    double found = 0;
    for (size_t q = 0; q < kQueries; ++q) {
      const Answer answer = collection.search(query(q), {.k = kHits, .sign = false});
      for (; !truth[q].empty(); truth[q].pop()) {
        found += std::ranges::count(answer.hits, std::to_string(truth[q].top().second), &Hit::id);
      }
    }
    const double recall = found / kHits / kQueries;
    fmt::print("{}: recall {:.3f} probing {} of {} lists, {} MB, trained on {}\n", name, recall,
               info.manifest.n_probe, info.manifest.shape.n_list,
               bytes_in(folder_ / name) / 1000000, info.trained_count);
    return recall;
  }

  std::filesystem::path folder_;
  std::string flags_;
  size_t count_;
  Clusters clusters_;
  std::vector<float> values_;
  std::vector<float> queries_;
};

}  // namespace v3db::service
