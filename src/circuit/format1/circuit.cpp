#include "circuit/format1/circuit.h"

#include "stark/format1.h"

namespace v3db::circuit::format1 {

template <class Gadgets>
Circuit::Circuit(const Plan& plan, std::in_place_type_t<Gadgets> gadgets)
    : plan(plan),
      hashes(air, plan),
      centroids(air, plan),
      lists(air, plan),
      codebooks(air, plan),
      entries(air, Gadgets::lookups(plan), 1),
      slots(air, plan),
      range(air),
      design(gadgets, air, plan, lists, entries, slots) {
  lists.open_probes(plan);
  entries.table.set(entries.weight, {0, entries.table.rows}, 0, entries.sizes.entries_in_row);
  const std::vector<uint64_t>& distances = plan.statement.distances;
  for (size_t i = 0; i < distances.size(); ++i) {
    air.receive("distance", bus::kRevealed, {Fp(i + 1), Fp(distances[i])});
  }
}

Result<std::unique_ptr<Circuit>> Circuit::unclosed(const Plan& plan) {
  const auto with = [&]<class Gadgets>(
                        std::in_place_type_t<Gadgets> gadgets) -> Result<std::unique_ptr<Circuit>> {
    // Before any table is built: even the description of a longer one would be huge.
    if (std::max(plan.most_rows(), Gadgets::most_rows(plan)) > stark::kMaxRows) {
      return stark::too_large();
    }
    return std::make_unique<Circuit>(plan, gadgets);
  };
  return plan.statement.design == Design::kMultiset ? with(std::in_place_type<Multiset>)
                                                    : with(std::in_place_type<CircuitOnly>);
}

Result<std::unique_ptr<Circuit>> Circuit::of(const Statement& statement) {
  auto circuit = unclosed(Plan(statement));
  if (!circuit.ok()) return circuit;
  if (Status status = stark::format1::finish((*circuit)->air, statement.security); !status.ok()) {
    return status;
  }
  return circuit;
}

}  // namespace v3db::circuit::format1
