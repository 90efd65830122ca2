#include "circuit/prover/format1/witness.h"

#include "base/parallel.h"

namespace v3db::circuit::format1 {

namespace {

Lookups lookups_of(const Plan& plan, const Execution& run) {
  const uint64_t pq_m = plan.shape.pq_m;
  return {
      plan.shape.capacity, [&](uint64_t table) { return &run.entries[table * plan.shape.pq_k]; },
      [&, pq_m](uint64_t table) {
        return &run.codes[table % plan.n_probe * plan.layout.slots * pq_m + table / plan.n_probe];
      },
      pq_m};
}

void fill_design(const Multiset& design, const Circuit& circuit, const Execution& run,
                 stark::Trace& trace) {
  const stark::TableCells slots = trace[circuit.slots.table];
  fill_ranking(design.list_ranking, run.probes, circuit.plan.shape.n_list, list_keys(run),
               trace[circuit.lists.table]);
  fill_selection(design.slot_selection, run.hits, slots);
  fill_ranking(design.slot_ranking, run.hits, run.flags.size(), slot_keys(circuit.plan, run),
               slots);
}

void fill_design(const CircuitOnly& design, const Circuit& circuit, const Execution& run,
                 stark::Trace& trace) {
  const Plan& plan = circuit.plan;
  std::vector<KeyValue> lists, slots;
  const KeyOf list_key = list_keys(run), slot_key = slot_keys(plan, run);
  lists.reserve(plan.shape.n_list);
  for (size_t list = 0; list < plan.shape.n_list; ++list) lists.push_back(*list_key(list));
  for (size_t row = 0; row < run.flags.size(); ++row) {
    if (row % plan.layout.slots >= plan.shape.capacity) continue;
    slots.push_back(slot_key(row).value_or(
        KeyValue{static_cast<int64_t>(plan.far), static_cast<int64_t>(position_of(plan, row))}));
    trace[circuit.slots.table][row][design.masked_distance] =
        Fp::from_signed(slots.back().distance);
  }
  std::vector<int64_t> hits;
  hits.reserve(run.hits.size());
  for (const uint32_t row : run.hits) hits.push_back(static_cast<int64_t>(position_of(plan, row)));

  fill_passes(design.list_passes, std::move(lists), {run.probes.begin(), run.probes.end()},
              trace[design.list_passes.table]);
  fill_passes(design.slot_passes, std::move(slots), hits, trace[design.slot_passes.table]);
  fill_nearness(design, plan, trace[design.slot_passes.table]);
  fill_scans(design.scans, lookups_of(plan, run), trace[design.scans.table]);
}

}  // namespace

void fill_nearness(const CircuitOnly& design, const Plan& plan, stark::TableCells cells) {
  const PassTable& passes = design.slot_passes;
  for (uint64_t pass = 1; pass <= passes.counts.passes; ++pass) {
    const auto row = cells[passes.counts.first_row(pass) - 1];
    row[design.nearness] = inverse(row[passes.held_distance] - Fp(plan.far));
  }
}

void fill_steps(const Circuit& circuit, const Execution& run, stark::Trace& trace) {
  const Plan& plan = circuit.plan;
  const std::function<void()> tables[] = {
      [&] { fill_centroids(circuit.centroids, plan, run, trace[circuit.centroids.table]); },
      [&] { fill_lists(circuit.lists, plan, run, trace[circuit.lists.table]); },
      [&] { fill_codebooks(circuit.codebooks, plan, run, trace[circuit.codebooks.table]); },
      [&] { fill_entries(circuit.entries, lookups_of(plan, run), trace[circuit.entries.table]); },
      [&] { fill_slots(circuit.slots, plan, run, trace[circuit.slots.table]); }};
  parallel_for(std::size(tables), [&](size_t i) { tables[i](); });
  std::visit([&](const auto& design) { fill_design(design, circuit, run, trace); }, circuit.design);
}

}  // namespace v3db::circuit::format1
