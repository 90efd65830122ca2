// A format 2 snapshot in memory with seeded contents, for benchmarks and tests.
#pragma once

#include <random>

#include "circuit/prover/format2/prove.h"

namespace v3db::circuit::format2 {

struct SampleRequest {
  uint32_t k = 10, n_probe = 1, rerank = 0;
  std::optional<Filter> filter;
  uint32_t max_probe = 0;  // 0 for n_list
};

struct Sample {
  struct List {
    std::vector<uint8_t> codes;
    std::vector<Hit> items;        // the id is "list/slot"
    std::vector<int16_t> vectors;  // digits, if the grids have vectors

    // From the rest, by commit().
    std::vector<committed::SlotDigests> slots;
    std::vector<std::vector<uint64_t>> cells;
    committed::ListDigests digests;
  };

  // Digits are uniform on their grids, but at most `spread` in magnitude, so a small spread makes
  // ties. The lists start empty. The manifest needs no format and no roots.
  Sample(Manifest manifest, uint64_t seed, int32_t spread = 1 << 15);

  // A keyword is one of "a", "b" and "c", an integer from -2 to 5, and one in five is absent.
  void fill_list(uint32_t list, uint32_t count);
  std::vector<double> random_query();
  // Draws a salt, and brings the digests and the manifest's roots up to date with the other
  // members.
  void commit();

  // Both refer to this object.
  index::IndexView index() const;
  committed::SnapshotView view() const;

  // By the reference search.
  Answer search(const std::vector<double>& query, const SampleRequest& request) const;
  // Gives that slot a vector near its list's centroid and the nearest codes, and commits.
  PlacedItem place_fairly(uint32_t list, uint32_t slot);

  std::mt19937_64 rng;
  int32_t spread;
  Manifest manifest;
  Bytes32 salt{};
  std::vector<int16_t> centroids, codebooks;
  std::vector<List> lists;
  std::vector<Bytes32> leaves;

 private:
  int16_t digit(const Grid& grid);
};

}  // namespace v3db::circuit::format2
