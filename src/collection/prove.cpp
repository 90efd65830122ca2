#include "circuit/prove.h"

#include <string>

#include "collection/limits.h"
#include "collection/state.h"
#include "index/reference.h"
#include "spec/encoding.h"

namespace v3db {
namespace {

uint64_t version_behind(const Collection& collection, const Answer& answer) {
  if (const auto found = collection.find_version(answer.commitment)) return found->version;
  throw Error(ErrorKind::kNotFound, "no version of " + store::shown(collection.folder()) +
                                        " has the answer's commitment, " +
                                        to_hex(answer.commitment));
}

circuit::Workload workload_of(const Answer& answer, const ProveOptions& options) {
  return {answer.manifest.shape, answer.n_probe, static_cast<uint32_t>(answer.hits.size()),
          options.design, options.security};
}

// The message reaches whoever sent the answer, so it tells nothing of the true hits.
void require_true_answer(const collection::Version& version, const Answer& answer) {
  const auto reject = [&](const std::string& why) {
    return Error(ErrorKind::kRejected, "the answer is not the true one for version " +
                                           std::to_string(version.version()) + ": " + why);
  };
  const Manifest& manifest = version.root().manifest;
  if (answer.manifest != manifest) throw reject("its manifest is not that version's");
  if (answer.k < 1 || answer.k > kMaxK) throw reject("its k is out of range");
  if (answer.n_probe < manifest.n_probe || answer.n_probe > manifest.shape.n_list) {
    throw reject("its n_probe is below the promised one, or above n_list");
  }
  const Result<std::vector<int32_t>> query =
      encode_query(answer.query, manifest.shape, manifest.metric, manifest.scale_log2);
  if (!query.ok()) throw reject(query.message());
  // The plain search prepares nothing, so it is the faster one for a single query.
  const std::vector<index::Neighbor> neighbors =
      reference_search(version.quantizer(), version.list_codes(), *query, answer.k, answer.n_probe);
  if (version.hits_of(neighbors) != answer.hits) {
    throw reject("the search gives other hits for its query");
  }
}

ProofCost admit(const collection::Version& version, const Answer& answer,
                const ProveOptions& options) {
  require_true_answer(version, answer);
  const circuit::Workload job = workload_of(answer, options);
  if (options.max_memory) {
    collection::require_memory(job, answer.manifest.n_probe, *options.max_memory,
                               "--max-memory allows");
  }
  return proof_cost(job.shape, job.n_probe, job.hits, job.design, job.security);
}

}  // namespace

ProofCost Collection::plan_proof(const Answer& answer, const ProveOptions& options) const {
  return admit(*state_->read(version_behind(*this, answer)).version, answer, options);
}

std::vector<uint8_t> Collection::prove(const Answer& answer, const ProveOptions& options) const {
  const auto version = state_->read(version_behind(*this, answer)).version;
  admit(*version, answer, options);
  collection::require_memory(workload_of(answer, options), answer.manifest.n_probe,
                             available_memory(), "this machine can spare");
  const auto items = [&](uint32_t list) {
    const std::span<const Bytes32> stored = version->items(list);
    return std::vector(stored.begin(), stored.end());
  };
  return circuit::prove({version->root().manifest, version->root().salt, version->quantizer(),
                         version->digests(), version->list_codes(), items},
                        answer, {options.design, options.security, options.progress});
}

}  // namespace v3db
