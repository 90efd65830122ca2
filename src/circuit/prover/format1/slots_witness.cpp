#include "base/parallel.h"
#include "circuit/prover/format1/witness.h"

namespace v3db::circuit::format1 {

KeyOf slot_keys(const Plan& plan, const Execution& run) {
  return [&plan, &run](size_t row) -> std::optional<KeyValue> {
    if (run.flags[row] == 0) return std::nullopt;
    return KeyValue{run.distances[row], static_cast<int64_t>(position_of(plan, row))};
  };
}

void fill_slots(const SlotTable& slots, const Plan& plan, const Execution& run,
                stark::TableCells cells) {
  const size_t pq_m = plan.shape.pq_m;
  parallel_ranges(run.flags.size(), 1024, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      const auto row = cells[i];
      row[slots.flag] = Fp::from_signed(run.flags[i]);
      for (size_t m = 0; m < pq_m; ++m) {
        row[slots.codes[m]] = Fp::from_signed(run.codes[i * pq_m + m]);
        row[slots.entries[m]] = Fp::from_signed(run.picked[i * pq_m + m]);
      }
    }
  });
}

}  // namespace v3db::circuit::format1
