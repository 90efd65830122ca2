#include "base/parallel.h"
#include "circuit/witness.h"

namespace v3db::circuit {

void fill_entries(const EntryTable& entries, const Plan& plan, const Execution& run,
                  stark::TableCells cells) {
  const size_t pq_k = plan.shape.pq_k, width = plan.entries_in_row;
  parallel_ranges(plan.lookup_tables, 8, [&](size_t begin, size_t end) {
    for (size_t table = begin; table < end; ++table) {
      const size_t m = table / plan.n_probe, first_slot = table % plan.n_probe * plan.layout.slots;
      std::vector<uint64_t> uses(pq_k);
      for (size_t slot = first_slot; slot < first_slot + plan.shape.capacity; ++slot) {
        const auto code = static_cast<size_t>(run.codes[slot * plan.shape.pq_m + m]);
        if (code < pq_k) ++uses[code];
      }
      for (size_t k = 0; k < pq_k; k += width) {
        const auto row = cells[(table * pq_k + k) / width];
        for (size_t i = 0; i < width; ++i) {
          row[entries.entries[i]] = Fp::from_signed(run.entries[table * pq_k + k + i]);
          if (plan.multiset) row[entries.uses[i]] = Fp(uses[k + i]);
        }
      }
    }
  });
}

}  // namespace v3db::circuit
