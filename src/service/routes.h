// What each route does. docs/openapi.json describes them. All throw Failure for a client's fault.
#pragma once

#include <atomic>
#include <cstdint>

#include "service/failure.h"
#include "service/http.h"
#include "service/jobs.h"
#include "service/log.h"
#include "service/metrics.h"
#include "v3db/collection.h"

namespace v3db::service {

inline constexpr size_t kMaxSearchBodyBytes = size_t{256} << 10;
inline constexpr size_t kMaxBatchHits = size_t{1} << 16;

struct Limits {
  uint32_t k = 1000;
  uint32_t n_probe = 256;  // or the manifest's own, if that is more
  uint32_t batch_queries = 256;
  uint32_t batch_items = 10000;
  size_t body_bytes = size_t{32} << 20;
  uint64_t proof_memory = 0;  // of one proof; 0 for no limit

  // A client may respell an answer at three times the length, and must still be able to challenge.
  size_t answer_bytes() const { return body_bytes / 4; }
  size_t batch_answer_bytes() const { return body_bytes * 2; }
};

struct Context {
  Collection& collection;
  Jobs& jobs;
  const Limits& limits;
  const Log& log;
  RequestMetrics requests{};
  std::atomic<uint64_t> answers_signed{0};
  std::function<void(Exposition&)> more_metrics{};
};

Response search(Context& context, const Request& request);
Response search_batch(Context& context, const Request& request);

Response challenge(Context& context, const Request& request);
Response get_job(Context& context, const Request& request);
Response get_bundle(Context& context, const Request& request);

Response get_manifest(Context& context, const Request& request);
Response list_versions(Context& context, const Request& request);
Response get_key(Context& context, const Request& request);
Response get_checkpoint(Context& context, const Request& request);
Response get_consistency(Context& context, const Request& request);
Response get_inclusion(Context& context, const Request& request);

Response upsert(Context& context, const Request& request);
Response delete_items(Context& context, const Request& request);

// For a version that the collection did not find: it was pruned, or never existed.
[[noreturn]] void fail_absent(const Collection& collection, uint64_t version);
// Collection::info(), but for fail_absent().
Info info_of(const Collection& collection, VersionRef version);
// An object that is still open, with what is public about the version.
json::Writer version_members(const Info& info);

}  // namespace v3db::service
