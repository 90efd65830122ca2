// Measures and predicts what proofs cost on this machine, with generated data.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "v3db/progress.h"
#include "v3db/verify.h"

namespace v3db {

struct BenchCase {
  std::string name;
  Shape shape;
  uint32_t n_probe = 0;
  uint32_t k = 0;
  Design design = Design::kMultiset;
  Security security = Security::kStandard;

  uint32_t index_format = 1;
  // The rest counts in format 2 only.
  Grids grids;  // vectors are committed only if `rerank` is not 0
  uint32_t rerank = 0;
  uint32_t batch = 1;  // answers in one proof, each to another query
  // Each search tests one attribute of this type for equality, and does not widen.
  std::optional<AttributeType> filter;
};

// The paper's shapes, in format 1. Their grids are those that a build chooses for such data.
std::span<const BenchCase> bench_presets();

struct TableCost {
  std::string name;
  uint64_t rows = 0;         // before padding
  uint64_t padded_rows = 0;  // lanes * the trace's height
  uint32_t lanes = 0;
  uint32_t columns = 0;  // committed, in one lane
};

// From public sizes alone. Rows and cells are exact for a query within the stored range.
struct CostModel {
  uint32_t height = 0;   // of the trace that the tables share
  uint32_t columns = 0;  // committed, in all
  std::vector<TableCost> tables;
  uint64_t cells = 0;         // before padding: the paper's G
  uint64_t padded_cells = 0;  // height * columns: the paper's G_B
  uint64_t proof_bytes = 0;   // expected
  uint64_t memory_bytes = 0;  // the prover's peak
  double work = 0;            // times seconds_per_work(), the time to prove
};

// Throws kBadInput on a size outside its limits, and kTooLarge if no proof can hold the case.
CostModel cost_model(const BenchCase& bench_case);

// The first call makes a few small proofs, which takes a fraction of a second; later calls repeat
// its result.
double seconds_per_work();

// A mean, and half the width of its 95% confidence interval (0 after one run).
struct Measured {
  double mean = 0;
  double interval = 0;
};

struct BenchResult {
  Measured prove_seconds;  // witness generation included
  Measured verify_seconds;
  Measured proof_bytes;
  Measured peak_memory_bytes;  // resident, of the whole process
  struct Phase {
    std::string name;
    Measured seconds;
  };
  std::vector<Phase> phases;
  // Of the last run; in a batch, the first answer.
  Answer answer;
  std::vector<uint8_t> proof;
};

// Proves and verifies one batch `runs` times, after one proof to warm up. Throws kTooLarge if it
// does not fit in memory.
BenchResult benchmark(const BenchCase& bench_case, uint32_t runs, const Progress& progress = {});

}  // namespace v3db
