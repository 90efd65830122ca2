// A snapshot in memory with seeded contents, for benchmarks and tests.
#pragma once

#include <random>

#include "circuit/prover/format1/prove.h"

namespace v3db::circuit::format1 {

struct Sample {
  // Coordinates are uniform from -spread to spread - 1, so a small spread makes ties. The lists
  // start empty, and the promised n_probe is 1.
  Sample(const Shape& shape, uint64_t seed, int32_t spread = 1 << 15);

  void fill_list(uint32_t list, uint32_t count);
  std::vector<double> random_query();
  // Brings the digests and the manifest's roots up to date with the other members.
  void commit();

  // Both refer to this object.
  index::QuantizerView quantizer() const { return {manifest.shape, centroids, codebooks}; }
  SnapshotView view() const;

  // The id is "list/slot". Even slots have a payload.
  static Hit item(uint32_t list, uint32_t slot);
  // By the reference search.
  Answer search(const std::vector<double>& query, uint32_t k, uint32_t n_probe) const;

  std::mt19937_64 rng;
  int32_t spread;
  Manifest manifest;
  Bytes32 salt;
  std::vector<int16_t> centroids, codebooks;
  std::vector<std::vector<uint8_t>> codes;
  std::vector<std::vector<Bytes32>> items;
  std::vector<commitment::ListDigests> digests;

 private:
  int16_t coordinate();
};

}  // namespace v3db::circuit::format1
