#include "circuit/format1/lists.h"

namespace v3db::circuit::format1 {

ListTable::ListTable(Air& air, const Plan& plan)
    : table(air.add_table("lists", plan.shape.n_list)),
      active(table.fixed()),
      list(table.fixed()),
      distance(table.column("distance")),
      root(table.columns("root", hash::kWordSize)),
      items_root(table.columns("items root", hash::kWordSize)),
      hits(table.column("hits")),
      selection(table, active) {
  table.set(active, {0, table.rows});
  table.set(list, {0, table.rows}, 0, 1);
  const auto& [selected, rank] = selection;

  table.receive("distance", bus::kListDistances, active,
                {list, distance, selected, rank * plan.route_step});
  table.send(
      "root", bus::kWords, active,
      tuple_of({list * plan.list_hashes.address_step() + plan.list_hashes.address(0)}, root));
}

void ListTable::open_probes(const Plan& plan) {
  const auto& [selected, rank] = selection;
  const Expr probe = rank - 1;
  const Sponges& sponges = plan.list_roots;
  table.send("items root to its hash", bus::kWords, selected,
             tuple_of({probe * sponges.address_step() + sponges.address(0)}, items_root));
  table.receive("root from its hash", bus::kWords, selected,
                tuple_of({probe + sponges.destination}, root));
  table.send("items root to its hits", bus::kItemsRoots, selected * hits,
             tuple_of({probe}, items_root));
}

}  // namespace v3db::circuit::format1
