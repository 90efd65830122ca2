// Changes each cell of a valid witness in turn. Something must notice, or the cell is listed here.
#include <gmock/gmock.h>

#include "soundness/forger.h"
#include "support/effort.h"

namespace v3db::circuit::format1 {
namespace {

using stark::Group;

// Evaluates single rows of one table, without the prover's code.
class RowReader {
 public:
  // A row's effects on the buses and the fold, and whether its constraints hold.
  struct Effects {
    bool holds = true;
    std::map<std::vector<uint64_t>, Fp> traffic;  // by bus id and tuple
    Ext fold;
  };

  RowReader(stark::Trace& trace, const stark::Placed& placed)
      : table_(*placed.table), placed_(placed), frame_(trace.frame()), cells_(trace[table_]) {
    const Ext beta(Fp(0x243f6a8885a308d3), Fp(0x13198a2e03707344), Fp(0xa4093822299f31d0));
    uint32_t last = 0;
    for (const Table::Constraint& c : table_.constraints) last = std::max(last, c.node);
    for (const Table::Interaction& i : table_.interactions) {
      last = std::max({last, i.times, std::ranges::max(i.tuple)});
    }
    // With an accumulator a row's share is not local, so the fold gets no credit there.
    if (!table_.fold_terms.empty() && table_.accumulators.empty()) {
      weights_ = weight_columns(*trace.air, beta);
      frame_.set(Group::kWeight, weights_);
      last = std::max(last, std::ranges::max(table_.fold_sum));
    }
    parameters_ = table_.parameters({beta});
    values_.resize(last + 1);
    rows_ = placed.lanes * trace.main.height();
  }

  uint64_t rows() const { return rows_; }

  // Of this row and the one before, which are all that read this row's cells.
  Effects around(uint64_t row) {
    Effects effects;
    add((row + rows_ - 1) % rows_, effects);
    add(row, effects);
    std::erase_if(effects.traffic, [](const auto& entry) { return entry.second == Fp(); });
    return effects;
  }

  void add(uint64_t row, Effects& effects) {
    const stark::TableCells::Row here = cells_[row], next = cells_[(row + 1) % rows_];
    const auto read = [&](const stark::Input& input) {
      if (input.group == Group::kMain) return (input.next ? next : here)[input.column];
      if (frame_.sources[static_cast<size_t>(input.group)].columns == nullptr) return Fp();
      return frame_[placed_.locate(row % placed_.lanes, input)][row / placed_.lanes];
    };
    stark::evaluate_graph(table_.graph(), parameters_, read, values_);
    for (const Table::Constraint& c : table_.constraints) effects.holds &= values_[c.node] == Fp();
    for (const Table::Interaction& i : table_.interactions) {
      if (values_[i.times] == Fp()) continue;
      std::vector<uint64_t> key = {i.bus.id};
      for (const uint32_t node : i.tuple) key.push_back(values_[node].value());
      effects.traffic[key] += values_[i.times];
    }
    if (weights_.width() == 0) return;
    for (size_t i = 0; i < kExtensionDegree; ++i) effects.fold.c[i] += values_[table_.fold_sum[i]];
  }

  bool is_permutation(uint64_t row) const {
    Ext cells[hash::row::kColumns], residuals[hash::row::kConstraints];
    const stark::TableCells::Row here = cells_[row];
    for (size_t j = 0; j < std::size(cells); ++j) cells[j].c[0] = here[j];
    hash::row_residuals(cells, residuals);
    return std::ranges::all_of(residuals, [](const Ext& x) { return x == Ext(); });
  }

