#include "service/service.h"

#include <fmt/core.h>

#include <algorithm>

namespace v3db::service {
namespace {

ServiceOptions with_defaults(ServiceOptions options) {
  if (options.jobs.folder.empty()) options.jobs.folder = options.db / "jobs";
  if (options.prover.max_memory == 0 && options.queue.url.empty()) {
    options.prover.max_memory = available_memory() / 2;
  }
  options.limits.proof_memory = options.prover.max_memory;
  return options;
}

Collection open_to_sign(const std::filesystem::path& db) {
  Collection collection = Collection::open(db);
  if (collection.can_sign()) return collection;
  throw Error(ErrorKind::kBadInput,
              store::shown(db) +
                  " has no signing.key, and a service signs its answers. Serve the operator's "
                  "own folder: a copy without the key is for 'v3db worker'");
}

}  // namespace

Service::Service(ServiceOptions options)
    : options_(with_defaults(std::move(options))),
      access_(options_.access, options_.http.listen),
      collection_(open_to_sign(options_.db)),
      jobs_(options_.jobs, options_.log),
      context_{collection_, jobs_, options_.limits, options_.log},
      api_(context_, access_) {
  warn_of_limits();
  provers_ = options_.queue.url.empty()
                 ? local_provers(jobs_, options_.db, options_.prover, options_.provers)
                 : queue_dispatcher(jobs_, collection_.public_key(), options_.queue, options_.log);
  context_.more_metrics = [this](Exposition& out) { provers_->write_metrics(out); };
  server_.emplace(options_.http, api_);
}

void Service::warn_of_limits() const {
  if (!options_.http.listen.is_loopback() && options_.http.tls_certificate.empty()) {
    options_.log.warn(
        "keys, queries and answers cross the network in the clear. Give --tls-cert and --tls-key, "
        "or put a proxy with TLS in front");
  }
  // An answer that the service signs and then cannot prove counts against its operator.
  const Manifest manifest = collection_.info().manifest;
  const Limits& limits = options_.limits;
  const uint32_t n_probe = std::clamp(limits.n_probe, manifest.n_probe, manifest.shape.n_list);
  const auto hits = std::min<uint64_t>(limits.k, uint64_t{n_probe} * manifest.shape.capacity);
  uint64_t needed = 0;
  try {
    needed = memory_allowance(
        proof_cost(manifest.shape, n_probe, hits, Design::kMultiset, Security::kHigh));
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kTooLarge) throw;
    needed = UINT64_MAX;
  }
  if (limits.proof_memory == 0 || needed <= limits.proof_memory) return;
  options_.log.warn(
      fmt::format("the proof of a search with k = {} and n_probe = {} would not fit in {} MiB, so "
                  "its challenge "
                  "would be refused. Raise --max-memory, or lower --max-k or --max-n-probe",
                  hits, n_probe, limits.proof_memory >> 20));
}

void Service::stop(std::chrono::milliseconds grace) {
  const auto deadline = std::chrono::steady_clock::now() + grace;
  provers_->wind_down(deadline);
  server_->drain(deadline);
  server_.reset();
  provers_.reset();
}

}  // namespace v3db::service
