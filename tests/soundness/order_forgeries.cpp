// Witnesses that choose the wrong lists or the wrong hits, or put them in the wrong order.
#include "soundness/forgeries.h"

namespace v3db::circuit::format1 {
namespace {

// Step 2 or step 5 of one forgery. An element is a list or a slot row.
struct Contest {
  // Makes these elements the nearest, each at the square of its offset. Slots are list 0's, or the
  // only ones of the first four lists.
  void plant(const std::map<uint32_t, int16_t>& offsets) const {
    Sample& sample = f.sample;
    const Shape& shape = f.shape();
    const auto centre = [&](uint32_t list, int16_t offset) {
      std::ranges::copy(f.query, &sample.centroids[list * shape.dimension]);
      sample.centroids[list * shape.dimension] += offset;
    };
    if (lists) {
      for (const auto& [list, offset] : offsets) centre(list, offset);
      return;
    }
    // Slot s has the codes (s, 0, 0, ...), and all but the first of those codewords are zero.
    const size_t block = shape.block_dimension();
    for (size_t m = 1; m < shape.pq_m; ++m) {
      std::fill_n(&sample.codebooks[m * shape.pq_k * block], block, 0);
    }
    for (uint32_t s = 0; s < 4; ++s) {
      const uint32_t list = s / shape.capacity, slot = s % shape.capacity;
      centre(list, 0);
      if (slot == 0) sample.fill_list(list, std::min(shape.capacity, 4U));
      uint8_t* codes = &sample.codes[list][slot * shape.pq_m];
      std::fill_n(codes, shape.pq_m, 0);
      codes[0] = static_cast<uint8_t>(s);
    }
    for (const auto& [slot, offset] : offsets) {
      std::fill_n(&sample.codebooks[slot * block], block, 0);
      sample.codebooks[slot * block] = offset;
    }
  }

  KeyOf keys() const { return lists ? list_keys(f.run()) : slot_keys(f.run().plan, f.run()); }
  size_t size() const { return lists ? f.run().list_distances.size() : f.run().flags.size(); }

  // The element that truly has this place, from 0.
  uint32_t at(size_t place) const {
    std::map<KeyValue, uint32_t> sorted;
    for (uint32_t i = 0; i < size(); ++i) {
      if (const std::optional<KeyValue> key = keys()(i)) sorted[*key] = i;
    }
    return std::next(sorted.begin(), static_cast<int>(place))->second;
  }

  void choose(std::vector<uint32_t> elements) const {
    (lists ? f.run().probes : f.run().hits) = std::move(elements);
    f.resume(lists ? Forger::kLists : Forger::kOpenings);
  }
  // How many the step is asked for, once choose_places has run.
  uint32_t wanted() const { return lists ? f.n_probe : 3; }
  // Returns the elements with these true places for the first three, and then those that follow.
  void choose_places(std::vector<uint32_t> places) const {
    f.k = 3;
    for (uint32_t i = 3; i < wanted(); ++i) places.push_back(std::ranges::max(places) + 1);
    for (uint32_t& place : places) place = at(place);
    choose(std::move(places));
  }

  const Ranking& ranking() const {
    return lists ? multiset_of(f.circuit()).list_ranking : multiset_of(f.circuit()).slot_ranking;
  }
  const PassTable& passes() const {
    return lists ? baseline_of(f.circuit()).list_passes : baseline_of(f.circuit()).slot_passes;
  }
  const Precedence& comparison() const {
    return f.design == Design::kMultiset ? ranking().comparison : passes().comparison;
  }
  const Table& own_table() const {
    return lists ? f.circuit().lists.table : f.circuit().slots.table;
  }
  // Where the comparisons are.
  stark::TableCells cells() const {
    return f.cells(f.design == Design::kMultiset ? own_table() : passes().table);
  }

