#include "circuit/gadgets/passes.h"

namespace v3db::circuit {

Key PassTable::loser() const {
  return {held_distance + distance.next() - held_distance.next(),
          held_position + position.next() - held_position.next()};
}

PassTable::PassTable(Air& air, const std::string& name, const PassCounts& counts,
                     const Limbs& limbs, const Bus& wires, const Bus& winners)
    : counts(counts),
      table(air.add_table(name, counts.rows())),
      active(table.fixed()),
      last(table.fixed()),
      wins(table.fixed()),
      rank(table.fixed()),
      distance(table.column("distance")),
      position(table.column("position")),
      held_distance(table.column("held distance")),
      held_position(table.column("held position")),
      swap(table.column("swap")),
      comparison(table, limbs, active - last, next_held(), loser()) {
  // An element's wire is the row that reads it.
  const Fixed first = table.fixed(), wire = table.fixed();
  const Fixed forwards = table.fixed(), next_wire = table.fixed();
  table.set(active, {0, table.rows});
  table.set(wire, {0, table.rows}, 0, 1);
  for (uint64_t pass = 0; pass < counts.passes; ++pass) {
    const uint64_t begin = counts.first_row(pass), end = counts.first_row(pass + 1);
    table.set(first, {begin});
    table.set(last, {end - 1});
    if (pass < counts.winners) table.set(wins, {end - 1});
    if (pass < counts.winners) table.set(rank, {end - 1}, pass + 1);
    if (pass + 1 == counts.passes) continue;
    table.set(forwards, {begin, end - begin - 1});
    table.set(next_wire, {begin, end - begin - 1}, end, 1);
  }

  const Expr continues = active - last;
  table.require("swap is a bit", swap * (swap - 1));
  const auto carry = [&](const Column& element, const Column& held) {
    table.require("a pass starts with its first element", first * (held - element));
    table.require("one of the two is held",
                  continues * (held.next() - held - swap * (element.next() - held)));
  };
  carry(distance, held_distance);
  carry(position, held_position);

  const Key lost = loser();
  table.receive("element", wires, active, {wire, distance, position});
  table.send("loser", wires, forwards, {next_wire, lost.distance, lost.position});
  table.send("winner", winners, wins, {rank, held_position});
}

}  // namespace v3db::circuit
