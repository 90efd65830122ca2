#include "service/service.h"

#include <fmt/format.h>

#include <algorithm>

namespace v3db::service {
namespace {

ServiceOptions with_defaults(ServiceOptions options) {
  if (options.jobs.folder.empty()) options.jobs.folder = options.db / "jobs";
  // This machine's memory says nothing of the workers'.
  options.limits.proof_memory = options.prover.max_memory;
  if (options.prover.max_memory == 0) options.prover.max_memory = available_memory() / 2;
  if (options.queue.url.empty()) options.limits.proof_memory = options.prover.max_memory;
  return options;
}

Collection open_to_sign(const std::filesystem::path& db) {
  Collection collection = Collection::open(db);
  if (collection.can_sign()) return collection;
  throw Error(ErrorKind::kBadInput,
              Message::of("{} has no signing.key, and a service signs its answers. Serve the "
                          "operator's own folder: a copy without the key is for {}",
                          store::shown(db), Option("worker()")));
}

}  // namespace

Service::Service(ServiceOptions options)
    : options_(with_defaults(std::move(options))),
      access_(options_.access, options_.http.listen),
      collection_(open_to_sign(options_.db)),
      jobs_(options_.jobs, options_.log),
      writer_(collection_, options_.retrains_by_itself, options_.log),
      retention_(options_.retention, collection_, jobs_, options_.log),
      witnesses_(options_.witnesses, collection_, options_.log),
      context_{collection_, access_,    jobs_,           writer_,
               retention_,  witnesses_, options_.limits, options_.log},
      api_(context_) {
  warn_of_limits();
  provers_ = options_.queue.url.empty() ? local_provers(jobs_, collection_, options_.prover,
                                                        options_.provers, Share::kAll, options_.log)
                                        : queue_dispatcher(jobs_, collection_, options_.queue,
                                                           options_.prover, options_.log);
  context_.more_metrics = [this](Exposition& out) { provers_->write_metrics(out); };
  server_.emplace(options_.http, api_);
}

// The server waits for its handlers, and one of them may be retraining.
Service::~Service() { writer_.wind_down(); }

void Service::warn_of_limits() const {
  if (!options_.http.listen.is_loopback() && options_.http.tls_certificate.empty()) {
    options_.log.warn(
        Message::of("keys, queries and answers cross the network in the clear. Give {} and {}, or "
                    "put a proxy with TLS in front",
                    Option("tls_cert"), Option("tls_key")));
  }
  if (!access_.has_keys()) {
    options_.log.warn(
        Message::of("there is no key, so whatever can reach this port may read and write. Before "
                    "you put a proxy or a tunnel in front, give {}",
                    Option("write_key_file")));
  }
  if (!options_.queue.url.empty() && options_.queue.allows_plain) {
    options_.log.warn(Message::of("with {}, whoever can use NATS can read queries of format 1",
                                  Option("queue_plain", true)));
  }
  // An answer that the service signs and then cannot prove counts against its operator. In format 2
  // it signs none.
  const Manifest manifest = collection_.info().manifest;
  if (manifest.format != kManifestFormat) return;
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
      Message::of("the proof of a search with k = {} and n_probe = {} would not fit in {} MiB, so "
                  "its challenge would be refused. Raise {}, or lower {} or {}",
                  hits, n_probe, limits.proof_memory >> 20, Option("max_memory"), Option("max_k"),
                  Option("max_n_probe")));
}

void Service::stop(std::chrono::milliseconds grace) {
  const auto deadline = std::chrono::steady_clock::now() + grace;
  provers_->wind_down(deadline);
  server_->drain(deadline);
  writer_.wind_down();
  server_.reset();
  provers_.reset();
}

}  // namespace v3db::service