  // The first comparison whose gap is negative.
  stark::TableCells::Row false_row() const {
    uint64_t row = 0;
    while (cells()[row][comparison().gap.limbs.back()].value() < kLimbLimit) ++row;
    return cells()[row];
  }
  void set_gap(stark::TableCells::Row row, int64_t gap, int64_t tie) const {
    fill_comparison(comparison(), {}, {gap + 1, 0}, row);
    row[comparison().tie] = Fp::from_signed(tie);
  }

  // What the first pass reads.
  std::vector<KeyValue> elements() const {
    std::vector<KeyValue> out(passes().counts.elements);
    for (size_t i = 0; i < out.size(); ++i) {
      const auto row = cells()[i];
      out[i] = {static_cast<int64_t>(row[passes().distance].value()),
                static_cast<int64_t>(row[passes().position].value())};
    }
    return out;
  }
  // Runs the first `count` passes again, honestly.
  void sort(std::vector<KeyValue> input, uint64_t count) const {
    PassTable some = passes();
    some.counts.passes = count;
    fill_passes(some, std::move(input), {}, cells());
    if (!lists) fill_nearness(baseline_of(f.circuit()), f.circuit().plan, cells());
  }

  Forger& f;
  bool lists;
};

// Adds forgeries of one of the two steps.
struct Contests {
  void add(const std::string& title, Names violates,
           const std::function<void(const Contest&)>& commit) const {
    all.add(title + (lists ? " among lists" : " among slots"), std::move(violates),
            [commit, of_lists = lists](Forger& f) { commit({f, of_lists}); });
  }
  std::string element() const { return lists ? "list" : "slot"; }
  // A constraint of the table that holds the comparisons.
  std::string its(const std::string& name) const {
    return element() + (all.multiset() ? "s: " : " passes: ") + name;
  }
  std::string bus() const { return "bus: " + element() + " order"; }

