#include "base/parallel.h"
#include "circuit/witness.h"

namespace v3db::circuit {

void fill_scans(const ScanTable& scans, const Plan& plan, const Execution& run,
                stark::TableCells cells) {
  const size_t pq_k = plan.shape.pq_k, width = plan.entries_in_row, capacity = plan.shape.capacity;
  parallel_ranges(plan.lookup_tables * capacity, 256, [&](size_t begin, size_t end) {
    for (size_t scan = begin; scan < end; ++scan) {
      const size_t table = scan / capacity;
      const size_t slot = table % plan.n_probe * plan.layout.slots + scan % capacity;
      const auto code =
          static_cast<size_t>(run.codes[slot * plan.shape.pq_m + table / plan.n_probe]);
      const int64_t* entries = &run.entries[table * pq_k];
      for (size_t k = 0; k < pq_k; k += width) {
        const auto row = cells[(scan * pq_k + k) / width];
        for (size_t i = 0; i < width; ++i) row[scans.entries[i]] = Fp::from_signed(entries[k + i]);
        if (code < k || code >= pq_k) continue;
        if (code < k + width) row[scans.picks[code - k]] = Fp(1);
        row[scans.picked] = Fp(1);
        row[scans.code] = Fp(code);
        row[scans.entry] = Fp::from_signed(entries[code]);
      }
    }
  });
}

}  // namespace v3db::circuit
