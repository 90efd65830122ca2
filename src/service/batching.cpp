#include "service/batching.h"

#include "base/bytes.h"
#include "base/parallel.h"

namespace v3db::service {
namespace {

// The kernel counts address space, so each thread's stack and each table's padding count whole.
uint64_t fixed_allowance() { return (96 + 16 * uint64_t{thread_count()}) << 20; }

ProofBatch plan_first(const Collection& collection, std::span<const Answer> waiting,
                      Security security, uint64_t max_memory, double max_work) {
  const uint64_t peak = (max_memory - std::min(max_memory, fixed_allowance())) / 5 * 4;
  for (size_t count = waiting.size(); count > 1; count /= 2) {
    try {
      const std::vector<ProofBatch> plans =
          collection.plan_proofs(waiting.first(count), {.security = security, .max_memory = peak});
      if (plans.front().cost.work <= max_work) return plans.front();
    } catch (const Error&) {
      continue;  // the answer at fault fails when it is the first
    }
  }
  return collection.plan_proofs(waiting.first(1), {.security = security}).front();
}

void prove_part(Prover& prover, const Batch& batch, size_t first, size_t count,
                const BatchHandlers& handlers) {
  std::vector<uint8_t> proof;
  try {
    proof = prover.prove(std::span(batch.answers).subspan(first, count), batch.security,
                         batch.allowance, handlers.keep_going);
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kCancelled) throw;
    if (count == 1) return handlers.failed(batch.places[first], error);
    prove_part(prover, batch, first, count / 2, handlers);
    return prove_part(prover, batch, first + count / 2, count - count / 2, handlers);
  }
  handlers.proved(std::span(batch.places).subspan(first, count), proof);
}

// All of a filter but its values.
void write_form(const Filter& filter, ByteWriter& out) {
  out.u8(static_cast<uint8_t>(filter.op));
  out.text(filter.attribute);
  out.u32(filter.values.size());
  out.u32(filter.parts.size());
  for (const Filter& part : filter.parts) write_form(part, out);
}

std::vector<uint8_t> sizes_of(const Answer& answer) {
  Manifest manifest = answer.manifest;
  manifest.root_mk = manifest.root_cb = {};
  ByteWriter out;
  for (const uint64_t size :
       std::initializer_list<uint64_t>{answer.k, answer.hits.size(), answer.n_probe, answer.rerank,
                                       answer.widening.value_or(Widening()).probed}) {
    out.u64(size);
  }
  if (answer.filter) write_form(*answer.filter, out);
  out.raw(canonical_bytes(manifest));
  return out.take();
}

}  // namespace

uint64_t AllowanceCache::of(const Collection& collection, const Answer& answer) {
  constexpr size_t kMostKnown = 4096;
  std::vector<uint8_t> sizes = sizes_of(answer);
  std::unique_lock lock(mutex_);
  if (const auto found = known_.find(sizes); found != known_.end()) return found->second;
  lock.unlock();
  uint64_t allowance = UINT64_MAX;
  try {
    allowance = memory_allowance(collection, answer, Security::kHigh);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kTooLarge) throw;
  }
  lock.lock();
  if (known_.size() >= kMostKnown) known_.clear();
  return known_[std::move(sizes)] = allowance;
}

uint64_t memory_allowance(const ProofCost& cost) {
  return cost.memory_bytes + cost.memory_bytes / 4 + fixed_allowance();
}

uint64_t memory_allowance(const Collection& collection, const Answer& answer, Security security) {
  return memory_allowance(plan_first(collection, {&answer, 1}, security, 0, 0).cost);
}

Batch batch_of_first(const Collection& collection, std::span<const Answer> waiting,
                     Security security, uint64_t max_memory, double max_work) {
  const ProofBatch plan = plan_first(collection, waiting, security, max_memory, max_work);
  Batch batch{plan.answers, {}, security, memory_allowance(plan.cost), plan.cost.work};
  if (batch.allowance > max_memory) {
    throw Error(ErrorKind::kTooLarge,
                Message::of("the proof needs {} MiB, but {} is {} MiB", batch.allowance >> 20,
                            Option("max_memory"), max_memory >> 20));
  }
  for (const size_t place : batch.places) batch.answers.push_back(waiting[place]);
  return batch;
}

Batch Batcher::choose(const Collection& collection, std::span<const Answer> waiting,
                      Security security) const {
  return batch_of_first(collection, waiting, security, options_.max_memory, max_work_);
}

void Batcher::prove(Prover& prover, const Batch& batch, const BatchHandlers& handlers) {
  const auto began = std::chrono::steady_clock::now();
  const auto proved = [&](std::span<const size_t> places, std::span<const uint8_t> proof) {
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - began;
    if (places.size() == batch.places.size())
      max_work_ = batch.work * (options_.timeout / taken) / 2;
    handlers.proved(places, proof);
  };
  prove_part(prover, batch, 0, batch.places.size(), {handlers.keep_going, proved, handlers.failed});
}

}  // namespace v3db::service