  Catalogue& all;
  bool lists;
};

// Element 0 is one further than element 3, or ties with it, and they come in the wrong order.
void swap_twins(const Contest& c, int16_t offset) {
  c.plant({{0, offset}, {3, 0}});
  c.choose_places({1, 0, 2});
}

void add_false_comparisons(const Contests& step) {
  // A negative gap is written as p less its size, which takes a limb out of range.
  const auto choosing = [](const std::vector<uint32_t>& places) {
    return [places](const Contest& c) { c.choose_places(places); };
  };
  step.add("skips the nearest", {"bus: limbs"}, choosing({1, 2, 3}));
  step.add("promotes a worse one", {"bus: limbs"}, choosing({0, 1, 3}));
  step.add("wraps a comparison around the modulus", {"bus: limbs"},
           [](const Contest& c) { swap_twins(c, 1); });
  step.add("reverses a tie", {"bus: limbs"}, [](const Contest& c) { swap_twins(c, 0); });

  const auto mended = [](int16_t offset, int64_t gap, int64_t tie) {
    return [=](const Contest& c) {
      swap_twins(c, offset);
      c.set_gap(c.false_row(), gap, tie);
    };
  };
  step.add("writes another gap", {step.its("gap is its limbs")}, mended(1, 0, 0));
  step.add("counts a tie backwards", {step.its("tie is a bit")}, mended(0, 2, -1));
  step.add("calls a loss a tie", {step.its("a tie has equal distances")}, mended(1, 1, 1));
}

void add_false_rankings(const Contests& step) {
  step.add("follows a row that is not there", {step.bus()}, [](const Contest& c) {
    swap_twins(c, 1);
    const auto row = c.false_row();
    row[c.ranking().distance_ahead] = -Fp(1);
    c.set_gap(row, 0, 0);
  });
  step.add("follows another sentinel", {step.bus()},
           [](const Contest& c) { c.cells()[c.at(0)][c.ranking().position_ahead] += Fp(1); });
}

// One pass, whose elements are honest, hands `winner` to the next step from row `first` on.
void hold_instead(const Contest& c, uint32_t winner, uint64_t first) {
  (c.lists ? c.f.n_probe : c.f.k) = 1;
  const bool list_each = !c.lists && c.f.shape().capacity == 1;
  c.choose({list_each ? winner * c.f.run().plan.layout.slots : winner});
  c.sort(c.elements(), 1);
  for (uint64_t row = first; row < c.passes().counts.elements; ++row) {
    c.cells()[row][c.passes().held_position] = Fp(winner);
  }
}

void add_false_passes(const Contests& step) {
  step.add("holds another from the start", {step.its("a pass starts with its first element")},
           [](const Contest& c) {
             c.plant({{0, 0}});
             hold_instead(c, 1, 0);
           });
  // Elements 1 and 2 tie, and leave their comparison as 0 and 3.
  const auto push_apart = [](int64_t swap) {
    return [swap](const Contest& c) {
      c.plant({{1, 0}, {2, 0}});
      hold_instead(c, 0, 2);
      c.cells()[1][c.passes().swap] = Fp::from_signed(swap);
      c.set_gap(c.cells()[1], 2, 1);
    };
  };
  step.add("holds neither of two", {step.its("one of the two is held")}, push_apart(0));
  step.add("swaps backwards", {step.its("swap is a bit")}, push_apart(-1));

  step.add("announces others than the winners", {step.lists ? "bus: nearest lists" : "bus: hits"},
           [](const Contest& c) {
             c.choose_places({1, 2, 3});
             c.sort(c.elements(), c.wanted());
           });
  const auto push_away = [](uint32_t place, const std::vector<uint32_t>& chosen,
                            uint64_t honest_passes) {
    return [=](const Contest& c) {
      c.choose_places(chosen);
      const std::vector<KeyValue> elements = c.elements();
      std::vector<KeyValue> altered = elements;
      std::ranges::find(altered, *c.keys()(c.at(place)))->distance += 1 << 24;
      c.sort(altered, c.wanted());
      c.sort(elements, honest_passes);
    };
  };
  step.add("sorts a false key", {step.bus()}, push_away(0, {1, 2, 3}, 0));
  step.add("loses the runner-up between passes", {step.bus()}, push_away(1, {0, 2, 3}, 1));
}

void add_false_counts(Catalogue& all) {
  const Contests lists{all, true}, slots{all, false};
  const bool multiset = all.multiset();
  // A probe that no list answers for leaves its residuals and its root without a source.
  Names twice = {"bus: limbs", "bus: words"};
  twice.merge(multiset ? Names{"bus: probes", "bus: list order", "bus: items roots"}
                       : Names{"bus: nearest lists", "bus: items roots"});
  lists.add("takes one twice", twice, [](const Contest& c) {
    Contest{c.f, false}.plant({{0, 0}});  // so that list has a hit
    c.choose_places({0, 0, 1});
  });
  Names fewer = {"bus: limbs", "bus: words"};
  fewer.merge(multiset ? Names{"bus: probes", "bus: list order"} : Names{"bus: nearest lists"});
  lists.add("takes fewer", fewer, [](const Contest& c) { c.choose_places({0, 1}); });

  slots.add("takes one twice",
            multiset ? Names{"bus: hits", "bus: slot order", "bus: limbs"} : Names{"bus: hits"},
            [](const Contest& c) { c.choose_places({0, 0, 1}); });
  slots.add("takes fewer", {slots.its("a short list holds every candidate")},
            [](const Contest& c) { c.choose_places({0, 1}); });
  slots.add("takes none",
            multiset ? Names{slots.its("a short list holds every candidate"), "bus: slot order"}
                     : Names{slots.its("a short list holds every candidate")},
            [](const Contest& c) { c.choose({}); });
}

// The operator has committed to an item in a slot whose flag says that it is padding.
void return_padding(Forger& f) {
  const Contest c{f, false};
  f.commit_to_the_forgery();
  if (f.design == Design::kCircuitOnly) {
    // Every candidate is a hit, and then comes the first slot of padding.
    const uint32_t fill = std::min(f.shape().capacity, 4U);
    for (uint32_t list = 0; list < f.shape().n_list; ++list) f.sample.fill_list(list, fill);
    f.n_probe = 3;
    f.k = f.n_probe * fill;
    f.run().flags[fill - 1] = 0;
    f.run().choose_hits();
    f.run().hits.push_back(fill - 1);
    return f.resume(Forger::kOpenings);
  }
  const auto row = c.cells()[c.at(1)];
  row[f.circuit().slots.flag] = Fp();
  c.set_gap(row, 0, 0);
  c.cells()[c.at(0)][c.ranking().followers] = Fp();
}

void give_a_hidden_candidate_a_rank(const Contest& c) {
  c.choose_places({0, 2, 3});
  // It follows rank 1 rather than the last.
  const KeyValue best = *c.keys()(c.at(0));
  const auto row = c.cells()[c.at(1)];
  row[multiset_of(c.f.circuit()).slot_selection.rank] = -Fp(2);
  row[c.ranking().distance_ahead] = Fp(best.distance);
  row[c.ranking().position_ahead] = Fp(best.position);
  fill_comparison(c.comparison(), best, *c.keys()(c.at(1)), row);
  c.cells()[c.at(0)][c.ranking().followers] += Fp(1);
  c.cells()[c.at(3)][c.ranking().followers] -= Fp(1);
}

void add_false_selections(Catalogue& all) {
  const Contests lists{all, true}, slots{all, false};
  const bool multiset = all.multiset();
  all.add("returns a padding slot",
          {multiset ? "slots: only eligible rows are selected" : slots.its("a hit is not padding")},
          return_padding);

  // These break a bus as well, and no witness avoids that: see kImplied.
  const auto set = [](Column RankColumns::* column, uint64_t value, bool in_padding) {
    return [=](const Contest& c) {
      const Circuit& circuit = c.f.circuit();
      const RankColumns& selection =
          c.lists ? circuit.lists.selection : multiset_of(circuit).slot_selection;
      const uint64_t row = in_padding ? c.own_table().rows : c.at(c.wanted() + 1);
      c.f.cells(c.own_table())[row][selection.*column] = Fp(value);
    };
  };
  const std::string ranks = multiset ? "bus: probes" : "bus: nearest lists";
  const auto and_order = [&](Names names) {
    if (multiset) names.insert("bus: list order");
    return names;
  };
  lists.add("selects one doubly",
            and_order({"lists: selected is a bit", ranks, "bus: list distances", "bus: words"}),
            set(&RankColumns::selected, 2, false));
  lists.add("selects a padding row",
            {"lists: only eligible rows are selected", ranks, "bus: words"},
            set(&RankColumns::selected, 1, true));
  lists.add("ranks one that is not selected",
            and_order({"lists: only selected rows have a rank", "bus: list distances"}),
            set(&RankColumns::rank, 1, false));
  if (!multiset) return;
  slots.add("selects one doubly", {"slots: selected is a bit", "bus: hits", "bus: slot order"},
            set(&RankColumns::selected, 2, false));
  slots.add("selects a padding row", {"slots: only eligible rows are selected", "bus: hits"},
            set(&RankColumns::selected, 1, true));
  all.needs(has_spare_slots);
  slots.add("ranks one that is not selected", {"slots: only selected rows have a rank"},
            give_a_hidden_candidate_a_rank);
}

}  // namespace

void add_order_forgeries(Catalogue& all) {
  for (const bool lists : {true, false}) {
    add_false_comparisons({all, lists});
    all.multiset() ? add_false_rankings({all, lists}) : add_false_passes({all, lists});
  }
  add_false_counts(all);
  add_false_selections(all);
}

}  // namespace v3db::circuit::format1
