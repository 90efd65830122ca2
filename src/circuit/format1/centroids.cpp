#include "circuit/format1/centroids.h"

namespace v3db::circuit::format1 {

CentroidTable::CentroidTable(Air& air, const Plan& plan)
    : table(air.add_table("centroids", uint64_t{plan.shape.n_list} * plan.layout.centroid_words)),
      coordinates(table.columns("coordinate", kCoordinatesInWord)),
      distance(table.column("distance")),
      selected(table.column("selected")),
      route(table.column("route")) {
  const uint64_t lists = plan.shape.n_list, words = plan.layout.centroid_words;
  const Fixed active = table.fixed(), first = table.fixed(), last = table.fixed();
  const Fixed list = table.fixed(), address = table.fixed();
  table.set(active, {0, table.rows});
  table.set(first, {0, lists, words});
  table.set(last, {words - 1, lists, words});
  table.set(list, {0, lists, words}, 0, 1);
  table.set(address, {0, lists, words}, {0, words}, plan.list_hashes.address(1),
            plan.list_hashes.address_step(), 1);
  const Expr continues = active - last;

  Expr squares;
  for (uint64_t i = 0; i < kCoordinatesInWord; ++i) {
    const Fixed query = table.fixed();
    for (uint64_t word = 0; word < words; ++word) {
      const uint64_t j = word * kCoordinatesInWord + i;
      const int64_t value = j < plan.dimension ? plan.statement.query[j] : 0;
      table.set(query, {word, lists, words}, value + static_cast<int64_t>(kCoordinateBias));
    }
    const Expr difference = coordinates[i] - query;
    squares += difference * difference;

    const bool past_the_end = (words - 1) * kCoordinatesInWord + i >= plan.dimension;
    if (past_the_end) table.require("pads with zeros", last * (coordinates[i] - kCoordinateBias));
    table.send("coordinate", bus::kLimbs, past_the_end ? continues : active,
               {route + selected * i, coordinates[i]});
  }
  table.send("word", bus::kWords, active, coordinate_word(address, coordinates));

  table.require("distance sums the squares", distance - squares - continues * distance.next());
  table.require("selection holds for the whole centroid", continues * (selected.next() - selected));
  table.require("route advances",
                continues * (route.next() - route - selected * kCoordinatesInWord));
  table.send("distance", bus::kListDistances, first, {list, distance, selected, route});
}

}  // namespace v3db::circuit::format1
