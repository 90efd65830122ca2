#include "circuit/prover/format2/table_options.h"

#include "circuit/format2/circuit.h"
#include "hash/poseidon.h"

namespace v3db::circuit::format2 {
namespace {

constexpr uint64_t kWeight = kExtensionDegree;

std::vector<TableOption> of_bands(const Plan& plan, const std::vector<Band>& bands, bool paired) {
  std::vector<TableOption> options;
  for (const uint8_t width :
       {2, 4, 6, 8, 10, 12, 16, 18, 20, 24, 30, 32, 36, 40, 48, 60, 72, 96, 120}) {
    if (bands.empty()) break;
    options.push_back({width, rows_of(bands, width), width + 1U, paired ? width / 2U : width,
                       3 + (plan.by_product ? 3 : 4) * kWeight, 1});
  }
  return options;
}

// What the design adds to a table of candidates.
TableOption with_selection(TableOption table, Design design, uint64_t limbs) {
  const bool cut = design == Design::kMultiset;
  table.main += cut ? 2 + limbs : 2;
  table.lookups += cut ? limbs : 2;
  table.known += cut ? 1 : 2;
  return table;
}

// The baseline's scans are far longer than its entries, so they get the widest rows.
uint8_t widest_entries(const Plan& plan) {
  uint8_t width = kMaxEntriesInRow;
  while (plan.shape.pq_k % width != 0) --width;
  return width;
}

}  // namespace

TableOptions options_of(const Plan& plan, Design design, const Arrangement& arrangement) {
  const auto limbs = [&](uint32_t bits) { return limbs_for(bits, arrangement.limb_bits).count; };
  TableOptions all;
  const auto add = [&](TableId id, const TableOption& option) {
    if (option.rows != 0) all[id].push_back(option);
  };
  all[kQuantizer] = of_bands(plan, quantizer_bands(plan), arrangement.quantizer.paired != 0);
  all[kVectors] = of_bands(plan, vector_bands(plan), arrangement.vectors.paired != 0);

  const uint64_t rough = limbs(plan.rough.gap_bits), any = limbs(plan.any.gap_bits);
  for (const TableId id : {kLists, kMinima}) {
    add(id, with_selection({0, plan.rows[id], 2, 1, 2 + kWeight}, design, rough));
  }
  const TableOption slots = {0, plan.slots(), plan.filters ? 5U : 3U, 1,
                             2 + (plan.filters ? 3 : 2) * kWeight};
  add(kSlots, plan.placement ? slots : with_selection(slots, design, rough));
  add(kRanked, {0, plan.rows[kRanked], 11 + any, 3 + any, 9 + (plan.placement ? 3 : 2) * kWeight});
  add(kKeywordTests, {0, plan.rows[kKeywordTests], 9, 0, 2 * kWeight});
  add(kPlainTests, {0, plan.rows[kPlainTests], 3, 0, 2 * kWeight});
  add(kOrderTests,
      {0, plan.rows[kOrderTests], 2 + limbs(kOrderBits), limbs(kOrderBits), 2 * kWeight});

  uint64_t tuples = 0;
  for (const RangeSection& section : range_sections(plan, arrangement)) tuples += section.size();
  for (uint64_t width = 1; width <= kMaxDigitsInRow; ++width) {
    const auto byte = static_cast<uint8_t>(width);
    if (plan.shape.pq_m % width == 0) {
      add(kCodes, {byte, plan.lookup_tables() * plan.shape.capacity / width, 2 * width, width,
                   2 + 2 * kWeight});
    }
    if (kMaxRangeWidth % width == 0) add(kRange, {byte, tuples / width, width, width, 3});
    if (width > kMaxEntriesInRow || plan.shape.pq_k % width != 0) continue;
    const uint64_t rows = plan.lookup_tables() * plan.shape.pq_k / width;
    if (design == Design::kMultiset) add(kEntries, {byte, rows, 2 * width, width, 3 + kWeight});
    if (design != Design::kMultiset && width == widest_entries(plan)) {
      add(kEntries, {byte, rows, width, 1, 3 + kWeight});
    }
  }
  return all;
}

std::vector<TableOption> other_tables(const Plan& plan, Design design,
                                      const Arrangement& arrangement) {
  std::vector<TableOption> tables = {{0, plan.hash_rows, hash::row::kColumns + 2, 3, 10 + kWeight}};
  if (design == Design::kMultiset) return tables;
  const uint64_t limbs = limbs_for(plan.rough.gap_bits, arrangement.limb_bits).count;
  const AnswerPlan& answer = plan.answers[0];
  for (const PassCounts& counts : {PassCounts{plan.shape.n_list, answer.probes, answer.probes},
                                   PassCounts{answer.slots(), answer.kept, answer.kept}}) {
    tables.push_back({0, counts.rows(), 6 + limbs, 3 + limbs, 8});
  }
  const uint64_t width = widest_entries(plan);
  tables.push_back(
      {0, plan.slots() * plan.shape.pq_m * (plan.shape.pq_k / width), 2 * width + 3, 2, 6});
  return tables;
}

void set_width(Arrangement& arrangement, TableId id, uint8_t width) {
  if (id == kQuantizer) arrangement.quantizer.width = width;
  if (id == kVectors) arrangement.vectors.width = width;
  if (id == kCodes) arrangement.codes_in_row = width;
  if (id == kEntries) arrangement.entries_in_row = width;
  if (id == kRange) arrangement.range_width = width;
}

}  // namespace v3db::circuit::format2
