#include "circuit/format1/ranking.h"

namespace v3db::circuit::format1 {

RankColumns::RankColumns(Table& table, const Expr& eligible)
    : selected(table.column("selected")), rank(table.column("rank")) {
  table.require("selected is a bit", selected * (selected - 1));
  table.require("only eligible rows are selected", selected * (1 - eligible));
  table.require("only selected rows have a rank", (1 - selected) * rank);
}

Ranking::Ranking(Air& air, Table& table, const Plan& plan, const Bus& order,
                 const RankColumns& selection, const Expr& eligible, const Key& key, uint64_t count)
    : followers(table.column("followers")),
      distance_ahead(table.column("distance ahead")),
      position_ahead(table.column("position ahead")),
      comparison(table, plan.limbs, eligible, {distance_ahead, position_ahead}, key) {
  const auto& [selected, rank] = selection;
  table.send("ranked row", order, selected * followers, {rank, key.distance, key.position});
  table.receive("row ahead", order, eligible,
                {rank - selected + (1 - selected) * count, distance_ahead, position_ahead});
  if (count > 0) air.send("sentinel", order, {Fp(0), -Fp(1), Fp(0)});
}

}  // namespace v3db::circuit::format1
