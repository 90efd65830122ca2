#include "service/metrics.h"

#include <fmt/format.h>

#include <algorithm>
#include <ctime>

#include "collection/limits.h"

namespace v3db::service {

Exposition& Exposition::family(std::string_view name, std::string_view type,
                               std::string_view help) {
  name_ = name;
  text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name, help, type);
  return *this;
}

Exposition& Exposition::sample(double value, std::string_view tail) {
  text_ += fmt::format("{}{} {}\n", name_, tail, value);
  return *this;
}

void RequestMetrics::observe(std::string_view route, int status, double seconds) {
  const size_t bucket = std::ranges::lower_bound(kBounds, seconds) - kBounds.begin();
  const std::lock_guard lock(mutex_);
  Series& series = routes_[route];
  ++series.statuses[status];
  ++series.buckets[bucket];
  series.seconds += seconds;
}

void RequestMetrics::write(Exposition& out) const {
  std::unique_lock lock(mutex_);
  const auto routes = routes_;
  lock.unlock();

  out.family("v3db_requests_total", "counter", "Responses, by route and status");
  for (const auto& [route, series] : routes) {
    for (const auto& [status, count] : series.statuses) {
      out.sample(count, fmt::format(R"({{route="{}",status="{}"}})", route, status));
    }
  }
  out.family("v3db_request_seconds", "histogram", "From a request's first byte to its response");
  for (const auto& [route, series] : routes) {
    uint64_t count = 0;
    for (size_t i = 0; i < series.buckets.size(); ++i) {
      count += series.buckets[i];
      const std::string bound = i < kBounds.size() ? fmt::format("{}", kBounds[i]) : "+Inf";
      out.sample(count, fmt::format(R"(_bucket{{route="{}",le="{}"}})", route, bound));
    }
    out.sample(series.seconds, fmt::format(R"(_sum{{route="{}"}})", route));
    out.sample(count, fmt::format(R"(_count{{route="{}"}})", route));
  }
}

void write_process_metrics(Exposition& out) {
  const auto bytes = [](std::string_view key) {
    return collection::number_in("/proc/self/status", key).value_or(0) * 1024;
  };
  out.family("process_resident_memory_bytes", "gauge", "Resident memory, with mapped snapshots");
  out.sample(bytes("VmRSS:"));
  out.family("v3db_anonymous_memory_bytes", "gauge", "Resident memory, without mapped files");
  out.sample(bytes("RssAnon:"));
  out.family("process_cpu_seconds_total", "counter", "Processor time, without the provers'");
  out.sample(static_cast<double>(std::clock()) / CLOCKS_PER_SEC);
}

}  // namespace v3db::service
