#include "circuit/slots.h"

namespace v3db::circuit {

SlotTable::SlotTable(Air& air, const Plan& plan)
    : table(air.add_table("slots", plan.n_probe * plan.layout.slots)),
      flag(table.column("flag")),
      codes(table.columns("code", plan.shape.pq_m)),
      entries(table.columns("entry", plan.shape.pq_m)) {
  const stark::Rows probes = {0, plan.n_probe, plan.layout.slots};
  const stark::Rows within = {0, plan.shape.capacity};
  // `index` is the probe, or in the circuit-only design the slot's number among all probed.
  const Fixed real = table.fixed(), position = table.fixed(), index = table.fixed();
  table.set(real, probes, within, 1, 0, 0);
  table.set(position, probes, within, 0, plan.position_step, 1);
  table.set(index, probes, within, 0, plan.multiset ? 1 : within.count, plan.multiset ? 0 : 1);
  bind_to_snapshot(plan, real);

  // Only codes below K have entries, so the lookup is the codes' range check too.
  const uint64_t block_step = plan.n_probe * (plan.multiset ? 1 : within.count);
  Expr distance;
  for (size_t m = 0; m < codes.size(); ++m) {
    table.receive("entry", bus::kEntries, real, {index + m * block_step, codes[m], entries[m]});
    distance += entries[m];
  }

  if (!plan.multiset) {
    masked_distance = table.column("masked distance");
    table.require("padding is far", masked_distance - flag * distance - (real - flag) * plan.far);
    table.send("key", bus::kSlotOrder, real, {index, masked_distance, position});
    return;
  }
  const auto& [selected, rank] = selection.emplace(table, flag);
  ranking.emplace(air, table, plan, bus::kSlotOrder, *selection, flag, Key{distance, position},
                  plan.hits);
  if (plan.cut_short) table.require("a short list holds every candidate", selected - flag);
  table.send("hit", bus::kHits, selected, {rank, position});
  if (plan.statement.manifest.reveal_distances) {
    table.send("hit's distance", bus::kRevealed, selected, {rank, distance});
  }
}

void SlotTable::bind_to_snapshot(const Plan& plan, const Fixed& real) {
  const commitment::Layout& layout = plan.layout;
  std::vector<Column> digits = codes;
  digits.insert(digits.begin(), flag);
  table.require("flag is a bit", flag * (flag - 1));
  for (const Column& digit : digits)
    table.require("only real slots hold digits", (1 - real) * digit);

  // Two slots share a word, which the first of them sends; or each slot has whole words.
  const uint64_t slots_in_group = layout.slot_elements == 2 ? 2 : 1;
  const uint64_t words_in_group = slots_in_group * layout.slot_elements / hash::kWordSize;
  std::vector<Expr> elements(slots_in_group * layout.slot_elements);
  for (size_t i = 0; i < digits.size(); ++i) {
    const size_t element = i / layout.digits_in_element;
    const uint64_t place = uint64_t{1} << (i % layout.digits_in_element * layout.digit_bits);
    elements[element] += digits[i] * place;
    if (slots_in_group == 2) elements[2 + element] += digits[i].next() * place;
  }

  const stark::Rows probes = {0, plan.n_probe, layout.slots};
  const stark::Rows groups = {0, layout.slots / slots_in_group, slots_in_group};
  const Fixed sends = table.fixed(), address = table.fixed();
  table.set(sends, {0, table.rows / slots_in_group, slots_in_group});
  table.set(address, probes, groups, plan.list_roots.address(1), plan.list_roots.address_step(),
            words_in_group);
  for (uint64_t w = 0; w < words_in_group; ++w) {
    const Expr* word = &elements[hash::kWordSize * w];
    table.send("word", bus::kWords, sends, {address + w, word[0], word[1], word[2], word[3]});
  }
}

}  // namespace v3db::circuit
