// The paper's Algorithm 2: the best configuration among those in the cheapest proving bin.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "v3db/bench.h"

namespace v3db::tuning {

struct Budget {
  uint64_t slots = 0;  // the paper's N: n_list * capacity
  uint32_t dimension = 0;
  uint32_t code_bits = 64;         // B = M log2 K
  uint32_t lists_per_probe = 128;  // 1 / r
  uint32_t max_n_list = 8192;
  std::optional<uint64_t> count;  // of vectors, if known: training needs one for each list and code
};

// The power of two that leaves half as much room again, as the paper's layouts do.
uint64_t slots_for(uint64_t count);

struct Configuration {
  Shape shape;
  uint32_t n_probe = 0;
};

// A configuration's size; none if it cannot be proved, or is not known.
using GateCount = std::function<std::optional<uint64_t>(const Configuration&)>;

// The committed cells of a multiset proof of k hits, with no re-ranking and 16-bit coordinates.
GateCount model_cells(uint32_t k, uint32_t index_format);
// From a JSON array of {"n_list": ..., "pq_k": ..., "gates": ...}.
GateCount read_gate_counts(const std::filesystem::path& path);

// None if no proof can hold the case.
std::optional<CostModel> predict_proof(const BenchCase& sizes);

struct Trial {
  Configuration configuration;
  uint64_t gates = 0;
  uint64_t bin = 0;  // the power of two at or above it
};

struct BinSearch {
  Trial chosen;
  std::vector<Trial> trials;  // in the order in which the search made them
};

// Throws kBadInput, with the nearest values that work, if no configuration meets the budget.
BinSearch search_bins(const Budget& budget, const GateCount& gate_count);

}  // namespace v3db::tuning
