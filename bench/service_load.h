// What the service's benchmarks share: a server of their own on loopback, and clients to load it.
#pragma once

#include <fmt/format.h>

#include <atomic>
#include <future>

#include "service/client.h"
#include "service/processes.h"

namespace v3db::service {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

inline void require(bool holds, const std::string& what) {
  if (!holds) throw std::runtime_error(what);
}

template <class T>
json::Writer& write_vector(json::Writer& out, std::span<const T> vector) {
  out.begin_array();
  for (const double value : vector) out.number(value);
  return out.end_array();
}

inline std::string upsert_body(const std::string& id, std::span<const float> vector,
                               const std::string& payload) {
  json::Writer out;
  out.begin_object().key("items").begin_array().begin_object().key("id").string(id);
  write_vector(out.key("payload").string(payload).key("vector"), vector);
  return out.end_object().end_array().end_object().take();
}

inline double metric_in(const std::string& text, const std::string& name) {
  const size_t at = text.find("\n" + name + " ");
  require(at != std::string::npos, "there is no metric " + name);
  return std::stod(text.substr(at + name.size() + 2));
}

// Without the jobs.
inline uint64_t bytes_in(const std::filesystem::path& db) {
  uint64_t bytes = 0;
  for (const auto& entry : std::filesystem::directory_iterator(db)) {
    if (entry.is_regular_file()) bytes += entry.file_size();
  }
  return bytes;
}

using Step = std::function<void(Client&, size_t index, Clock::time_point due)>;

// Takes steps on several connections, at `rate` a second or with 0 flat out. Returns their count.
inline size_t run_steps(const std::string& url, double seconds, size_t connections, double rate,
                        const Step& step) {
  const Clock::time_point start = Clock::now();
  const auto after = [&](double later) {
    return start + std::chrono::duration_cast<Clock::duration>(Seconds(later));
  };
  std::atomic<size_t> next{0};
  std::vector<std::future<void>> threads(connections);
  for (auto& thread : threads) {
    thread = std::async(std::launch::async, [&] {
      for (Client client({url});;) {
        const size_t i = next++;
        const Clock::time_point due = rate > 0 ? after(i / rate) : Clock::now();
        if (std::max(due, Clock::now()) >= after(seconds)) return;
        std::this_thread::sleep_until(due);
        step(client, i, due);
      }
    });
  }
  for (auto& thread : threads) thread.get();
  return next - connections;
}

inline int run_main(const std::function<void()>& work) {
  try {
    work();
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}

}  // namespace v3db::service
