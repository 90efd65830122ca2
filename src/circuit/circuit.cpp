#include "circuit/circuit.h"

namespace v3db::circuit {

Circuit::Circuit(const Plan& plan)
    : plan(plan),
      hashes(air, plan),
      centroids(air, plan),
      lists(air, plan),
      codebooks(air, plan),
      entries(air, plan),
      slots(air, plan),
      range(air) {
  if (!plan.multiset) {
    list_passes.emplace(air, plan, PassTable::kLists);
    slot_passes.emplace(air, plan, PassTable::kSlots);
    scans.emplace(air, plan);
  }
  const std::vector<uint64_t>& distances = plan.statement.distances;
  for (size_t i = 0; i < distances.size(); ++i) {
    air.receive("distance", bus::kRevealed, {Fp(i + 1), Fp(distances[i])});
  }
}

Result<std::unique_ptr<Circuit>> Circuit::of(const Statement& statement) {
  const Plan plan(statement);
  if (!plan.plausible()) return stark::too_large();
  auto circuit = std::make_unique<Circuit>(plan);
  if (Status status = circuit->air.close(); !status.ok()) return status;
  return circuit;
}

}  // namespace v3db::circuit
