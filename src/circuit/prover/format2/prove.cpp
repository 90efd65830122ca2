#include "circuit/prover/format2/prove.h"

#include <algorithm>

#include "base/parallel.h"
#include "circuit/prover/format2/witness.h"
#include "v3db/error.h"

namespace v3db::circuit::format2 {
namespace {

// One answer or placement, with its seal opened.
struct Task {
  const SnapshotView* snapshot;
  committed::Opened opened;
  std::optional<std::pair<uint32_t, uint32_t>> placed_at;
};

Error untrue(size_t number, size_t count, const std::string& why) {
  const std::string which = count == 1 ? "this" : "answer " + std::to_string(number);
  return {ErrorKind::kRejected, which + " is not the true answer to its query: " + why};
}

void require_true_answer(const Execution& run) {
  const auto refuse = [&](const char* why) {
    return untrue(run.own.number, run.plan.answers.size(), why);
  };
  for (const Tally& tally : run.own.tallies) {
    uint64_t found = 0;
    for (size_t row = 0; row < tally.lists * run.plan.shape.capacity; ++row) found += run.live(row);
    if ((found >= tally.needed) != tally.enough) throw refuse("the search widens to another point");
  }
  if (run.sealed() != run.opened.elements) throw refuse("the search gives other hits");
}

void require_fair_placement(const Execution& run) {
  const auto refuse = [](const std::string& why) {
    return Error(ErrorKind::kRejected, "the item is not placed fairly: " + why);
  };
  if (run.nearest[0] != run.placed_at->first) {
    throw refuse("its list is not among the " + std::to_string(run.own.nearest) +
                 " that are nearest to its vector; retraining moves it");
  }
  if (run.sealed() != run.opened.elements) {
    throw refuse("its slot holds another id, payload, attributes or vector");
  }
  int64_t best = run.list_scores[run.nearest[0]];
  const std::vector<uint32_t> codes = nearest_codewords(run);
  for (size_t m = 0; m < codes.size(); ++m) best += run.entries[m * run.plan.shape.pq_k + codes[m]];
  if (run.scores[run.kept[0].row] != best) throw refuse("its codewords are not the nearest");
}

void require_one_training(const std::vector<Task>& tasks) {
  const index::QuantizerView& first = tasks[0].snapshot->quantizer;
  const auto same = [](std::span<const int16_t> a, std::span<const int16_t> b) {
    return a.data() == b.data() || std::ranges::equal(a, b);
  };
  for (const Task& task : tasks) {
    const index::QuantizerView& own = task.snapshot->quantizer;
    if (!share_sizes(task.snapshot->manifest, tasks[0].snapshot->manifest) ||
        !same(own.centroids, first.centroids) || !same(own.codebooks, first.codebooks)) {
      throw Error(ErrorKind::kBadInput, "the answers in one proof must be of one training");
    }
  }
}

stark::Trace witness_for(const Circuit& circuit, const std::vector<Task>& tasks) {
  const Plan& plan = circuit.plan;
  const TrainingValues training(plan, tasks[0].snapshot->quantizer);
  Executions runs;
  for (const Task& task : tasks) {
    runs.emplace_back(plan, plan.answers[runs.size()], training, *task.snapshot, task.opened)
        .placed_at = task.placed_at;
  }
  parallel_for(runs.size(), [&](size_t a) { runs[a].run_from(Execution::kListScores); });
  for (const Execution& run : runs) {
    plan.placement ? require_fair_placement(run) : require_true_answer(run);
  }

  stark::Trace trace(circuit.air);
  std::vector<Digests> digests;
  parallel_for(2, [&](size_t part) {
    part == 0 ? void(digests = fill_hashes(circuit, runs, trace))
              : fill_steps(circuit, runs, trace);
  });
  fill_range(circuit.range, trace);
  for (size_t a = 0; a < runs.size(); ++a) {
    const Manifest& manifest = tasks[a].snapshot->manifest;
    if (digests[a].root_mk != manifest.root_mk || digests[a].root_cb != manifest.root_cb ||
        !digests[a].paths_agree) {
      throw Error(ErrorKind::kDamaged, "the snapshot does not hash to the roots in its manifest");
    }
  }
  return trace;
}

std::vector<uint8_t> prove_tasks(Kind kind, const std::vector<Task>& tasks, Proving& proving,
                                 const ProveOptions& options) {
  Statement unarranged{options.design, options.security, kind};
  for (const Task& task : tasks) unarranged.claims.push_back(task.opened.claim);
  if (!tasks.empty()) require_one_training(tasks);
  or_throw(check_claims(unarranged),
           tasks.size() > kMaxClaims ? ErrorKind::kTooLarge : ErrorKind::kBadInput);
  const Statement statement = or_throw(arranged(std::move(unarranged)), ErrorKind::kTooLarge);
  const auto circuit = or_throw(Circuit::of(statement), ErrorKind::kTooLarge);
  if (options.admit) options.admit(cost_of(*circuit));
  const std::vector<uint8_t> head = to_bytes(statement);
  return proving.finish(witness_for(*circuit, tasks), head, head);
}

}  // namespace

Cost cost_of(const Circuit& circuit) {
  // The executions are gone before the trace is committed, which is when memory peaks. The mapped
  // centroids stay.
  return circuit::cost_of(circuit.air, to_bytes(circuit.statement).size(),
                          2 * circuit.plan.dimension * circuit.plan.shape.n_list);
}

std::vector<uint8_t> prove(std::span<const Job> jobs, const ProveOptions& options) {
  Proving proving(options);
  std::vector<Task> tasks;
  for (const auto& [snapshot, answer] : jobs) {
    if (answer->manifest != snapshot->manifest) {
      throw untrue(tasks.size(), jobs.size(), "its manifest is not this version's");
    }
    Result<committed::Opened> opened = committed::open_seal(*answer);
    if (!opened.ok()) throw untrue(tasks.size(), jobs.size(), opened.message());
    tasks.push_back({snapshot, std::move(*opened)});
  }
  return prove_tasks(Kind::kSearches, tasks, proving, options);
}

std::vector<uint8_t> prove_placement(const SnapshotView& snapshot, const PlacedItem& item,
                                     uint32_t list, uint32_t slot, const ProveOptions& options) {
  Proving proving(options);
  if (item.manifest != snapshot.manifest) {
    throw Error(ErrorKind::kRejected, "the item's manifest is not this version's");
  }
  const std::vector<Task> tasks = {
      {&snapshot, or_throw(committed::open_seal(item)), {{list, slot}}}};
  return prove_tasks(Kind::kPlacement, tasks, proving, options);
}

}  // namespace v3db::circuit::format2
