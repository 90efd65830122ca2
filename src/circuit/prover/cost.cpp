#include "circuit/prover/cost.h"

#include "circuit/prover/footprint.h"
#include "circuit/prover/format1/prove.h"
#include "circuit/prover/format2/prove.h"

namespace v3db::circuit {
namespace {

Result<Cost> cost_in_format1(const Workload& workload) {
  format1::Statement statement{{.shape = workload.shape}, workload.design, workload.security};
  statement.query.resize(workload.shape.padded_dimension());
  statement.n_probe = workload.n_probe;
  statement.k = std::clamp<uint32_t>(workload.hits, 1, kMaxK);
  statement.items.resize(std::min<uint64_t>(
      {workload.hits, kMaxK, uint64_t{workload.n_probe} * workload.shape.capacity}));
  const auto circuit = format1::Circuit::of(statement);
  if (!circuit.ok()) return circuit.status();
  return format1::cost_of(**circuit);
}

Result<Cost> cost_in_format2(const Workload& workload) {
  Claim claim{{.format = 2,
               .shape = workload.shape,
               .metric = workload.metric,
               .scale_log2 = workload.scale_log2,
               .n_probe = 1,
               .grids = workload.grids,
               .attributes = workload.attributes},
              std::clamp<uint32_t>(workload.hits, 1, kMaxK),
              workload.n_probe,
              workload.rerank,
              to_bytes(workload.filter)};
  if (!workload.filter.empty()) {
    // As if it had widened once, which takes the most rows.
    claim.widening = {workload.n_probe, workload.n_probe};
    claim.n_probe = static_cast<uint32_t>(ceil_div(workload.n_probe, 2));
  }
  const size_t answers = std::min<size_t>(workload.answers, kMaxClaims + 1);
  return cost_of(std::vector(answers, claim), workload.design, workload.security);
}

}  // namespace

Workload Workload::of(const Manifest& manifest, uint32_t n_probe, uint32_t k, uint32_t rerank) {
  return {.shape = manifest.shape,
          .n_probe = n_probe,
          .hits = k,
          .format = manifest.format,
          .grids = manifest.grids,
          .rerank = rerank,
          .metric = manifest.metric,
          .scale_log2 = manifest.scale_log2,
          .attributes = manifest.attributes};
}

Result<Cost> cost_of(const Workload& workload) {
  if (Status status = validate(workload.shape); !status.ok()) return status;
  if (workload.n_probe < 1 || workload.n_probe > workload.shape.n_list) {
    return Status::failure("n_probe must be from 1 to n_list");
  }
  return workload.format == 1 ? cost_in_format1(workload) : cost_in_format2(workload);
}

Result<Cost> cost_of(std::vector<Claim> claims, Design design, Security security) {
  const auto statement =
      format2::arranged({design, security, format2::Kind::kSearches, std::move(claims)});
  if (!statement.ok()) return statement.status();
  const auto circuit = format2::Circuit::of(*statement);
  if (!circuit.ok()) return circuit.status();
  return format2::cost_of(**circuit);
}

Cost cost_of(const stark::Air& air, uint64_t header_bytes, uint64_t witness_bytes) {
  Cost cost;
  cost.height = static_cast<uint32_t>(air.height());
  cost.columns = static_cast<uint32_t>(air.committed_width());
  for (const stark::Placed& placed : air.placed()) {
    const stark::Table& table = *placed.table;
    const auto columns =
        static_cast<uint32_t>(table.width(stark::Group::kMain) + table.width(stark::Group::kAux));
    cost.tables.push_back({table.name, table.rows, uint64_t{placed.lanes} * placed.height,
                           static_cast<uint32_t>(placed.lanes), columns});
    cost.cells += table.rows * columns;
  }
  cost.padded_cells = uint64_t{cost.height} * cost.columns;

  const Footprint footprint = footprint_of(air);
  const stark::Parameters& parameters = air.parameters();
  cost.proof_bytes = header_bytes + static_cast<uint64_t>(fri_bytes(parameters) +
                                                          opening_bytes(footprint, parameters,
                                                                        air.next_columns().size()));
  constexpr uint64_t kProcess = uint64_t{32} << 20;
  cost.memory_bytes = peak_memory(footprint, parameters) + witness_bytes + kProcess;
  cost.work = proof_work(footprint, parameters, air.degree());
  return cost;
}

}  // namespace v3db::circuit
