#include "service/messages.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "hash/sha256.h"
#include "service/prover.h"

namespace v3db::service {
namespace {

// A name goes into a subject and into the log, so it is nothing but lower-case hexadecimal.
bool is_queue_name(std::string_view name) {
  return !name.empty() && name.size() <= 64 &&
         name.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

std::optional<QueueFormat> read_queue_format(ByteReader& in) {
  const auto format = static_cast<QueueFormat>(in.u8());
  if (format != QueueFormat::kPlain && format != QueueFormat::kSealed) return std::nullopt;
  return format;
}

}  // namespace

std::vector<uint8_t> encode(const Task& task, QueueFormat format) {
  ByteWriter out;
  out.u8(static_cast<uint8_t>(format));
  out.text(task.service);
  out.text(task.job);
  out.u32(task.max_attempts);
  out.text(name_of(task.security));
  out.raw(task.commitment);
  out.u32(task.k);
  out.u32(task.n_probe);
  if (format == QueueFormat::kSealed) {
    out.u8(task.takes_company ? 1 : 0);
    out.u32(task.rerank);
    out.u32(task.max_probe);
    out.raw(task.salt);
    out.text(task.filter ? to_json(*task.filter) : "{}");
  }
  out.u32(task.query.size());
  for (const double value : task.query) out.u64(std::bit_cast<uint64_t>(value));
  return out.take();
}

std::optional<Task> decode_task(ByteSpan bytes) {
  ByteReader in(bytes);
  const std::optional<QueueFormat> format = read_queue_format(in);
  if (!format) return std::nullopt;
  Task task;
  task.service = in.text();
  task.job = in.text();
  task.max_attempts = in.u32();
  const std::optional<Security> security = parse_security(in.text());
  task.commitment = in.bytes32();
  task.k = in.u32();
  task.n_probe = in.u32();
  if (format == QueueFormat::kSealed) {
    task.takes_company = in.u8() != 0;
    task.rerank = in.u32();
    task.max_probe = in.u32();
    task.salt = in.bytes32();
    Result<std::optional<Filter>> filter = filter_from_json(in.text());
    if (!filter.ok()) return std::nullopt;
    task.filter = std::move(*filter);
  }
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

std::vector<uint8_t> encode(const Report& report, QueueFormat format) {
  ByteWriter out;
  out.u8(static_cast<uint8_t>(format));
  out.u8(static_cast<uint8_t>(report.kind));
  if (format == QueueFormat::kSealed) out.u32(report.jobs.size());
  for (const std::string& job : report.jobs) out.text(job);
  out.u64(report.run);
  out.u64(report.offset);
  out.u64(report.total);
  out.text(report.bytes);
  return out.take();
}

std::optional<Report> decode_report(ByteSpan bytes) {
  ByteReader in(bytes);
  const std::optional<QueueFormat> format = read_queue_format(in);
  if (!format) return std::nullopt;
  Report report;
  report.kind = static_cast<Report::Kind>(in.u8());
  const uint32_t count = format == QueueFormat::kSealed ? in.u32() : 1;
  if (count == 0 || count > kMaxProofBatch) return std::nullopt;
  for (uint32_t i = 0; i < count; ++i) report.jobs.emplace_back(in.text());
  report.run = in.u64();
  report.offset = in.u64();
  report.total = in.u64();
  report.bytes = in.text();
  if (!in.ok() || in.remaining() != 0 || report.kind < Report::Kind::kStarted ||
      report.kind > Report::Kind::kFailed || !std::ranges::all_of(report.jobs, is_queue_name) ||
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

// Subjects are not encrypted, and a job's id opens its bundle to any reader of the service.
std::string QueueNames::subject_of(const Task& task, QueueFormat format) const {
  return fmt::format(
      "v3db.{}.tasks.{}.{}", tag_, task.service,
      format == QueueFormat::kPlain ? task.job : to_hex(hash::sha256(as_bytes(task.job))));
}

}  // namespace v3db::service
