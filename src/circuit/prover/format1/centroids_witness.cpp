#include "base/parallel.h"
#include "circuit/prover/format1/witness.h"

namespace v3db::circuit::format1 {

void fill_centroids(const CentroidTable& centroids, const Plan& plan, const Execution& run,
                    stark::TableCells cells) {
  const size_t words = plan.layout.centroid_words;
  const std::vector<uint32_t> ranks = ranks_of(run.probes, plan.shape.n_list);
  parallel_ranges(plan.shape.n_list, 32, [&](size_t begin, size_t end) {
    for (size_t list = begin; list < end; ++list) {
      Fp distance = Fp::from_signed(run.list_distances[list]);
      for (size_t word = 0; word < words; ++word) {
        const auto row = cells[list * words + word];
        int64_t squares = 0;
        for (size_t i = 0, j = word * kCoordinatesInWord; i < kCoordinatesInWord; ++i, ++j) {
          const bool real = j < plan.dimension;
          const int64_t value = real ? run.centroids[list * plan.dimension + j] : 0;
          const int64_t difference = real ? value - plan.statement.query[j] : 0;
          row[centroids.coordinates[i]] = biased(value);
          squares += difference * difference;
        }
        row[centroids.distance] = distance;
        distance -= Fp::from_signed(squares);
        if (ranks[list] == 0) continue;
        row[centroids.selected] = Fp(1);
        row[centroids.route] = Fp(ranks[list] * plan.route_step + word * kCoordinatesInWord);
      }
    }
  });
}

}  // namespace v3db::circuit::format1
