// Selections that are not the first, and rankings that are out of order.
#include "soundness_format2/forgeries.h"

namespace v3db::circuit::format2 {
namespace {

// The first group of a table of candidates, after a false selection. Rows count from the table's
// first.
struct Contest {
  Forger& f;
  const CandidateTable& table;
  const Cut& cut;
  std::function<int64_t(uint64_t row)> key;
  uint64_t skipped, taken;  // the row that should have been selected, and the one that was

  stark::TableCells::Row row(uint64_t r) const { return f.cells(table.table)[r]; }

  // Gives each row the bar and the `early` that these say, and the gap that follows.
  void recut(const std::function<int64_t(uint64_t)>& bar,
             const std::function<int64_t(uint64_t)>& early) const {
    for (uint64_t r = 0; r < table.groups[0].rows(); ++r) {
      const Fp selected = row(r)[table.selected];
      row(r)[cut.bar] = Fp::from_signed(bar(r));
      row(r)[cut.early] = Fp::from_signed(early(r));
      fill_gap(
          cut.gap,
          (Fp(1) - selected - selected) * Fp::from_signed(key(r) - bar(r) - early(r)) - selected,
          row(r));
    }
  }
};

// With `ties`, all keys are equal, so the row that is taken is only a later one.
using Skip = std::function<Contest(Forger&, bool ties)>;

const Multiset& multiset_of(Forger& f) { return std::get<Multiset>(f.circuit().design); }

template <class KeyOf>
uint64_t next_after(KeyValue last, uint64_t rows, const KeyOf& key_of) {
  std::optional<uint64_t> best;
  for (uint64_t r = 0; r < rows; ++r) {
    if (key_of(r) > last && (!best || key_of(r) < key_of(*best))) best = r;
  }
  return *best;
}

std::pair<uint64_t, uint64_t> skip_last_list(Execution& run) {
  const uint32_t skipped = run.nearest.back();
  run.nearest.back() = next_after(run.list_key(skipped), run.list_scores.size(),
                                  [&](uint64_t r) { return run.list_key(r); });
  run.run_from(Execution::kContents);
  return {skipped, run.nearest.back()};
}

std::pair<uint64_t, uint64_t> skip_last_slot(Execution& run) {
  const auto last = std::ranges::max_element(
      run.kept, {}, [&](const Execution::Kept& one) { return run.slot_key(one.row); });
  const uint64_t skipped = last->row;
  const uint64_t taken = last->row = next_after(run.slot_key(skipped), run.own.slots(),
                                                [&](uint64_t r) { return run.slot_key(r); });
  run.run_from(Execution::kVectors);
  return {skipped, taken};
}

Contest skip_list(Forger& f, bool ties) {
  if (ties) std::ranges::fill(f.sample.centroids, 0);
  const auto [skipped, taken] = skip_last_list(f.run());
  return {f,
          f.circuit().lists,
          multiset_of(f).lists,
          [&f](uint64_t r) { return f.run().list_key(r).distance; },
          skipped,
          taken};
}

Contest skip_slot(Forger& f, bool ties) {
  if (ties) std::ranges::fill(f.sample.centroids, 0);
  if (ties) std::ranges::fill(f.sample.codebooks, 0);
  const auto [skipped, taken] = skip_last_slot(f.run());
  return {f,
          f.circuit().slots,
          *multiset_of(f).slots,
          [&f](uint64_t r) { return f.run().slot_key(r).distance; },
          skipped,
          taken};
}

// The item is stored under its second nearest codeword, which the proof calls the nearest.
Contest skip_codeword(Forger& f, bool ties) {
  if (ties) std::ranges::fill(f.sample.codebooks, 0);
  f.place();
  Forger honest(f.setting);
  honest.sample = f.sample;
  honest.placed = f.placed;
  const std::vector<int64_t> entries = honest.run().entries;
  const auto key_of = [&](uint64_t k) { return KeyValue{entries[k], static_cast<int64_t>(k)}; };
  const uint64_t skipped = f.sample.lists[0].codes[0];
  const uint64_t taken = f.sample.lists[0].codes[0] =
      next_after(key_of(skipped), f.setting.shape.pq_k, key_of);

  const Contest contest = {f,
                           *f.circuit().minima,
                           *f.circuit().least_entries,
                           [entries](uint64_t k) { return entries[k]; },
                           skipped,
                           taken};
  std::swap(contest.row(skipped)[contest.table.selected],
            contest.row(taken)[contest.table.selected]);
  contest.recut([&](uint64_t) { return entries[taken]; }, [&](uint64_t r) { return r <= taken; });
  const RankedTable& ranked = f.circuit().ranked;
  const auto row = f.cells(ranked.table)[f.run().own.nearest + 1];
  row[ranked.position] = Fp(taken);
  row[ranked.score] = row[ranked.final_score] = Fp::from_signed(entries[taken]);
  return contest;
}

void add_false_cuts(Catalogue& all, const std::string& table, const Skip& skip) {
  const std::string title = "skips one of the " + table;
  all.forgeries.push_back(
      {title, kOutOfRange, [=](Forger& f) { skip(f, false); }, table != "minima"});
  all.add(title + " in a tie", kOutOfRange, [=](Forger& f) { skip(f, true); });
  all.add(title + " with no gap", {table + ": gap is its limbs"}, [=](Forger& f) {
    const Contest c = skip(f, false);
    fill_gap(c.cut.gap, Fp(), c.row(c.skipped));
  });
  all.add(title + " under a bar of its own", {table + ": a group has one bar"}, [=](Forger& f) {
    const Contest c = skip(f, false);
    c.recut([&](uint64_t r) { return c.key(c.skipped) + (r == c.taken ? 1 << 20 : 0); },
            [](uint64_t) { return 0; });
  });
  all.add(title + " by lifting the bar", {table + ": early is a bit"}, [=](Forger& f) {
    const Contest c = skip(f, false);
    c.recut([&](uint64_t) { return c.key(c.skipped) - 1; },
            [&](uint64_t r) { return r == c.taken ? 1 << 20 : r < c.taken; });
  });
  all.add(title + " as if it came late", {table + ": early rows come first"}, [=](Forger& f) {
    const Contest c = skip(f, true);
    c.recut([&](uint64_t) { return c.key(c.skipped); },
            [&](uint64_t r) { return r <= c.taken && r != c.skipped; });
  });
  all.add("leaves one of the " + table + " unselected", {"bus: chosen"}, [=](Forger& f) {
    const Contest c = skip(f, false);
    std::swap(c.row(c.skipped)[c.table.selected], c.row(c.taken)[c.table.selected]);
    c.recut([&](uint64_t) { return c.key(c.skipped); }, [&](uint64_t r) { return r <= c.skipped; });
  });
}

// Swaps the first two hits, and returns the first one's row.
stark::TableCells::Row swap_hits(Forger& f) {
  std::swap(f.run().kept[0], f.run().kept[1]);
  return f.cells(f.circuit().ranked.table)[f.run().own.nearest];
}

void add_false_rankings(Catalogue& all) {
  all.add_anywhere("swaps two hits", kOutOfRange, swap_hits);
  all.add_anywhere("swaps two re-ranked hits", kOutOfRange, [](Forger& f) {
    std::swap(f.run(Forger::kReranked).kept[2], f.run(Forger::kReranked).kept[3]);
  });
  all.add_anywhere("swaps two probes", kOutOfRange, [](Forger& f) {
    std::swap(f.run().nearest[0], f.run().nearest[1]);
    f.run().run_from(Execution::kContents);
  });
  all.add("swaps two hits with no gap", {"ranked: gap is its limbs"},
          [](Forger& f) { fill_gap(f.circuit().ranked.comparison.gap, Fp(), swap_hits(f)); });
  all.add("reverses a tie", {"ranked: tie is a bit"}, [](Forger& f) {
    std::ranges::fill(f.sample.centroids, 0);
    std::ranges::fill(f.sample.codebooks, 0);
    const Precedence& comparison = f.circuit().ranked.comparison;
    const auto row = swap_hits(f);
    row[comparison.tie] = -Fp(1);
    fill_gap(comparison.gap, Fp(), row);
  });
  all.add("calls two distances a tie", {"ranked: a tie has equal distances"}, [](Forger& f) {
    const RankedTable& ranked = f.circuit().ranked;
    const KeyValue first = f.run().list_key(f.run().nearest[0]),
                   second = f.run().list_key(f.run().nearest[1]);
    const auto row = f.cells(ranked.table)[0];
    row[ranked.comparison.tie] = Fp(1);
    fill_gap(
        ranked.comparison.gap,
        Fp::from_signed(second.distance - first.distance + second.position - first.position - 1),
        row);
  });
  all.add_anywhere("leaves a better candidate off the shortlist", kOutOfRange,
                   [](Forger& f) { skip_last_slot(f.run(Forger::kReranked)); });
  all.add("returns a short list though there are more", kOutOfRange, [](Forger& f) {
    f.run().kept.back().row = f.setting.shape.capacity - 1;
    f.run().run_from(Execution::kVectors);
  });
  all.add("lets two answers trade a hit", {"bus: chosen"}, [](Forger& f) {
    // The same query, so that nothing else tells the two answers' rows apart.
    f.questions[1] = f.questions[0];
    f.questions[1].request.k = 3;
    const CandidateTable& slots = f.circuit().slots;
    for (uint64_t r = 0; r < f.run().own.slots(); ++r) {
      const auto first = f.cells(slots.table)[r],
                 second = f.cells(slots.table)[slots.groups[1].first_row + r];
      for (size_t j = 0; j < slots.table.width(stark::Group::kMain); ++j)
        std::swap(first[j], second[j]);
    }
  });
  all.add("counts a list twice among the nearest", {"lists: selected is a bit"}, [](Forger& f) {
    f.place();
    Execution& run = f.run();
    run.nearest.back() = run.nearest[0];
    const Contest c = {f,
                       f.circuit().lists,
                       multiset_of(f).lists,
                       [&](uint64_t r) { return run.list_key(r).distance; },
                       0,
                       0};
    c.recut([&](uint64_t) { return c.key(run.nearest[1]) + 1; }, [](uint64_t) { return 0; });
  });
  all.add("returns a hit twice",
          {"slots: selected is a bit", "slots: gap is its limbs", "bus: digits"},
          [](Forger& f) { f.run().kept[3] = f.run().kept[2]; });
}

void add_false_passes(Catalogue& all) {
  const auto baseline = [](Forger& f) -> const CircuitOnly& {
    f.design = Design::kCircuitOnly;
    f.questions.resize(1);
    return std::get<CircuitOnly>(f.circuit().design);
  };
  for (const bool lists : {true, false}) {
    const std::string table = lists ? "lists" : "slots", one = lists ? "list" : "slot";
    const auto skip = [=](Forger& f) {
      baseline(f);
      return lists ? skip_last_list(f.run()) : skip_last_slot(f.run());
    };
    // The passes see the skipped row as the furthest, or as it is.
    const auto pass_again = [=](Forger& f, std::optional<uint64_t> hidden) {
      const CircuitOnly::Contest& contest = lists ? baseline(f).lists : baseline(f).slots;
      std::vector<KeyValue> keys(contest.passes.counts.elements);
      for (uint64_t r = 0; r < keys.size(); ++r)
        keys[r] = lists ? f.run().list_key(r) : f.run().slot_key(r);
      if (hidden) keys[*hidden].distance = 1 << 20;
      fill_passes(contest.passes, keys, {}, f.cells(contest.passes.table));
      return contest.key;
    };
    all.add("skips a " + one + " in the passes", kOutOfRange, skip);
    all.add("selects a " + one + " that won no pass", {"bus: " + one + " winners"}, [=](Forger& f) {
      skip(f);
      pass_again(f, {});
    });
    all.add("sends another key of a " + one + " to the passes", {"bus: " + one + " wires"},
            [=](Forger& f) { pass_again(f, skip(f).first); });
    all.add("gives a " + one + " a key that is not its score",
            {table + ": key is the score of a live row"}, [=](Forger& f) {
              const uint64_t skipped = skip(f).first;
              const Column key = pass_again(f, skipped);
              f.cells((lists ? f.circuit().lists : f.circuit().slots).table)[skipped][key] =
                  Fp(1 << 20);
            });
  }
}

}  // namespace

void add_order_forgeries(Catalogue& all) {
  add_false_cuts(all, "lists", skip_list);
  add_false_cuts(all, "slots", skip_slot);
  add_false_cuts(all, "minima", skip_codeword);
  add_false_rankings(all);
  add_false_passes(all);
}

}  // namespace v3db::circuit::format2
