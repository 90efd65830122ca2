#include "circuit/prover/format2/witness.h"

#include <algorithm>

#include "base/parallel.h"

namespace v3db::circuit::format2 {
namespace {

void fill_codes(const CodeTable& codes, const Execution& run, stark::TableCells cells) {
  const size_t width = codes.codes.size();
  const uint64_t first = run.own.first_probe * run.plan.shape.capacity * codes.rows_in_slot;
  parallel_ranges(run.codes.size() / width, 1024, [&](size_t begin, size_t end) {
    for (size_t r = begin; r < end; ++r) {
      const auto row = cells[first + r];
      for (size_t i = 0; i < width; ++i) {
        row[codes.codes[i]] = Fp::from_signed(run.codes[r * width + i]);
        row[codes.entries[i]] = Fp::from_signed(run.picked[r * width + i]);
      }
    }
  });
}

void fill_ranked(const RankedTable& ranked, const Execution& run, stark::TableCells cells) {
  const AnswerPlan& own = run.own;
  uint64_t next = own.first_ranked;
  const auto add = [&](int64_t position, int64_t score, int64_t final_score, int64_t live) {
    const auto row = cells[next++];
    row[ranked.position] = Fp::from_signed(position);
    row[ranked.score] = Fp::from_signed(score);
    row[ranked.final_score] = Fp::from_signed(final_score);
    row[ranked.live] = Fp::from_signed(live);
    return row;
  };
  const auto put_word = [&](stark::TableCells::Row row, const hash::Word& word) {
    for (size_t i = 0; i < word.size(); ++i) row[ranked.word[i]] = word[i];
  };

  for (size_t p = 0; p < run.nearest.size(); ++p) {
    const uint32_t list = run.nearest[p];
    const auto row = add(list, run.list_scores[list], run.list_scores[list], 1);
    if (p >= own.probes) continue;
    put_word(row, hash::to_word(run.snapshot.digests(list)[committed::kItemsRootDigest]));
    if (p + 1 == own.probes) continue;
    fill_comparison(ranked.comparison, run.list_key(list), run.list_key(run.nearest[p + 1]), row);
  }
  for (size_t i = 0; i < run.kept.size(); ++i) {
    const Execution::Kept& one = run.kept[i];
    const int64_t live = int64_t{run.filled[one.row]} * run.matches[one.row];
    const auto row = add(run.final_key(one).position, run.scores[one.row], one.final_score, live);
    if (own.reveals) row[ranked.shown] = Fp::from_signed(live * one.final_score);
    put_word(row, one.path[0][0]);
    cells[own.first_ranked + one.row / run.plan.shape.capacity][ranked.paths] += Fp(1);
    if (i + 1 == run.kept.size()) continue;
    fill_comparison(ranked.comparison, run.final_key(one), run.final_key(run.kept[i + 1]), row);
  }
  if (!run.plan.placement) return;
  const std::vector<uint32_t> codes = nearest_codewords(run);
  for (size_t m = 0; m < codes.size(); ++m) {
    const int64_t entry = run.entries[m * run.plan.shape.pq_k + codes[m]];
    add(codes[m], entry, entry, 1);
  }
}

void fill_test_row(const TestTable& tests, const Fp* differences, bool fails,
                   stark::TableCells::Row row) {
  for (size_t i = 0; i < tests.difference.size(); ++i) row[tests.difference[i]] = differences[i];
  row[tests.fails] = Fp(fails ? 1 : 0);
  if (tests.gap) fill_gap(*tests.gap, fails ? -differences[0] - Fp(1) : differences[0], row);
}

// Gives each row that fails the inverse of its first cell that is not zero, with one inversion.
void fill_inverses(const TestTable& tests, uint64_t first, uint64_t end, stark::TableCells cells) {
  struct Pending {
    Fp *inverse, value, before;
  };
  std::vector<Pending> pending;
  Fp product(1);
  for (uint64_t r = first; r < end; ++r) {
    const auto row = cells[r];
    const auto cell =
        std::ranges::find_if(tests.difference, [&](const Column& c) { return row[c] != Fp(); });
    if (cell == tests.difference.end() || row[tests.fails] == Fp()) continue;
    pending.push_back({&row[tests.inverses[cell - tests.difference.begin()]], row[*cell], product});
    product *= row[*cell];
  }
  product = inverse(product);
  for (size_t i = pending.size(); i-- > 0; product *= pending[i].value) {
    *pending[i].inverse = product * pending[i].before;
  }
}

}  // namespace

std::vector<uint32_t> nearest_codewords(const Execution& run) {
  const size_t pq_k = run.plan.shape.pq_k;
  std::vector<uint32_t> codes(run.plan.shape.pq_m);
  for (size_t m = 0; m < codes.size(); ++m) {
    const int64_t* entries = &run.entries[m * pq_k];
    codes[m] = static_cast<uint32_t>(std::min_element(entries, entries + pq_k) - entries);
  }
  return codes;
}

void fill_tests(const TestTable& tests, const Execution& run, stark::TableCells cells) {
  for (size_t s = 0; s < run.tests.size(); ++s) {
    const StepPlan& step = run.own.steps[s];
    if (step.table != tests.id) continue;
    parallel_ranges(run.own.slots(), 2048, [&](size_t begin, size_t end) {
      for (size_t r = begin; r < end; ++r) {
        fill_test_row(tests, &run.tests[s].differences[r * step.width], run.tests[s].fails[r] != 0,
                      cells[step.first_row + r]);
      }
      if (!tests.gap) fill_inverses(tests, step.first_row + begin, step.first_row + end, cells);
    });
  }
  for (const Tally& tally : run.own.tallies) {
    if (tests.id != kOrderTests) break;
    Fp difference = -Fp(tally.needed);
    for (size_t row = 0; row < tally.lists * run.plan.shape.capacity; ++row) {
      difference += Fp::from_signed(run.filled[row] * run.matches[row]);
    }
    fill_test_row(tests, &difference, !tally.enough, cells[tally.row]);
  }
}

Lookups lookups_of(const Plan& plan, const Executions& runs) {
  // The execution that a lookup table belongs to, and the probe's number there.
  const auto find = [&](uint64_t table) {
    const uint64_t probe = table % plan.probes;
    const auto after = std::ranges::upper_bound(plan.answers, probe, {}, &AnswerPlan::first_probe);
    const Execution& run = runs[after - plan.answers.begin() - 1];
    return std::pair(&run, probe - run.own.first_probe);
  };
  const Shape& shape = plan.shape;
  return {shape.capacity,
          [&, find](uint64_t table) {
            const auto [run, p] = find(table);
            return &run->entries[(table / plan.probes * run->own.probes + p) * shape.pq_k];
          },
          [&, find](uint64_t table) {
            const auto [run, p] = find(table);
            return &run->codes[p * shape.capacity * shape.pq_m + table / plan.probes];
          },
          shape.pq_m};
}

void fill_steps(const Circuit& circuit, const Executions& runs, stark::Trace& trace) {
  const auto fill_answer = [&](size_t a) {
    fill_codes(circuit.codes, runs[a], trace[circuit.codes.table]);
    fill_ranked(circuit.ranked, runs[a], trace[circuit.ranked.table]);
    for (const TestTable& tests : circuit.tests) fill_tests(tests, runs[a], trace[tests.table]);
  };
  const std::function<void()> parts[] = {
      [&] { fill_coordinates(circuit, runs, trace); },
      [&] { fill_selections(circuit, runs, trace); },
      [&] {
        fill_entries(circuit.entries, lookups_of(circuit.plan, runs), trace[circuit.entries.table]);
      },
      [&] { parallel_for(runs.size(), fill_answer); }};
  parallel_for(std::size(parts), [&](size_t i) { parts[i](); });
}

void fill_range(const RangeTable& range, stark::Trace& trace) {
  // Where each kind's tuples start.
  std::array<std::pair<const RangeSection*, uint64_t>, 64> of_kind{};
  uint64_t tuples = 0;
  for (const RangeSection& section : range.sections) {
    of_kind[section.kind] = {&section, tuples};
    tuples += section.size();
  }
  std::vector<std::vector<uint32_t>> counts(thread_count());
  const auto count = [&](size_t part, const Fp* times, const Fp* const* tuple) {
    counts[part].resize(tuples);
    for (size_t r = 0; r < stark::kTileRows; ++r) {
      if (times[r] != Fp(1)) continue;
      const auto [section, first] = of_kind[tuple[0][r].value()];
      const Fp least = Fp::from_signed(section->least);
      const uint64_t x = (tuple[1][r] - least).value();
      const uint64_t y = (section->paired ? tuple[2][r] - least : tuple[2][r]).value();
      if (x < section->values && y < (section->paired ? section->values : 1)) {
        ++counts[part][first + y * section->values + x];
      }
    }
  };
  trace.scan_bus(bus::kDigits, counts.size(), count, &range.table);
  const stark::TableCells cells = trace[range.table];
  const size_t width = range.counts.size();
  parallel_ranges(range.table.rows, 2048, [&](size_t begin, size_t end) {
    for (size_t r = begin; r < end; ++r) {
      const auto row = cells[r];
      for (size_t i = 0; i < width; ++i) {
        uint64_t total = 0;
        for (const auto& part : counts) total += part.empty() ? 0 : part[r * width + i];
        row[range.counts[i]] = Fp(total);
      }
    }
  });
}

}  // namespace v3db::circuit::format2
