#include "circuit/witness.h"

#include "base/parallel.h"

namespace v3db::circuit {

namespace {

void fill_baseline(const Circuit& circuit, const Execution& run, stark::Trace& trace) {
  const Plan& plan = circuit.plan;
  std::vector<KeyValue> lists, slots;
  const KeyOf list_key = list_keys(run), slot_key = slot_keys(plan, run);
  lists.reserve(plan.shape.n_list);
  for (size_t list = 0; list < plan.shape.n_list; ++list) lists.push_back(*list_key(list));
  for (size_t row = 0; row < run.flags.size(); ++row) {
    if (row % plan.layout.slots >= plan.shape.capacity) continue;
    slots.push_back(slot_key(row).value_or(
        KeyValue{static_cast<int64_t>(plan.far), static_cast<int64_t>(position_of(plan, row))}));
  }
  std::vector<int64_t> hits;
  hits.reserve(run.hits.size());
  for (const uint32_t row : run.hits) hits.push_back(static_cast<int64_t>(position_of(plan, row)));

  fill_passes(*circuit.list_passes, plan, std::move(lists), {run.probes.begin(), run.probes.end()},
              trace[circuit.list_passes->table]);
  fill_passes(*circuit.slot_passes, plan, std::move(slots), hits,
              trace[circuit.slot_passes->table]);
  fill_scans(*circuit.scans, plan, run, trace[circuit.scans->table]);
}

}  // namespace

void fill_steps(const Circuit& circuit, const Execution& run, stark::Trace& trace) {
  const Plan& plan = circuit.plan;
  const std::function<void()> tables[] = {
      [&] { fill_centroids(circuit.centroids, plan, run, trace[circuit.centroids.table]); },
      [&] { fill_lists(circuit.lists, plan, run, trace[circuit.lists.table]); },
      [&] { fill_codebooks(circuit.codebooks, plan, run, trace[circuit.codebooks.table]); },
      [&] { fill_entries(circuit.entries, plan, run, trace[circuit.entries.table]); },
      [&] { fill_slots(circuit.slots, plan, run, trace[circuit.slots.table]); }};
  parallel_for(std::size(tables), [&](size_t i) { tables[i](); });
  if (!plan.multiset) fill_baseline(circuit, run, trace);
}

}  // namespace v3db::circuit
