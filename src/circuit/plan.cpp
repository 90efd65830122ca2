#include "circuit/plan.h"

#include <cstdlib>

namespace v3db::circuit {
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

uint32_t largest_divisor(uint32_t of, uint64_t at_most) {
  auto divisor = static_cast<uint32_t>(std::clamp<uint64_t>(at_most, 1, 16));
  while (of % divisor != 0) --divisor;
  return divisor;
}

}  // namespace

Plan::Plan(const Statement& statement)
    : statement(statement),
      shape(statement.manifest.shape),
      layout(shape),
      multiset(statement.design == Design::kMultiset),
      dimension(shape.padded_dimension()),
      n_probe(statement.n_probe),
      hits(statement.items.size()),
      cut_short(hits < statement.k),
      far(distance_bound(statement.query)),
      limbs(far < uint64_t{1} << 48 ? 3 : 4),
      lookup_tables(shape.pq_m * n_probe),
      // Wide rows share their public columns; narrow ones keep a short table out of the proof.
      entries_in_row(largest_divisor(shape.pq_k, multiset ? lookup_tables * shape.pq_k >> 14 : 16)),
      route_step(kCoordinatesInWord * layout.centroid_words),
      position_step(uint64_t{1} << layout.depth),
      list_roots{commitment::kListRoot, 0, n_probe, 1 + uint64_t{layout.list_words}},
      list_hashes{commitment::kListHash, list_roots.end_row(), shape.n_list,
                  1 + uint64_t{layout.centroid_words}, true},
      column_hashes{commitment::kColumnHash, list_hashes.end_row(), dimension, layout.column_words,
                    true},
      root_mk{commitment::kRootMk, column_hashes.end_row(), 1, 1 + uint64_t{shape.n_list}},
      root_cb{commitment::kRootCb, root_mk.end_row(), 1, 1 + dimension},
      first_path_row(root_cb.end_row()),
      path_rows(layout.depth + 1),
      hash_rows(first_path_row + hits * path_rows),
      list_passes{shape.n_list, n_probe, n_probe},
      slot_passes{n_probe * shape.capacity, hits,
                  std::min(hits + (cut_short ? 1 : 0), n_probe * shape.capacity)},
      scan_rows(lookup_tables * shape.capacity * (shape.pq_k / entries_in_row)) {
  list_hashes.destination = root_mk.address(1);
  column_hashes.destination = root_cb.address(1);
  // Digests that no hash takes get the addresses after the last row's.
  root_mk.destination = 2 * hash_rows;
  root_cb.destination = 2 * hash_rows + 1;
  list_roots.destination = 2 * hash_rows + 2;
}

bool Plan::plausible() const {
  const uint64_t shared = std::max({hash_rows, n_probe * layout.slots, n_probe * dimension,
                                    lookup_tables * shape.pq_k / entries_in_row});
  const uint64_t own = multiset ? 0 : std::max({list_passes.rows(), slot_passes.rows(), scan_rows});
  return std::max(shared, own) <= stark::kMaxRows;
}

std::vector<Expr> coordinate_word(const Expr& address, std::span<const Column> coordinates) {
  std::vector<Expr> tuple = {address};
  for (size_t i = 0; i < kCoordinatesInWord; i += commitment::kCoordinatesInElement) {
    tuple.push_back(coordinates[i] + coordinates[i + 1] * (uint64_t{1} << 16) +
                    coordinates[i + 2] * (uint64_t{1} << 32));
  }
  return tuple;
}

std::vector<Expr> tuple_of(const Expr& head, std::span<const Column> rest) {
  std::vector<Expr> tuple = {head};
  tuple.insert(tuple.end(), rest.begin(), rest.end());
  return tuple;
}

}  // namespace v3db::circuit
