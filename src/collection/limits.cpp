#include "collection/limits.h"

#include <algorithm>
#include <deque>
#include <mutex>
#include <shared_mutex>
#include <utility>
#include <vector>

#include "base/rounding.h"

namespace v3db {
namespace collection {
namespace {

using circuit::Workload;

constexpr uint64_t kMebibyte = uint64_t{1} << 20;
constexpr uint64_t kUnprovable = UINT64_MAX;

// Every search asks this, and nearly always of sizes that were asked about before.
uint64_t memory_of(const Workload& job) {
  constexpr size_t kRemembered = 128;
  static std::shared_mutex mutex;
  static std::deque<std::pair<Workload, uint64_t>> known;
  {
    const std::shared_lock lock(mutex);
    const auto found = std::ranges::find(known, job, &std::pair<Workload, uint64_t>::first);
    if (found != known.end()) return found->second;
  }
  const Result<circuit::Cost> cost = cost_of(job);
  const std::lock_guard lock(mutex);
  if (known.size() == kRemembered) known.pop_back();
  return known.emplace_front(job, cost.ok() ? cost->memory_bytes : kUnprovable).second;
}

bool fits(const Workload& job, uint64_t bytes) {
  return memory_of(job) <= std::min(bytes, kUnprovable - 1);
}

// A value of `field`, from `lowest` up and below the job's own, that fits while the next does not.
std::optional<uint32_t> largest_fitting(Workload job, uint32_t Workload::* field, uint32_t lowest,
                                        uint64_t bytes) {
  uint32_t too_large = job.*field;
  const auto fits_at = [&](uint32_t value) {
    job.*field = value;
    return fits(job, bytes);
  };
  if (lowest >= too_large || !fits_at(lowest)) return std::nullopt;
  while (too_large - lowest > 1) {
    const uint32_t middle = lowest + (too_large - lowest) / 2;
    (fits_at(middle) ? lowest : too_large) = middle;
  }
  return lowest;
}

// Changes to the search, any one of which would make the job fit.
std::vector<Message> smaller_searches(const Workload& job, const Manifest& promises,
                                      uint64_t bytes) {
  std::vector<Message> choices;
  const auto offer = [&](const char* name, uint32_t Workload::* field, uint32_t lowest) {
    const auto value = largest_fitting(job, field, std::max(lowest, 1U), bytes);
    if (value) choices.push_back("a search with " + Message(Option(name, *value)));
  };
  offer(job.filter.empty() ? "n_probe" : "max_probe", &Workload::n_probe, promises.n_probe);
  offer("k", &Workload::hits, 1);
  offer("rerank", &Workload::rerank, promises.rerank);
  return choices;
}

Message advice_from(const std::vector<Message>& choices, const Message& last_resort) {
  Message text = ". What would fit: ";
  for (const Message& choice : choices) text += choice + "; or ";
  return text + last_resort;
}

Message smaller_shape() {
  return Message::of("an index with a smaller {}, {}, {}, {} or {}", Option("n_probe"),
                     Option("capacity"), Option("n_list"), Option("pq_m"), Option("pq_k"));
}

}  // namespace

void require_provable_shape(const Manifest& manifest) {
  const Workload job = Workload::of(manifest, manifest.n_probe, 1, manifest.rerank);
  if (fits(job, UINT64_MAX)) return;
  const Result<circuit::Cost> cost = cost_of(job);
  const Shape& shape = manifest.shape;
  throw Error(ErrorKind::kTooLarge,
              Message::of("no proof could hold a search of this index (n_list {}, n_probe {}, "
                          "capacity {}, pq_m {}, pq_k {}): {}",
                          shape.n_list, manifest.n_probe, shape.capacity, shape.pq_m, shape.pq_k,
                          cost.message()) +
                  advice_from(smaller_searches(job, {}, UINT64_MAX), smaller_shape()));
}

void require_provable_search(const Workload& search, const Manifest& promises) {
  if (fits(search, UINT64_MAX)) return;
  const Result<circuit::Cost> cost = cost_of(search);
  throw Error(ErrorKind::kTooLarge,
              Message::of("no proof could hold a search of {} lists for {} hits: {}",
                          search.n_probe, search.hits, cost.message()) +
                  advice_from(smaller_searches(search, promises, UINT64_MAX),
                              Message::of("a search with both a smaller {} and a smaller {}",
                                          Option("n_probe"), Option("k"))));
}

uint32_t affordable_lists(Workload search) {
  constexpr uint64_t kBytes = uint64_t{12} << 30;
  const uint32_t least = std::exchange(search.n_probe, search.shape.n_list);
  if (fits(search, kBytes)) return search.n_probe;
  return largest_fitting(search, &Workload::n_probe, least, kBytes).value_or(least);
}

void require_memory(const Workload& job, const circuit::Cost& cost, const Manifest& promises,
                    const MemoryLimit& limit) {
  if (cost.memory_bytes <= limit.bytes) return;
  std::vector<Message> choices;
  if (const auto answers = largest_fitting(job, &Workload::answers, 1, limit.bytes)) {
    choices.push_back(Message::of("{} of these answers in one proof", *answers));
  }
  Workload other = job;
  other.design = Design::kMultiset;
  if (job.design != other.design && fits(other, limit.bytes)) {
    choices.emplace_back(Option("design", name_of(other.design)));
  }
  for (const Security lower : {Security::kStandard, Security::kCompact}) {
    other = job;
    other.security = lower;
    if (lower < job.security && fits(other, limit.bytes)) {
      choices.emplace_back(Option("security", name_of(lower)));
      break;
    }
  }
  std::ranges::move(smaller_searches(job, promises, limit.bytes), std::back_inserter(choices));
  const uint64_t wanted = ceil_div(cost.memory_bytes, kMebibyte);
  choices.push_back(Message::of("this proof, given {} MiB", wanted));
  throw Error(ErrorKind::kTooLarge, Message::of("the proof needs {} MiB of memory, but {} {} MiB",
                                                wanted, limit.source, limit.bytes / kMebibyte) +
                                        advice_from(choices, smaller_shape()));
}

Workload workload_of(const Answer& answer, Design design, Security security) {
  const Manifest& manifest = answer.manifest;
  // Only format 1's proofs show, and are cheaper for, a short list of hits.
  const uint32_t hits = manifest.format == 1 ? static_cast<uint32_t>(answer.hits.size()) : answer.k;
  Workload job = Workload::of(manifest, answer.widening ? answer.widening->probed : answer.n_probe,
                              hits, answer.rerank);
  job.design = design;
  job.security = security;
  if (answer.filter) {
    or_throw(validate(*answer.filter, manifest.attributes));
    job.filter = FilterProgram(*answer.filter, manifest.attributes).form;
  }
  return job;
}

ProofCost summary_of(const circuit::Cost& cost) {
  return {cost.padded_cells, cost.proof_bytes, cost.memory_bytes, cost.work};
}

}  // namespace collection

ProofCost proof_cost(const Shape& shape, uint32_t n_probe, uint32_t hits, Design design,
                     Security security) {
  return proof_cost(Manifest{.shape = shape}, n_probe, hits, 0, design, security);
}

ProofCost proof_cost(const Manifest& manifest, uint32_t n_probe, uint32_t k, uint32_t rerank,
                     Design design, Security security) {
  or_throw(validate(manifest.shape));
  circuit::Workload job = circuit::Workload::of(manifest, n_probe, k, rerank);
  job.design = design;
  job.security = security;
  return collection::summary_of(or_throw(cost_of(job), ErrorKind::kTooLarge));
}

}  // namespace v3db
