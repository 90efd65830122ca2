#include "service/messages.h"

#include <fmt/core.h>

#include <bit>

namespace v3db::service {
namespace {

constexpr uint8_t kQueueFormat = 1;

// A name goes into a subject and into the log, so it is nothing but lower-case hexadecimal.
bool is_queue_name(std::string_view name) {
  return !name.empty() && name.size() <= 64 &&
         name.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

}  // namespace

std::vector<uint8_t> encode(const Task& task) {
  ByteWriter out;
  out.u8(kQueueFormat);
  out.text(task.service);
  out.text(task.job);
  out.u32(task.max_attempts);
  out.text(name_of(task.security));
  out.raw(task.commitment);
  out.u32(task.k);
  out.u32(task.n_probe);
  out.u32(task.query.size());
  for (const double value : task.query) out.u64(std::bit_cast<uint64_t>(value));
  return out.take();
}

std::optional<Task> decode_task(ByteSpan bytes) {
  ByteReader in(bytes);
  if (in.u8() != kQueueFormat) return std::nullopt;
  Task task;
  task.service = in.text();
  task.job = in.text();
  task.max_attempts = in.u32();
  const std::optional<Security> security = parse_security(in.text());
  task.commitment = in.bytes32();
  task.k = in.u32();
  task.n_probe = in.u32();
  const uint64_t dimension = in.u32();
  if (!in.ok() || in.remaining() != dimension * sizeof(double) || !security ||
      !is_queue_name(task.service) || !is_queue_name(task.job)) {
    return std::nullopt;
  }
  task.security = *security;
  task.query.resize(dimension);
  for (double& value : task.query) value = std::bit_cast<double>(in.u64());
  return task;
}

std::vector<uint8_t> encode(const Report& report) {
  ByteWriter out;
  out.u8(kQueueFormat);
  out.u8(static_cast<uint8_t>(report.kind));
  out.text(report.job);
  out.u64(report.run);
  out.u64(report.offset);
  out.u64(report.total);
  out.text(report.bytes);
  return out.take();
}

std::optional<Report> decode_report(ByteSpan bytes) {
  ByteReader in(bytes);
  if (in.u8() != kQueueFormat) return std::nullopt;
  Report report;
  report.kind = static_cast<Report::Kind>(in.u8());
  report.job = in.text();
  report.run = in.u64();
  report.offset = in.u64();
  report.total = in.u64();
  report.bytes = in.text();
  if (!in.ok() || in.remaining() != 0 || report.kind < Report::Kind::kStarted ||
      report.kind > Report::Kind::kFailed || !is_queue_name(report.job) ||
      report.total > kMaxProofBytes) {
    return std::nullopt;
  }
  return report;
}

QueueNames::QueueNames(const VerifierKey& key) : tag_(to_hex(key.public_key).substr(0, 16)) {}

Channel QueueNames::tasks() const {
  const std::string subjects = fmt::format("v3db.{}.tasks.>", tag_);
  return {"v3db-tasks-" + tag_, subjects, "workers", subjects};
}

Channel QueueNames::reports(const std::string& service) const {
  const std::string prefix = fmt::format("v3db.{}.reports.", tag_);
  return {"v3db-reports-" + tag_, prefix + "*", "service-" + service, prefix + service};
}

std::string QueueNames::subject_of(const Task& task) const {
  return fmt::format("v3db.{}.tasks.{}.{}", tag_, task.service, task.job);
}

}  // namespace v3db::service
