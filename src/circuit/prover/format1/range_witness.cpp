#include "base/parallel.h"
#include "circuit/prover/format1/witness.h"

namespace v3db::circuit::format1 {

void fill_range(const RangeTable& range, stark::Trace& trace) {
  std::vector<std::vector<uint32_t>> counts(thread_count());
  trace.scan_bus(bus::kLimbs, counts.size(), [&](size_t part, const Fp* times, const auto* tuple) {
    counts[part].resize(kLimbLimit);
    for (size_t r = 0; r < stark::kTileRows; ++r) {
      const uint64_t value = tuple[1][r].value();
      if (times[r] == Fp(1) && tuple[0][r] == Fp() && value < kLimbLimit) ++counts[part][value];
    }
  });
  const stark::TableCells cells = trace[range.table];
  parallel_ranges(kLimbLimit, 4096, [&](size_t begin, size_t end) {
    for (size_t value = begin; value < end; ++value) {
      uint64_t total = 0;
      for (const std::vector<uint32_t>& part : counts) total += part.empty() ? 0 : part[value];
      cells[value / 2][range.counts[value % 2]] = Fp(total);
    }
  });
}

}  // namespace v3db::circuit::format1
