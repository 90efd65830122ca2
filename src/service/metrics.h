// Prometheus metrics. Labels come from fixed sets, so no request can add a series of its own.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <string_view>

namespace v3db::service {

// Text format 0.0.4.
class Exposition {
 public:
  // Starts a metric, to which the next samples belong.
  Exposition& family(std::string_view name, std::string_view type, std::string_view help);
  // `tail` is what follows the name: a suffix, labels, or both.
  Exposition& sample(double value, std::string_view tail = "");
  std::string take() { return std::move(text_); }

 private:
  std::string name_;
  std::string text_;
};

class RequestMetrics {
 public:
  // `route` must outlive this.
  void observe(std::string_view route, int status, double seconds);
  void write(Exposition& out) const;

 private:
  static constexpr std::array kBounds = {0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025,
                                         0.05,    0.1,    0.25,  1.0,    5.0,   30.0};
  struct Series {
    std::map<int, uint64_t> statuses;
    std::array<uint64_t, kBounds.size() + 1> buckets{};
    double seconds = 0;
  };

  mutable std::mutex mutex_;
  std::map<std::string_view, Series> routes_;
};

void write_process_metrics(Exposition& out);

}  // namespace v3db::service
