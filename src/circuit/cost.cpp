#include "circuit/cost.h"

#include <cmath>

#include "circuit/circuit.h"
#include "hash/poseidon.h"
#include "stark/fri.h"

namespace v3db::circuit {

namespace {

using stark::Group;

// The expected bytes that `queries` random openings of a tree take: rows, then siblings.
double opening_bytes(size_t leaves, size_t width, size_t queries) {
  const auto distinct = [&](size_t size) {
    return size * -std::expm1(queries * std::log1p(-1.0 / size));
  };
  double bytes = 8.0 * width * distinct(leaves);
  for (size_t size = leaves; size > 1; size /= 2) {
    bytes += 32 * (2 * (size == 2 ? 1 : distinct(size / 2)) - distinct(size));
  }
  return bytes;
}

uint64_t expected_proof_bytes(const Air& air, Security security) {
  const size_t queries = stark::level_of(security).queries;
  const stark::FriShape fri(air.height());
  const size_t values = air.opened_width() + air.next_columns().size() + fri.final_length;
  double bytes = 16 + 32.0 * (3 + fri.layers) + 8.0 * kExtensionDegree * values + 8;
  for (const size_t width :
       {air.width(Group::kMain), air.width(Group::kAux), stark::kQuotientColumns}) {
    bytes += opening_bytes(fri.domain_size, width + stark::kSaltLength, queries);
  }
  for (size_t layer = 0, leaves = fri.domain_size; layer < fri.layers; ++layer) {
    leaves /= stark::kFriArity;
    bytes += opening_bytes(leaves, stark::kFriArity * kExtensionDegree, queries);
  }
  return static_cast<uint64_t>(bytes);
}

size_t public_width(const Air& air) { return air.width(Group::kFixed) + air.width(Group::kWeight); }

// The peak is while the quotient is computed, or else at the end.
uint64_t peak_memory(const Air& air, const Plan& plan) {
  const uint64_t main = air.width(Group::kMain), committed = main + air.width(Group::kAux);
  // Each tree: four words for each of 2 * kBlowup nodes in a row, and the salts.
  constexpr uint64_t kTree = stark::kBlowup * (8 + stark::kSaltLength);
  const uint64_t kept = committed * (1 + stark::kBlowup) + 2 * kTree;
  const uint64_t at_quotient =
      std::max<uint64_t>(main, public_width(air)) + public_width(air) + 3 * stark::kQuotientColumns;
  const uint64_t at_end = stark::kQuotientColumns * (1 + stark::kBlowup) + kTree + 50;
  constexpr uint64_t kProcess = uint64_t{32} << 20;
  return 8 * air.height() * (kept + std::max(at_quotient, at_end)) +
         2 * plan.dimension * plan.shape.n_list + kProcess;
}

// In nanoseconds of one AVX-512 core, roughly; callers scale it by a measurement.
double estimated_work(const Air& air) {
  double permutations = 0, fractions = 0;
  for (const stark::Placed& placed : air.placed()) {
    permutations += placed.table->poseidon ? placed.lanes : 0;
    fractions += placed.lanes * placed.table->fractions.size();
  }
  const double transforms = (1.0 + stark::kBlowup) * air.committed_width() +
                            (1.0 + stark::kMaxDegree) * public_width(air) +
                            3 * hash::row::kColumns * permutations;
  const double row = 0.25 * transforms * std::log2(air.height()) + 20.0 * air.committed_width() +
                     2500 * permutations + 80 * fractions + 1000;
  return row * air.height() + 1e7;
}

}  // namespace

Result<Cost> cost_of(const Workload& workload) {
  if (Status status = validate(workload.shape); !status.ok()) return status;
  if (workload.n_probe < 1 || workload.n_probe > workload.shape.n_list) {
    return Status::failure("n_probe must be from 1 to n_list");
  }
  Statement statement{{.shape = workload.shape}, workload.design, workload.security};
  statement.query.resize(workload.shape.padded_dimension());
  statement.n_probe = workload.n_probe;
  statement.k = std::clamp<uint32_t>(workload.hits, 1, kMaxK);
  statement.items.resize(std::min<uint64_t>(
      {workload.hits, kMaxK, uint64_t{workload.n_probe} * workload.shape.capacity}));
  const auto circuit = Circuit::of(statement);
  if (!circuit.ok()) return circuit.status();

  const Air& air = (*circuit)->air;
  Cost cost;
  cost.height = static_cast<uint32_t>(air.height());
  cost.columns = static_cast<uint32_t>(air.committed_width());
  for (const stark::Placed& placed : air.placed()) {
    const Table& table = *placed.table;
    const auto columns =
        static_cast<uint32_t>(table.width(Group::kMain) + table.width(Group::kAux));
    cost.tables.push_back({table.name, table.rows, uint64_t{placed.lanes} * air.height(),
                           static_cast<uint32_t>(placed.lanes), columns});
    cost.cells += table.rows * columns;
  }
  cost.padded_cells = uint64_t{cost.height} * cost.columns;
  cost.proof_bytes = expected_proof_bytes(air, workload.security);
  cost.memory_bytes = peak_memory(air, (*circuit)->plan);
  cost.work = estimated_work(air);
  return cost;
}

}  // namespace v3db::circuit
