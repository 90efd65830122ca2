// What a service and its workers say to each other through NATS; see docs/specification-queue.md.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "service/broker.h"
#include "v3db/audit.h"

namespace v3db::service {

// A worker searches again for the hits, so no id or payload passes through NATS.
struct Task {
  std::string service;  // the name of the job folder, for the reports to go to
  std::string job;
  uint32_t max_attempts = 0;  // that its job has left
  Security security = Security::kStandard;
  Bytes32 commitment{};
  uint32_t k = 0;
  uint32_t n_probe = 0;
  std::vector<double> query;
  // Format 1 has no room for the rest.
  bool takes_company = false;
  uint32_t rerank = 0;
  uint32_t max_probe = 0;  // 0 without a filter
  Bytes32 salt{};
  std::optional<Filter> filter;

  bool operator==(const Task&) const = default;
};

struct Report {
  enum class Kind : uint8_t { kStarted = 1, kProofPart = 2, kWillRetry = 3, kFailed = 4 };

  Kind kind = Kind::kStarted;
  std::vector<std::string> jobs;  // one in format 1
  uint64_t run = 0;               // random, to tell apart two workers that had one job
  // A proof can be longer than a message, so it comes in parts, in order.
  uint64_t offset = 0;
  uint64_t total = 0;
  std::string bytes;  // a part, or a reason

  bool operator==(const Report&) const = default;
};

// A message of format 1 travels as it is, and one of format 2 only inside an envelope.
enum class QueueFormat : uint8_t { kPlain = 1, kSealed = 2 };

std::vector<uint8_t> encode(const Task& task, QueueFormat format);
std::vector<uint8_t> encode(const Report& report, QueueFormat format);
// Safe on any bytes.
std::optional<Task> decode_task(ByteSpan bytes);
std::optional<Report> decode_report(ByteSpan bytes);

// The names of one database's streams. They come from its public key, so that databases can share
// a NATS server and a worker never gets a job for another.
class QueueNames {
 public:
  explicit QueueNames(const VerifierKey& key);

  Channel tasks() const;
  Channel reports(const std::string& service) const;
  std::string subject_of(const Task& task, QueueFormat format) const;

 private:
  std::string tag_;
};

}  // namespace v3db::service
