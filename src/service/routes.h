// What each route does. docs/openapi.json describes them. All throw Failure for a client's fault.
//
// The first release's clients refuse keys that they do not know, so its routes give none of the
// later ones for a version of format 1, unless the request asks.
#pragma once

#include <atomic>
#include <cstdint>

#include "service/access.h"
#include "service/batching.h"
#include "service/failure.h"
#include "service/retention.h"
#include "service/witnesses.h"
#include "service/writer.h"

namespace v3db::service {

inline constexpr size_t kMaxSearchBodyBytes = size_t{256} << 10;
inline constexpr size_t kMaxBatchHits = size_t{1} << 16;

struct Limits {
  uint32_t k = 1000;
  uint32_t n_probe = 256;  // or the manifest's own, if that is more
  uint32_t batch_queries = 256;
  uint32_t batch_items = 10000;
  size_t body_bytes = size_t{32} << 20;
  uint64_t proof_memory = 0;       // of one proof; 0 for no limit
  uint32_t rerank = 10000;         // or the manifest's own
  uint32_t max_probe = kMaxLists;  // or the search's n_probe

  // A client may respell an answer at three times the length, and must still be able to challenge.
  size_t answer_bytes() const { return body_bytes / 4; }
  size_t batch_answer_bytes() const { return body_bytes * 2; }
};

struct Context {
  Collection& collection;
  const Access& access;
  Jobs& jobs;
  Writer& writer;
  Retention& retention;
  const Witnesses& witnesses;
  const Limits& limits;
  const Logger& log;
  RequestMetrics requests{};
  std::atomic<uint64_t> answers_signed{0};
  AllowanceCache allowances{};
  std::mutex placing{};  // held while a placement is proved
  std::function<void(Exposition&)> more_metrics{};
};

// searches.cpp
Response search(Context& context, const Request& request);
Response search_batch(Context& context, const Request& request);

// challenges.cpp
Response challenge(Context& context, const Request& request);
Response challenge_batch(Context& context, const Request& request);
Response get_job(Context& context, const Request& request);
Response get_bundle(Context& context, const Request& request);
Response get_proof(Context& context, const Request& request);

// history.cpp
Response get_manifest(Context& context, const Request& request);
Response list_versions(Context& context, const Request& request);
Response get_key(Context& context, const Request& request);
Response get_checkpoint(Context& context, const Request& request);
Response get_consistency(Context& context, const Request& request);
Response get_inclusion(Context& context, const Request& request);
Response get_cosignatures(Context& context, const Request& request);

// items.cpp
Response get_info(Context& context, const Request& request);
Response get_items(Context& context, const Request& request);
Response prove_placement(Context& context, const Request& request);

// writes.cpp
Response upsert(Context& context, const Request& request);
Response set_attributes(Context& context, const Request& request);
Response delete_items(Context& context, const Request& request);
Response erase_items(Context& context, const Request& request);
Response change_settings(Context& context, const Request& request);
Response retrain(Context& context, const Request& request);

// health.cpp
Response get_health(Context& context, const Request& request);
Response get_readiness(Context& context, const Request& request);
Response get_metrics(Context& context, const Request& request);

// For a version that the collection did not find: it was pruned, or never existed.
[[noreturn]] void fail_absent(const Collection& collection, uint64_t version);
// Collection::info(), but for fail_absent().
Info info_of(const Collection& collection, VersionRef version);
// An object that is still open, with what is public about the version.
json::Writer version_members(const Info& info);
// With the witnesses' cosignatures, if the format has room for them.
Response bundle_response(const Context& context, Bundle bundle, const Manifest& manifest);

}  // namespace v3db::service
