// Publishes clients' writes. Those that wait at the same time share a version and a sync, and each
// still succeeds or fails by itself. It also retrains, on request and when the index is outgrown.
#pragma once

#include <atomic>
#include <condition_variable>
#include <list>
#include <mutex>
#include <thread>

#include "service/logger.h"
#include "service/metrics.h"
#include "v3db/collection.h"

namespace v3db::service {

struct Rows {
  std::vector<float> values;
  std::vector<std::string> ids;
  std::vector<std::optional<std::string>> payloads;
  std::vector<Attributes> attributes;
};

// One request, of one kind. It has been checked against the manifest, and names no id twice.
struct Write {
  Rows rows;
  std::vector<std::string> remove;
  std::vector<AttributeChange> set_attributes;
  bool ignore_missing = false;
  // A write with either of these has a version to itself.
  std::optional<Filter> remove_matching;
  std::optional<bool> reveal_distances;
};

// Methods throw Failure for a client's fault, and Error for the disk's.
class Writer {
 public:
  Writer(Collection collection, bool retrains_by_itself, const Logger& log);

  // Returns once the write is durable, with its own counts. One that changes nothing gives the
  // present version.
  WriteReport apply(const Write& write);
  WriteReport retrain(const IndexOptions& sizes);
  // Ends a retraining that is under way, and starts no other.
  void wind_down() { background_.request_stop(); }

  // Whether the last write failed a moment ago, for a reason that is no client's fault.
  bool is_failing() const;
  void write_metrics(Exposition& out) const;

 private:
  struct Waiting;

  void publish_waiting(const std::stop_token& stop);
  std::vector<Waiting*> take_group();
  void publish_group(std::span<Waiting* const> group);
  void publish_together(std::span<Waiting* const> group);
  WriteReport publish(const UpdateOptions& options);
  void retrain_when_due(const std::stop_token& stop);

  Collection collection_;
  const Logger& log_;
  bool retrains_by_itself_;

  mutable std::mutex mutex_;
  std::condition_variable_any arrived_;
  std::condition_variable_any fell_due_;
  std::list<Waiting*> waiting_;
  bool is_retraining_due_ = false;
  std::optional<std::chrono::steady_clock::time_point> failed_at_;
  size_t in_group_ = 0;  // that is being published
  uint64_t failures_ = 0;
  uint64_t trainings_ = 0;
  std::atomic<bool> is_retraining_{false};
  // One thread for all writes keeps its memory and its share of the thread pool warm.
  std::jthread publishing_;
  std::jthread background_;
};

}  // namespace v3db::service
