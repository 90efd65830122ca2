#include <algorithm>
#include <map>

#include "circuit/prover/format1/prove.h"
#include "circuit/prover/format2/prove.h"
#include "collection/limits.h"
#include "collection/state.h"
#include "v3db/text.h"

namespace v3db {
namespace {

using collection::Version;
using VersionPtr = std::shared_ptr<const Version>;

uint64_t version_behind(const Collection& collection, const Answer& answer) {
  if (const auto found = collection.find_version(answer.commitment)) return found->version;
  throw Error(ErrorKind::kNotFound, "no version of " + store::shown(collection.folder()) +
                                        " has the answer's commitment, " +
                                        to_hex(answer.commitment));
}

// The version of each answer.
template <class Read>
std::vector<VersionPtr> versions_behind(const Collection& collection,
                                        std::span<const Answer> answers, const Read& read) {
  std::map<Bytes32, VersionPtr> known;
  std::vector<VersionPtr> versions;
  for (const Answer& answer : answers) {
    VersionPtr& version = known[answer.commitment];
    if (!version) version = read(version_behind(collection, answer)).version;
    versions.push_back(version);
  }
  return versions;
}

// The message reaches whoever sent the answer, so it tells nothing of the true hits.
void require_true(const Status& status, const Version& version, size_t number, size_t count) {
  if (status.ok()) return;
  const std::string which = count == 1 ? "the answer" : "answer " + std::to_string(number);
  throw Error(ErrorKind::kRejected, Message::of("{} is not the true one for version {}: {}", which,
                                                version.version(), status.message()));
}

// Refusals advise as if every answer were as large as the largest.
void require_room(std::span<const Answer> answers, const circuit::Cost& cost,
                  const ProveOptions& options, const collection::MemoryLimit& limit) {
  if (cost.memory_bytes <= limit.bytes) return;
  const Answer& largest = *std::ranges::max_element(answers, {}, [](const Answer& answer) {
    return answer.widening ? answer.widening->probed : answer.n_probe;
  });
  circuit::Workload job = collection::workload_of(largest, options.design, options.security);
  job.answers = static_cast<uint32_t>(answers.size());
  collection::require_memory(job, cost, largest.manifest, limit);
}

void require_allowed(std::span<const Answer> answers, const circuit::Cost& cost,
                     const ProveOptions& options) {
  require_room(
      answers, cost, options,
      {options.max_memory.value_or(UINT64_MAX), Option("max_memory") + Message(" allows")});
}

circuit::ProveOptions within_memory(std::span<const Answer> answers, const ProveOptions& options) {
  const auto admit = [answers, &options](const circuit::Cost& cost) {
    require_allowed(answers, cost, options);
    require_room(answers, cost, options, {available_memory(), "this machine can spare"});
  };
  return {options.design, options.security, options.progress, nullptr, admit};
}

circuit::format1::SnapshotView format1_view(const Version& version) {
  const auto items = [&](uint32_t list) {
    const std::span<const Bytes32> stored = version.items(list);
    return std::vector(stored.begin(), stored.end());
  };
  return {version.manifest(), version.root().salt,  version.quantizer(),
          version.digests(),  version.list_codes(), items};
}

bool can_share(const Version& a, const Version& b, const ProveOptions& options) {
  return a.manifest().format >= 2 && b.manifest().format >= 2 &&
         options.design == Design::kMultiset &&
         a.root().training_digest == b.root().training_digest &&
         circuit::format2::share_sizes(a.manifest(), b.manifest());
}

ProofCost cost_alone(const Answer& answer, const ProveOptions& options) {
  const circuit::Cost cost =
      or_throw(answer.manifest.format == 1
                   ? cost_of(collection::workload_of(answer, options.design, options.security))
                   : circuit::cost_of({or_throw(claim_of(answer), ErrorKind::kRejected)},
                                      options.design, options.security),
               ErrorKind::kTooLarge);
  require_allowed({&answer, 1}, cost, options);
  return collection::summary_of(cost);
}

// Takes from the front of `waiting` as many as fit in one proof, and at least one.
ProofBatch take_batch(std::span<const size_t> waiting, std::span<const Answer> answers,
                      const ProveOptions& options) {
  if (waiting.size() == 1) return {{waiting[0]}, cost_alone(answers[waiting[0]], options)};
  // Other programs need memory too, and a larger batch gains little.
  const uint64_t bytes = std::min(options.max_memory.value_or(UINT64_MAX), available_memory() / 2);
  std::vector<Claim> claims;
  for (const size_t i : waiting.first(std::min(waiting.size(), kMaxClaims))) {
    claims.push_back(or_throw(claim_of(answers[i]), ErrorKind::kRejected));
  }
  std::optional<circuit::Cost> best;
  size_t fitting = 1, too_many = claims.size() + 1;
  for (size_t count = claims.size(); count > fitting; count = (fitting + too_many) / 2) {
    const auto cost =
        circuit::cost_of({claims.begin(), claims.begin() + static_cast<ptrdiff_t>(count)},
                         options.design, options.security);
    const bool fits = cost.ok() && cost->memory_bytes <= bytes;
    (fits ? fitting : too_many) = count;
    if (fits) best = *cost;
  }
  if (!best) return take_batch(waiting.first(1), answers, options);
  const std::span taken = waiting.first(fitting);
  return {{taken.begin(), taken.end()}, collection::summary_of(*best)};
}

}  // namespace

ProofCost Collection::plan_proof(const Answer& answer, const ProveOptions& options) const {
  const VersionPtr version = state_->read(version_behind(*this, answer)).version;
  require_true(version->confirm(answer), *version, 0, 1);
  return cost_alone(answer, options);
}

std::vector<ProofBatch> Collection::plan_proofs(std::span<const Answer> answers,
                                                const ProveOptions& options) const {
  const auto versions =
      versions_behind(*this, answers, [&](uint64_t v) { return state_->read(v); });
  std::vector<std::vector<size_t>> groups;
  for (size_t i = 0; i < answers.size(); ++i) {
    if (answers[i].manifest != versions[i]->manifest()) {
      require_true(Status::failure("its manifest is not that version's"), *versions[i], i,
                   answers.size());
    }
    const auto group = std::ranges::find_if(groups, [&](const std::vector<size_t>& others) {
      return can_share(*versions[others[0]], *versions[i], options);
    });
    (group == groups.end() ? groups.emplace_back() : *group).push_back(i);
  }
  std::vector<ProofBatch> batches;
  for (std::span<const size_t> waiting : groups) {
    while (!waiting.empty()) {
      waiting = waiting.subspan(
          batches.emplace_back(take_batch(waiting, answers, options)).answers.size());
    }
  }
  std::ranges::sort(batches, {}, [](const ProofBatch& batch) { return batch.answers[0]; });
  return batches;
}

std::vector<uint8_t> Collection::prove(const Answer& answer, const ProveOptions& options) const {
  return prove_all({&answer, 1}, options);
}

std::vector<uint8_t> Collection::prove_all(std::span<const Answer> answers,
                                           const ProveOptions& options) const {
  if (answers.empty()) throw Error(ErrorKind::kBadInput, "there is no answer to prove");
  const auto versions =
      versions_behind(*this, answers, [&](uint64_t v) { return state_->read(v); });
  for (size_t i = 1; i < answers.size(); ++i) {
    if (can_share(*versions[0], *versions[i], options)) continue;
    throw Error(
        ErrorKind::kBadInput,
        Message::of("answer {} cannot share a proof with answer 0: that needs format 2, the "
                    "multiset design, and versions with no retraining between them",
                    i));
  }
  if (versions[0]->manifest().format == 1) {
    require_true(versions[0]->confirm(answers[0]), *versions[0], 0, 1);
    return circuit::format1::prove(format1_view(*versions[0]), answers[0],
                                   within_memory(answers, options));
  }

  std::map<const Version*, commitment::format2::SnapshotView> views;
  std::vector<circuit::format2::Job> jobs;
  for (size_t i = 0; i < answers.size(); ++i) {
    const auto [view, is_new] = views.try_emplace(versions[i].get());
    if (is_new) view->second = versions[i]->proof_view();
    jobs.push_back({&view->second, &answers[i]});
  }
  try {
    return circuit::format2::prove(jobs, within_memory(answers, options));
  } catch (const Error& error) {
    // The prover runs the search itself, so the answers are searched again only to name the false
    // one.
    for (size_t i = 0; error.kind() == ErrorKind::kRejected && i < answers.size(); ++i) {
      require_true(versions[i]->confirm(answers[i]), *versions[i], i, answers.size());
    }
    throw;
  }
}

PlacementProof Collection::prove_placement(const std::string& id, VersionRef which,
                                           const ProveOptions& options) const {
  const VersionPtr version = state_->read(which).version;
  const Manifest& manifest = version->manifest();
  if (!manifest.grids.has_vectors()) {
    throw Error(
        ErrorKind::kBadInput,
        Message::of("version {} has no placement proofs: they need format 2, and an index that "
                    "was built from its vectors",
                    version->version()));
  }
  const std::optional<store::Location> location = version->locate(id);
  const std::optional<store::Record> record =
      location ? version->record(location->row) : std::nullopt;
  if (!record) {
    throw Error(ErrorKind::kNotFound, Message::of("version {} has no item with the id {}",
                                                  version->version(), quote(id)));
  }
  PlacedItem item{version->entry().commitment,
                  manifest,
                  id,
                  std::nullopt,
                  version->attributes(*record),
                  std::vector<float>(manifest.shape.dimension)};
  item.payload = record->payload;
  version->read_vector(location->row, item.vector);
  const std::span<const uint64_t> rows = version->rows(location->list);
  const auto slot = std::ranges::find(rows, location->row);
  if (slot == rows.end()) version->throw_inconsistent("an item is not in its list");

  const auto admit = [&](const circuit::Cost& cost) {
    const uint64_t bytes = std::min(options.max_memory.value_or(UINT64_MAX), available_memory());
    collection::require_memory(circuit::Workload::of(manifest, 1, 1, 1), cost, manifest,
                               {bytes, "it may take only"});
  };
  std::vector<uint8_t> proof = circuit::format2::prove_placement(
      version->proof_view(), item, location->list, static_cast<uint32_t>(slot - rows.begin()),
      {options.design, options.security, options.progress, nullptr, admit});
  return {std::move(item), version->version(), std::move(proof)};
}

}  // namespace v3db
