#include "circuit/format1/plan.h"

#include <cstdlib>

namespace v3db::circuit::format1 {
namespace {

// A centroid's coordinate and a codeword's are each at most 2^15 in magnitude.
uint64_t distance_bound(const std::vector<int32_t>& query) {
  uint64_t bound = 1;
  for (const int32_t coordinate : query) {
    const uint64_t difference = std::abs(coordinate) + 2 * kCoordinateBias;
    bound += difference * difference;
  }
  return bound;
}

// Four full limbs could overflow the field, so four are set 14 bits apart.
Limbs limbs_below(uint64_t far) {
  return far < uint64_t{1} << 48 ? Limbs{bus::kLimbs, 3, 16} : Limbs{bus::kLimbs, 4, 14};
}

}  // namespace

SnapshotPlan::SnapshotPlan(const Shape& shape)
    : shape(shape),
      layout(shape),
      dimension(shape.padded_dimension()),
      route_step(kCoordinatesInWord * layout.centroid_words),
      position_step(uint64_t{1} << layout.depth) {}

Plan::Plan(const Statement& statement)
    : SnapshotPlan(statement.manifest.shape),
      statement(statement),
      n_probe(statement.n_probe),
      hits(statement.items.size()),
      cut_short(hits < statement.k),
      far(distance_bound(statement.query)),
      limbs(limbs_below(far)),
      lookup_tables(shape.pq_m * n_probe),
      list_roots{commitment::kListRoot, 0, n_probe, 1 + uint64_t{layout.list_words}},
      list_hashes{commitment::kListHash, list_roots.end_row(), shape.n_list,
                  1 + uint64_t{layout.centroid_words}, true},
      column_hashes{commitment::kColumnHash, list_hashes.end_row(), dimension, layout.column_words,
                    true},
      root_mk{commitment::kRootMk, column_hashes.end_row(), 1, 1 + uint64_t{shape.n_list}},
      root_cb{commitment::kRootCb, root_mk.end_row(), 1, 1 + dimension},
      first_path_row(root_cb.end_row()),
      path_rows(layout.depth + 1),
      hash_rows(first_path_row + hits * path_rows) {
  list_hashes.destination = root_mk.address(1);
  column_hashes.destination = root_cb.address(1);
  // Digests that no hash takes get the addresses after the last row's.
  root_mk.destination = 2 * hash_rows;
  root_cb.destination = 2 * hash_rows + 1;
  list_roots.destination = 2 * hash_rows + 2;
}

uint64_t Plan::most_rows() const {
  return std::max({hash_rows, n_probe * layout.slots, n_probe * dimension});
}

std::vector<Expr> coordinate_word(const Expr& address, std::span<const Column> coordinates) {
  std::vector<Expr> tuple = {address};
  for (size_t i = 0; i < kCoordinatesInWord; i += commitment::kCoordinatesInElement) {
    tuple.push_back(coordinates[i] + coordinates[i + 1] * (uint64_t{1} << 16) +
                    coordinates[i + 2] * (uint64_t{1} << 32));
  }
  return tuple;
}

}  // namespace v3db::circuit::format1
