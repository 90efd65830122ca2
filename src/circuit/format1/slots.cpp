#include "circuit/format1/slots.h"

namespace v3db::circuit::format1 {

SlotTable::SlotTable(Air& air, const Plan& plan)
    : table(air.add_table("slots", plan.n_probe * plan.layout.slots)),
      real(table.fixed()),
      position(table.fixed()),
      flag(table.column("flag")),
      codes(table.columns("code", plan.shape.pq_m)),
      entries(table.columns("entry", plan.shape.pq_m)) {
  const stark::Rows probes = {0, plan.n_probe, plan.layout.slots};
  const stark::Rows within = {0, plan.shape.capacity};
  table.set(real, probes, within, 1, 0, 0);
  table.set(position, probes, within, 0, plan.position_step, 1);
  for (const Column& entry : entries) distance += entry;
  bind_to_snapshot(plan);
}

Fixed SlotTable::look_up(const Plan& plan, uint64_t probe_step, uint64_t slot_step) {
  const Fixed index = table.fixed();
  table.set(index, {0, plan.n_probe, plan.layout.slots}, {0, plan.shape.capacity}, 0, probe_step,
            slot_step);
  // Only codes below K have entries, so the lookup is the codes' range check too.
  for (size_t m = 0; m < codes.size(); ++m) {
    table.receive("entry", bus::kEntries, real,
                  {index + m * plan.n_probe * probe_step, codes[m], entries[m]});
  }
  return index;
}

void SlotTable::bind_to_snapshot(const Plan& plan) {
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

}  // namespace v3db::circuit::format1
