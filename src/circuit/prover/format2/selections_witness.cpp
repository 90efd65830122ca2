// The tables of candidates, and what each design adds to them.
#include <algorithm>

#include "base/parallel.h"
#include "circuit/prover/format2/witness.h"

namespace v3db::circuit::format2 {
namespace {

// One group of candidates. Rows count from its first.
struct Contestants {
  uint64_t first_row, count;
  std::function<KeyValue(uint64_t row)> key_of;
  std::vector<uint64_t> selected;  // by rising key
};

Contestants contestants(const CandidateTable& candidates, size_t group,
                        std::function<KeyValue(uint64_t)> key_of, std::vector<uint64_t> selected,
                        stark::TableCells cells) {
  const CandidateTable::Group& own = candidates.groups[group];
  std::ranges::sort(selected, {}, key_of);
  for (const uint64_t row : selected) cells[own.first_row + row][candidates.selected] += Fp(1);
  return {own.first_row, own.rows(), std::move(key_of), std::move(selected)};
}

Contestants fill_lists(const CandidateTable& lists, const Execution& run, stark::TableCells cells) {
  const uint64_t first = lists.groups[run.own.number].first_row;
  for (size_t list = 0; list < run.list_scores.size(); ++list) {
    cells[first + list][lists.score] = Fp::from_signed(run.list_scores[list]);
  }
  return contestants(
      lists, run.own.number, [&run](uint64_t list) { return run.list_key(list); },
      {run.nearest.begin(), run.nearest.end()}, cells);
}

Contestants fill_slots(const CandidateTable& slots, const Execution& run, stark::TableCells cells) {
  const uint64_t first = slots.groups[run.own.number].first_row;
  parallel_ranges(run.own.slots(), 2048, [&](size_t begin, size_t end) {
    for (size_t r = begin; r < end; ++r) {
      const auto row = cells[first + r];
      row[slots.score] = Fp::from_signed(run.scores[r]);
      row[*slots.filled] = Fp::from_signed(run.filled[r]);
      if (!slots.matches) continue;
      row[*slots.matches] = Fp::from_signed(run.matches[r]);
      row[*slots.live] = Fp::from_signed(run.filled[r] * run.matches[r]);
    }
  });
  std::vector<uint64_t> kept(run.kept.size());
  std::ranges::transform(run.kept, kept.begin(), &Execution::Kept::row);
  return contestants(
      slots, run.own.number, [&run](uint64_t row) { return run.slot_key(row); }, std::move(kept),
      cells);
}

void fill_cut(const Cut& cut, const CandidateTable& candidates, const Contestants& group,
              stark::TableCells cells) {
  const uint64_t last = group.selected.back();
  const int64_t bar = group.key_of(last).distance;
  parallel_ranges(group.count, 2048, [&](size_t begin, size_t end) {
    for (size_t r = begin; r < end; ++r) {
      const auto row = cells[group.first_row + r];
      const int64_t early = r <= last ? 1 : 0;
      const Fp above = Fp::from_signed(group.key_of(r).distance - bar - early);
      row[cut.bar] = Fp::from_signed(bar);
      row[cut.early] = Fp::from_signed(early);
      fill_gap(cut.gap, row[candidates.selected] == Fp() ? above : -above - Fp(1), row);
    }
  });
}

void fill_contest(const CircuitOnly::Contest& contest, const CandidateTable& candidates,
                  const Contestants& group, stark::Trace& trace) {
  const stark::TableCells cells = trace[candidates.table];
  std::vector<KeyValue> elements(group.count);
  for (uint64_t r = 0; r < group.count; ++r) {
    elements[r] = group.key_of(r);
    cells[r][contest.key] = Fp::from_signed(elements[r].distance);
  }
  std::vector<int64_t> winners;
  for (const uint64_t row : group.selected) {
    winners.push_back(elements[row].position);
    cells[row][contest.rank] = Fp(winners.size());
  }
  fill_passes(contest.passes, std::move(elements), winners, trace[contest.passes.table]);
}

void fill_design(const Multiset& design, const Circuit& circuit, const Executions& /*runs*/,
                 const Contestants& lists, const Contestants& slots, stark::Trace& trace) {
  fill_cut(design.lists, circuit.lists, lists, trace[circuit.lists.table]);
  if (design.slots) fill_cut(*design.slots, circuit.slots, slots, trace[circuit.slots.table]);
}

void fill_design(const CircuitOnly& design, const Circuit& circuit, const Executions& runs,
                 const Contestants& lists, const Contestants& slots, stark::Trace& trace) {
  fill_contest(design.lists, circuit.lists, lists, trace);
  fill_contest(design.slots, circuit.slots, slots, trace);
  fill_scans(design.scans, lookups_of(circuit.plan, runs), trace[design.scans.table]);
}

void fill_minima(const Circuit& circuit, const Execution& run, stark::TableCells cells) {
  const CandidateTable& minima = *circuit.minima;
  for (size_t r = 0; r < run.entries.size(); ++r) {
    cells[r][minima.score] = Fp::from_signed(run.entries[r]);
  }
  const std::vector<uint32_t> codes = nearest_codewords(run);
  for (size_t m = 0; m < codes.size(); ++m) {
    const int64_t* entries = &run.entries[minima.groups[m].first_row];
    const auto key_of = [entries](uint64_t k) { return KeyValue{entries[k]}; };
    fill_cut(*circuit.least_entries, minima, contestants(minima, m, key_of, {codes[m]}, cells),
             cells);
  }
}

}  // namespace

void fill_selections(const Circuit& circuit, const Executions& runs, stark::Trace& trace) {
  parallel_for(runs.size(), [&](size_t a) {
    const Contestants lists = fill_lists(circuit.lists, runs[a], trace[circuit.lists.table]);
    const Contestants slots = fill_slots(circuit.slots, runs[a], trace[circuit.slots.table]);
    std::visit([&](const auto& design) { fill_design(design, circuit, runs, lists, slots, trace); },
               circuit.design);
  });
  if (circuit.minima) fill_minima(circuit, runs[0], trace[circuit.minima->table]);
}

}  // namespace v3db::circuit::format2
