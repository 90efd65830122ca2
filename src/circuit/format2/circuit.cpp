#include "circuit/format2/circuit.h"

#include <algorithm>

namespace v3db::circuit::format2 {
namespace {

bool admits_digits(const DigitRows& rows, uint32_t widest) {
  if (rows.width < 1 || rows.width > kMaxDigitsInRow) return false;
  return rows.paired == 0 || (rows.paired == 1 && rows.width % 2 == 0 && widest <= kMaxPairedBits);
}

bool admits(const Plan& plan, const Arrangement& a) {
  const Grids& grids = plan.manifest.grids;
  const auto divides = [](uint32_t part, uint32_t whole) { return part != 0 && whole % part == 0; };
  return admits_limbs(plan, a.limb_bits) &&
         admits_digits(a.quantizer, std::max(grids.centroid.bits, grids.codeword.bits)) &&
         admits_digits(a.vectors, grids.vector.bits) && divides(a.codes_in_row, plan.shape.pq_m) &&
         divides(a.entries_in_row, plan.shape.pq_k) && a.entries_in_row <= kMaxEntriesInRow &&
         divides(a.range_width, kMaxRangeWidth);
}

LookupSizes lookups_of(const Plan& plan, const Arrangement& arrangement) {
  return {plan.lookup_tables(), plan.shape.pq_k, arrangement.entries_in_row};
}

std::optional<CoordinateTable> vectors_of(Air& air, const Plan& plan, const DigitRows& rows) {
  std::vector<Band> bands = vector_bands(plan);
  if (bands.empty()) return std::nullopt;
  return CoordinateTable(air, "vectors", plan, std::move(bands), rows);
}

std::vector<TestTable> tests_of(Air& air, const Plan& plan, uint32_t limb_bits) {
  std::vector<TestTable> tests;
  for (const TableId id : {kKeywordTests, kPlainTests, kOrderTests}) {
    if (plan.rows[id] != 0) tests.emplace_back(air, plan, id, limbs_for(kOrderBits, limb_bits));
  }
  return tests;
}

// The lookup table of block m and probe p is number m * probes + p.
void weigh_entries(EntryTable& entries, const Plan& plan, const stark::Power& start) {
  const uint64_t rows = entries.sizes.rows_in_table();
  entries.table.set(entries.weight, 0, start,
                    {plan.shape.pq_m, plan.probes * rows, plan.shape.pq_k * plan.stride},
                    {plan.probes, rows, 1}, {rows, 1, entries.sizes.entries_in_row * plan.stride});
}

}  // namespace

bool admits_limbs(const Plan& plan, uint32_t limb_bits) {
  if (limb_bits < kMinLimbBits || limb_bits > kMaxLimbBits) return false;
  const uint32_t widest = std::max(plan.any.gap_bits, plan.rows[kOrderTests] == 0 ? 0 : kOrderBits);
  return round_up(widest, limb_bits) <= kMaxGapBits;
}

template <class Gadgets>
Circuit::Circuit(const Statement& statement, Plan checked, std::in_place_type_t<Gadgets> gadgets)
    : statement(statement),
      plan(std::move(checked)),
      hashes(air, plan),
      quantizer(air, "quantizer", plan, quantizer_bands(plan), statement.arrangement.quantizer),
      vectors(vectors_of(air, plan, statement.arrangement.vectors)),
      lists(CandidateTable::of_lists(air, plan)),
      entries(air, lookups_of(plan, statement.arrangement), plan.stride),
      codes(air, plan, statement.arrangement.codes_in_row),
      slots(CandidateTable::of_slots(air, plan)),
      minima(plan.placement ? std::optional(CandidateTable::of_minima(air, plan)) : std::nullopt),
      ranked(air, plan, limbs_for(plan.any.gap_bits, statement.arrangement.limb_bits)),
      tests(tests_of(air, plan, statement.arrangement.limb_bits)),
      range(air, plan, statement.arrangement),
      design(gadgets, air, plan, limbs_for(plan.rough.gap_bits, statement.arrangement.limb_bits),
             Scanned{lists, entries, codes, slots}) {
  weigh_entries(entries, plan, {plan.entries});
  if (minima) {
    weigh_entries(entries, plan, {plan.minima, -Fp(1)});
    least_entries.emplace(*minima, limbs_for(plan.rough.gap_bits, statement.arrangement.limb_bits));
  }

  const auto stack = [&](Table& table, TableId id) {
    table.stack = statement.arrangement.stacks[id];
  };
  stack(quantizer.table, kQuantizer);
  if (vectors) stack(vectors->table, kVectors);
  stack(lists.table, kLists);
  stack(entries.table, kEntries);
  stack(codes.table, kCodes);
  stack(slots.table, kSlots);
  if (minima) stack(minima->table, kMinima);
  stack(ranked.table, kRanked);
  for (const TestTable& table : tests) stack(table.table, table.id);
  stack(range.table, kRange);
}

Result<std::unique_ptr<Circuit>> Circuit::unclosed(const Statement& statement) {
  Plan plan(statement);
  if (!plan.plausible()) return stark::too_large();
  const Arrangement& arrangement = statement.arrangement;
  if (!admits(plan, arrangement))
    return Status::failure("the proof's arrangement is out of bounds");
  if (rows_of(quantizer_bands(plan), arrangement.quantizer.width) > stark::kMaxRows ||
      rows_of(vector_bands(plan), arrangement.vectors.width) > stark::kMaxRows) {
    return stark::too_large();
  }
  const auto with = [&]<class Gadgets>(
                        std::in_place_type_t<Gadgets> gadgets) -> Result<std::unique_ptr<Circuit>> {
    if (Gadgets::most_rows(plan, lookups_of(plan, arrangement)) > stark::kMaxRows ||
        plan.slots() * (plan.shape.pq_m / arrangement.codes_in_row) > stark::kMaxRows) {
      return stark::too_large();
    }
    return std::make_unique<Circuit>(statement, std::move(plan), gadgets);
  };
  return statement.design == Design::kMultiset ? with(std::in_place_type<Multiset>)
                                               : with(std::in_place_type<CircuitOnly>);
}

Status Circuit::finish() {
  const stark::format2::Choice& choice = statement.arrangement.stark;
  const auto parameters = stark::format2::parameters_of(choice, statement.security);
  if (!parameters.ok()) return parameters.status();
  if (Status status = air.close(choice.degree); !status.ok()) return status;
  return air.place(*parameters);
}

Result<std::unique_ptr<Circuit>> Circuit::of(const Statement& statement) {
  auto circuit = unclosed(statement);
  if (!circuit.ok()) return circuit;
  if (Status status = (*circuit)->finish(); !status.ok()) return status;
  return circuit;
}

}  // namespace v3db::circuit::format2