 private:
  const Table& table_;
  const stark::Placed& placed_;
  stark::Frame frame_;
  stark::TableCells cells_;
  Columns weights_;
  std::vector<Fp> parameters_, values_;
  uint64_t rows_;
};

// Why nothing reads a cell of a row in use, or null if something must.
const char* reason_to_be_free(Submission& claim, const Table& table, uint64_t row, size_t column) {
  const Circuit& circuit = *claim.circuit;
  const Plan& plan = circuit.plan;
  const auto named = [&](std::initializer_list<std::string_view> names) {
    return std::ranges::count(names, table.column_names[column]) > 0;
  };
  const auto zero = [&](const Column& gate) { return claim.trace[table][row][gate] == Fp(); };

  if (&table == &circuit.hashes.table) {
    if (row < plan.first_path_row) {
      return named({"position", "is right"}) ? "a sponge row is on no path" : nullptr;
    }
    const bool top = (row - plan.first_path_row + 1) % plan.path_rows == 0;
    return top && named({"is right"}) ? "the top of a path has no side" : nullptr;
  }
  if (&table == &circuit.lists.table) {
    const bool unread =
        zero(circuit.lists.selection.selected) && named({"items root", "hits", "followers"});
    return unread ? "a list that is not probed offers nothing" : nullptr;
  }
  if (&table == &circuit.slots.table) {
    if (row % plan.layout.slots >= plan.shape.capacity && named({"entry"})) {
      return "a slot past the capacity looks nothing up";
    }
    if (named({"followers"}) && zero(multiset_of(circuit).slot_selection.selected)) {
      return "only a hit is followed";
    }
    const bool unread =
        zero(circuit.slots.flag) && named({"distance ahead", "position ahead", "tie"});
    return unread ? "an empty slot is compared with nothing" : nullptr;
  }
  if (!std::holds_alternative<CircuitOnly>(circuit.design)) return nullptr;
  for (const auto* passes :
       {&baseline_of(circuit).list_passes, &baseline_of(circuit).slot_passes}) {
    if (&table != &passes->table) continue;
    const PassCounts& counts = passes->counts;
    uint64_t pass = 0;
    while (counts.first_row(pass + 1) <= row) ++pass;
    const bool last = row + 1 == counts.first_row(pass + 1);
    if (last && named({"swap", "tie"})) return "the last row of a pass compares nothing";
    if (named({"nearness"}) && !(last && pass < counts.winners)) return "only a winner is near";
  }
  return nullptr;
}

// Returns the reasons that it met.
Names sweep_cells(Submission& claim, const stark::Placed& placed) {
  const Table& table = *placed.table;
  RowReader reader(claim.trace, placed);
  std::mt19937_64 rng(table.rows);
  Names reasons;
  // The range table's rows are all alike, and the inner cells of a permutation have one reader.
  const uint64_t rows_one_in = table.rows > 4096 ? 256 : 1;
  for (uint64_t row = 0; row < table.rows; ++row) {
    if (!test::sampled(row, rows_one_in)) continue;
    const RowReader::Effects before = reader.around(row);
    EXPECT_TRUE(before.holds && (!table.poseidon || reader.is_permutation(row)));
    for (size_t column = 0; column < table.width(Group::kMain); ++column) {
      const bool in_permutation = table.poseidon && column < hash::row::kColumns;
      if (in_permutation && !test::sampled(rng(), 8)) continue;
      Fp& cell = claim.trace[table][row][column];
      const Fp honest = cell;
      // A bit may be free to flip and yet not to take any other value.
      for (const Fp change : {Fp(1), -Fp(1), Fp(rng())}) {
        cell = honest + change;
        if (in_permutation && !reader.is_permutation(row)) continue;
        const RowReader::Effects after = reader.around(row);
        if (!after.holds || after.traffic != before.traffic || after.fold != before.fold) continue;
        const char* reason = reason_to_be_free(claim, table, row, column);
        EXPECT_NE(reason, nullptr) << name_of(table, table.column_names[column]) << ", row " << row;
        if (reason != nullptr) reasons.insert(reason);
      }
      cell = honest;
    }
  }
  return reasons;
}

Names sweep_cells(Forger& forger) {
  const auto claim = forger.finish();
  Names reasons;
  for (const stark::Placed& placed : claim->circuit->air.placed()) {
    reasons.merge(sweep_cells(*claim, placed));
  }
  return reasons;
}

TEST(CellSweep, OnlyTheListedCellsAreFree) {
  Names reasons;
  for (const Design design : {Design::kMultiset, Design::kCircuitOnly}) {
    Forger forger(design);
    reasons.merge(sweep_cells(forger));
  }
  // No reason is stale.
  EXPECT_TRUE(test::kSanitized || reasons.size() == 8) << testing::PrintToString(reasons);
}

TEST(CellSweep, OnlyTheListedCellsAreFreeInRandomShapes) {
  for (uint64_t seed = 0; seed < (test::sweeping() ? 30 : test::kSanitized ? 0 : 3); ++seed) {
    std::mt19937_64 rng(seed);
    const auto up_to = [&](uint32_t most) { return static_cast<uint32_t>(1 + rng() % most); };
    const Shape shape = {up_to(30), up_to(5), up_to(6), up_to(seed % 5 == 0 ? 30 : 4), up_to(26)};
    SCOPED_TRACE(seed);
    Forger forger(seed % 2 == 0 ? Design::kMultiset : Design::kCircuitOnly, shape, seed);
    for (uint32_t list = 0; list < shape.n_list; ++list) {
      forger.sample.fill_list(list, up_to(shape.capacity + 1) - 1);
    }
    forger.sample.manifest.reveal_distances = rng() % 2 == 0;
    forger.n_probe = up_to(shape.n_list);
    forger.k = up_to(8);
    sweep_cells(forger);
  }
}

// Padding rows are free, and say nothing. A flag or a selected bit in one would, and each is held
// to zero there: by "only real slots hold digits" and "only eligible rows are selected".
TEST(KnownFault, PaddingRowsPutNothingOnABusOrInTheFold) {
  std::mt19937_64 rng(1);
  for (const Design design : {Design::kMultiset, Design::kCircuitOnly}) {
    Forger forger(design);
    forger.sample.manifest.reveal_distances = true;
    const auto claim = forger.finish();
    for (const stark::Placed& placed : claim->circuit->air.placed()) {
      const Table& table = *placed.table;
      RowReader reader(claim->trace, placed);
      if (reader.rows() == table.rows) continue;
      for (const uint64_t row : {table.rows, reader.rows() - 1}) {
        const auto cells = claim->trace[table][row];
        const auto is_gate = [&](size_t column) {
          const std::string name = name_of(table, table.column_names[column]);
          return name == "slots: flag" || name == "slots: selected" || name == "lists: selected";
        };
        for (size_t column = 0; column < table.width(Group::kMain); ++column) {
          if (!is_gate(column)) continue;
          cells[column] = Fp(1);
          EXPECT_FALSE(reader.around(row).holds);
          cells[column] = Fp();
        }
        for (size_t column = 0; column < table.width(Group::kMain); ++column) {
          if (!is_gate(column)) cells[column] = Fp(rng());
        }
        RowReader::Effects effects;
        reader.add(row, effects);
        EXPECT_TRUE(effects.traffic.empty() && effects.fold == Ext()) << table.name;
        for (size_t column = 0; column < table.width(Group::kMain); ++column) cells[column] = Fp();
      }
    }
  }
}

void add_witness_columns(const Table& table, uint32_t node, Names& names) {
  const stark::Node& found = table.graph()[node];
  if (found.op == stark::Node::kInput && found.input.group == Group::kMain) {
    names.insert(name_of(table, table.column_names[found.input.column]));
  }
  if (found.op < stark::Node::kAdd) return;
  add_witness_columns(table, found.left, names);
  add_witness_columns(table, found.right, names);
}

// Every other multiplicity is public, so it follows the shape. Bits cannot go negative, and there
// are too few cells for a sum of them to wrap.
TEST(KnownFault, OnlyALookupsOwnSideChoosesAMultiplicity) {
  static_assert(stark::kMaxCells * kMaxCapacity < Fp::kModulus);
  Names chosen;
  for (const Design design : {Design::kMultiset, Design::kCircuitOnly}) {
    Forger forger(design);
    forger.sample.manifest.reveal_distances = true;
    for (const Table& table : forger.circuit().air.tables) {
      for (const Table::Interaction& i : table.interactions) {
        add_witness_columns(table, i.times, chosen);
      }
    }
  }
  Names expected = {"lists: selected", "slots: flag", "slots: selected"};
  // One for each of five buses, in the rows that offer what the others look up.
  expected.insert(
      {"range: count", "entries: uses", "lists: hits", "lists: followers", "slots: followers"});
  EXPECT_EQ(chosen, expected);
}

}  // namespace
}  // namespace v3db::circuit::format1
