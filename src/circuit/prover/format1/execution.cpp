#include "circuit/prover/format1/execution.h"

#include <algorithm>
#include <numeric>

#include "base/parallel.h"
#include "v3db/error.h"

namespace v3db::circuit::format1 {

namespace {

int64_t squared_distance(const int32_t* a, const int32_t* b, size_t count) {
  int64_t sum = 0;
  for (size_t i = 0; i < count; ++i) {
    const int64_t difference = int64_t{a[i]} - b[i];
    sum += difference * difference;
  }
  return sum;
}

// The first `count` of `rows` by (distance, row).
std::vector<uint32_t> nearest(std::vector<uint32_t> rows, const std::vector<int64_t>& distances,
                              size_t count) {
  count = std::min(count, rows.size());
  std::ranges::partial_sort(rows, rows.begin() + count, {},
                            [&](uint32_t row) { return std::pair(distances[row], row); });
  rows.resize(count);
  return rows;
}

}  // namespace

SnapshotValues::SnapshotValues(const SnapshotView& snapshot)
    : snapshot(snapshot),
      salt(hash::to_word(snapshot.salt)),
      centroids(snapshot.quantizer.centroids.begin(), snapshot.quantizer.centroids.end()),
      codebooks(snapshot.quantizer.codebooks.begin(), snapshot.quantizer.codebooks.end()) {
  for (const auto& list : snapshot.list_digests) list_roots.push_back(hash::to_word(list.root));
}

void Execution::run_all() {
  measure_centroids();
  choose_probes();
  read_lists();
  subtract_centroids();
  build_tables();
  score_slots();
  choose_hits();
  open_hits();
}

void Execution::measure_centroids() {
  list_distances.resize(plan.shape.n_list);
  parallel_ranges(plan.shape.n_list, 128, [&](size_t begin, size_t end) {
    for (size_t list = begin; list < end; ++list) {
      list_distances[list] = squared_distance(&centroids[list * plan.dimension],
                                              plan.statement.query.data(), plan.dimension);
    }
  });
}

void Execution::choose_probes() {
  std::vector<uint32_t> lists(plan.shape.n_list);
  std::iota(lists.begin(), lists.end(), 0);
  probes = nearest(std::move(lists), list_distances, plan.n_probe);
}

void Execution::read_lists() {
  const size_t pq_m = plan.shape.pq_m, slots = plan.layout.slots;
  items_roots.assign(plan.n_probe, {});
  flags.assign(plan.n_probe * slots, 0);
  codes.assign(flags.size() * pq_m, 0);
  parallel_for(probes.size(), [&](size_t p) {
    items_roots[p] = hash::to_word(snapshot.list_digests[probes[p]].items_root);
    const std::span<const uint8_t> filled = snapshot.codes(probes[p]);
    std::fill_n(&flags[p * slots], filled.size() / pq_m, 1);
    std::ranges::copy(filled, &codes[p * slots * pq_m]);
  });
}

void Execution::subtract_centroids() {
  residuals.assign(plan.n_probe * plan.dimension, 0);
  for (size_t p = 0; p < probes.size(); ++p) {
    for (size_t j = 0; j < plan.dimension; ++j) {
      residuals[p * plan.dimension + j] =
          plan.statement.query[j] - centroids[probes[p] * plan.dimension + j];
    }
  }
}

void Execution::build_tables() {
  const size_t pq_k = plan.shape.pq_k, d = plan.shape.block_dimension();
  entries.resize(plan.lookup_tables * pq_k);
  parallel_for(plan.lookup_tables, [&](size_t table) {
    const size_t m = table / plan.n_probe, p = table % plan.n_probe;
    for (size_t k = 0; k < pq_k; ++k) {
      entries[table * pq_k + k] = squared_distance(&codebooks[(m * pq_k + k) * d],
                                                   &residuals[p * plan.dimension + m * d], d);
    }
  });
}

void Execution::score_slots() {
  const size_t pq_m = plan.shape.pq_m, pq_k = plan.shape.pq_k, slots = plan.layout.slots;
  picked.assign(codes.size(), 0);
  distances.assign(flags.size(), 0);
  parallel_for(plan.n_probe, [&](size_t p) {
    for (size_t row = p * slots; row < p * slots + plan.shape.capacity; ++row) {
      for (size_t m = 0; m < pq_m; ++m) {
        const auto code = static_cast<size_t>(codes[row * pq_m + m]);
        picked[row * pq_m + m] = code < pq_k ? entries[(m * plan.n_probe + p) * pq_k + code] : 0;
        distances[row] += picked[row * pq_m + m];
      }
    }
  });
}

void Execution::choose_hits() {
  std::vector<uint32_t> valid;
  for (uint32_t row = 0; row < flags.size(); ++row) {
    if (flags[row] != 0) valid.push_back(row);
  }
  hits = nearest(std::move(valid), distances, plan.statement.k);
}

void Execution::open_hits() {
  std::vector<std::vector<size_t>> by_probe(probes.size());
  for (size_t hit = 0; hit < hits.size(); ++hit) {
    by_probe[hits[hit] / plan.layout.slots].push_back(hit);
  }
  openings.assign(hits.size(), {});
  parallel_for(probes.size(), [&](size_t p) {
    if (by_probe[p].empty()) return;
    const std::vector<Bytes32> items = snapshot.items(probes[p]);
    const commitment::Tree tree = commitment::item_tree(items, plan.layout.depth);
    if (tree.root() != hash::to_word(snapshot.list_digests[probes[p]].items_root)) {
      throw Error(ErrorKind::kDamaged, "the snapshot's items do not hash to their stored root");
    }
    for (const size_t hit : by_probe[p]) {
      const size_t slot = hits[hit] % plan.layout.slots;
      openings[hit] = {position_of(plan, hits[hit]), slot < items.size() ? items[slot] : Bytes32{}};
      tree.append_path(slot, openings[hit].pairs);
    }
  });
}

}  // namespace v3db::circuit::format1
