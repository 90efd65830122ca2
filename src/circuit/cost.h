// What a proof will cost, from public sizes alone and without proving.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "v3db/shape.h"
#include "v3db/status.h"
#include "v3db/verify.h"

namespace v3db::circuit {

struct Workload {
  Shape shape;
  uint32_t n_probe = 0;
  uint32_t hits = 0;
  Design design = Design::kMultiset;
  Security security = Security::kStandard;
};

struct TableCost {
  std::string name;
  uint64_t rows = 0;         // before padding
  uint64_t padded_rows = 0;  // lanes * height
  uint32_t lanes = 0;
  uint32_t columns = 0;  // committed, in one lane
};

struct Cost {
  uint32_t height = 0;   // of the trace that the tables share
  uint32_t columns = 0;  // committed, in all
  std::vector<TableCost> tables;
  uint64_t cells = 0;         // before padding: the paper's G
  uint64_t padded_cells = 0;  // height * columns: the paper's G_B
  uint64_t proof_bytes = 0;   // expected
  uint64_t memory_bytes = 0;  // the prover's peak
  double work = 0;            // proving time, up to a factor that depends on the machine
};

// Exact for a query within the stored range. Fails if the workload is past the limits of a proof.
Result<Cost> cost_of(const Workload& workload);

}  // namespace v3db::circuit
