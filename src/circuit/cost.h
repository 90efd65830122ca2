// What a proof will cost, from public sizes alone and without proving.
#pragma once

#include "v3db/bench.h"
#include "v3db/status.h"

namespace v3db::circuit {

struct Workload {
  Shape shape;
  uint32_t n_probe = 0;
  uint32_t hits = 0;
  Design design = Design::kMultiset;
  Security security = Security::kStandard;
};

using Cost = CostModel;

// Fails if the workload is past the limits of a proof.
Result<Cost> cost_of(const Workload& workload);

}  // namespace v3db::circuit
