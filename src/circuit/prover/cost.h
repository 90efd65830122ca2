// What a proof will cost, from public sizes alone and without proving.
#pragma once

#include "spec/filter_program.h"
#include "stark/air.h"
#include "v3db/bench.h"
#include "v3db/claim.h"

namespace v3db::circuit {

using Cost = CostModel;

// Answers that all have the same sizes.
struct Workload {
  // One answer of that manifest's format, with no filter.
  static Workload of(const Manifest& manifest, uint32_t n_probe, uint32_t k, uint32_t rerank = 0);

  Shape shape;
  uint32_t n_probe = 0;  // the lists that are scanned, after any widening
  uint32_t hits = 0;
  Design design = Design::kMultiset;
  Security security = Security::kStandard;

  uint32_t format = 1;
  // The rest is for format 2.
  Grids grids;
  uint32_t rerank = 0;
  uint32_t answers = 1;
  Metric metric = Metric::kL2;
  int32_t scale_log2 = 0;
  std::vector<AttributeSpec> attributes;
  FilterForm filter;

  bool operator==(const Workload&) const = default;
};

// Each fails if the work is past the limits of a proof.
Result<Cost> cost_of(const Workload& workload);
Result<Cost> cost_of(std::vector<Claim> claims, Design design, Security security);

// Of tables that are placed. `witness_bytes` is what the prover holds besides the trace.
Cost cost_of(const stark::Air& air, uint64_t header_bytes, uint64_t witness_bytes);

}  // namespace v3db::circuit
