#include "collection/search_costs.h"

#include <algorithm>
#include <bit>

#include "circuit/prover/cost.h"

namespace v3db::collection {
namespace {

// Cells of the trace, of which a million take a core about 0.1 s. The fixed part counts as some.
// It is smooth, so that sizes which rest on rough estimates do not follow the trace's steps.
double estimated_cells(const Shape& shape, const Grids& grids, uint32_t n_probe, uint32_t rerank,
                       double tested_cells) {
  constexpr double kFixed = 500000, kPermutation = 131;
  const auto wide_coordinate = [](double bits) { return std::max(4.6, 5.3 + 0.55 * (bits - 12)); };
  const uint32_t bits = std::max(grids.centroid.bits, grids.codeword.bits);
  const double coordinate = bits <= 6   ? 3.3
                            : bits == 7 ? 3.5
                            : bits == 8 ? 4
                                        : wide_coordinate(bits);
  const double code = 2.9 + 0.3 * std::bit_width(shape.pq_k - 1);
  const double row = coordinate * shape.padded_dimension();

  const double slot = 16 + code * shape.pq_m + tested_cells * (kPermutation / 8 + 2);
  const double probe = kPermutation * (2 + std::bit_width(shape.n_list - 1)) + row +
                       3.5 * shape.pq_m * shape.pq_k + shape.capacity * slot;
  const double shortlisted = kPermutation * (2 + std::bit_width(shape.capacity - 1)) +
                             wide_coordinate(grids.vector.bits) * shape.dimension;
  return kFixed + row * (shape.n_list + shape.pq_k) + n_probe * probe + rerank * shortlisted;
}

// The prover's own model, in the same unit. A trace grows in steps of up to a third.
double modelled_cells(const index::Index& index, uint32_t n_probe, uint32_t rerank,
                      const std::vector<AttributeSpec>& attributes, const FilterForm& filter) {
  constexpr double kWorkForACell = 100;
  const Manifest manifest{.format = 2,
                          .shape = index.shape,
                          .metric = index.metric,
                          .scale_log2 = index.scale_log2,
                          .grids = index.grids,
                          .attributes = attributes};
  circuit::Workload workload = circuit::Workload::of(manifest, n_probe, 10, rerank);
  workload.filter = filter;
  const auto cost = cost_of(workload);
  return cost.ok() ? cost->work / kWorkForACell : INFINITY;
}

}  // namespace

index::SearchCosts search_costs(uint64_t count, bool has_target,
                                const std::vector<AttributeSpec>& attributes) {
  FilterForm filter;
  double tested_cells = 0;
  for (size_t i = 0; i < attributes.size(); ++i) {
    const auto cells = static_cast<double>(cell_count(attributes[i].type));
    if (cells <= tested_cells) continue;
    tested_cells = cells;
    filter = {{.attribute = static_cast<uint8_t>(i)}};
  }
  // Each shortlisted vector is a read from far memory, which is where a plain search spends its
  // time. Charging for that shortens the shortlist by much, and adds little to a proof.
  const double read = has_target ? 0 : 3000;
  const auto smooth = [=](const Shape& shape, const Grids& grids, uint32_t n_probe,
                          uint32_t rerank) {
    return estimated_cells(shape, grids, n_probe, rerank, tested_cells) + read * rerank;
  };
  // The limits keep a default build near a second of proving, and any within a few gigabytes.
  index::SearchCosts costs{smooth, 24e6, 128e6, 0.5e6};
  // The exact costs would take longer than all the rest of a small build.
  if (has_target || !filter.empty() || count > index::kSmallCollection) {
    costs.exactly = [=](const index::Index& index, uint32_t n_probe, uint32_t rerank) {
      return modelled_cells(index, n_probe, rerank, attributes, filter) + read * rerank;
    };
  }
  return costs;
}

}  // namespace v3db::collection
