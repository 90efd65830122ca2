#include "base/parallel.h"
#include "circuit/prover/format1/witness.h"

namespace v3db::circuit::format1 {

void fill_codebooks(const CodebookTable& codebooks, const Plan& plan, const Execution& run,
                    stark::TableCells cells) {
  const size_t words = plan.layout.column_words, pq_k = plan.shape.pq_k;
  const size_t d = plan.shape.block_dimension();
  parallel_ranges(plan.dimension, 8, [&](size_t begin, size_t end) {
    for (size_t j = begin; j < end; ++j) {
      const size_t first = j * (words + plan.n_probe);
      const int32_t* values = &run.codebooks[j / d * pq_k * d + j % d];
      for (size_t word = 0; word < words; ++word) {
        const auto row = cells[first + word];
        for (size_t i = 0, k = word * kCoordinatesInWord; i < kCoordinatesInWord; ++i, ++k) {
          row[codebooks.values[i]] = biased(k < pq_k ? values[k * d] : 0);
        }
      }
      for (size_t p = 0; p < run.probes.size(); ++p) {
        cells[first + words + p][codebooks.residual] =
            Fp::from_signed(run.residuals[p * plan.dimension + j]);
      }
    }
  });
}

}  // namespace v3db::circuit::format1
