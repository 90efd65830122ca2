#include "circuit/format1/designs.h"

namespace v3db::circuit::format1 {
namespace {

LookupSizes lookups_up_to(const Plan& plan, uint64_t widest_row) {
  uint64_t width = std::clamp<uint64_t>(widest_row, 1, 16);
  while (plan.shape.pq_k % width != 0) --width;
  return {plan.lookup_tables, plan.shape.pq_k, width};
}

PassCounts list_pass_counts(const Plan& plan) {
  return {plan.shape.n_list, plan.n_probe, plan.n_probe};
}

// A short list gets one more pass, which must find only padding.
PassCounts slot_pass_counts(const Plan& plan) {
  const uint64_t slots = plan.n_probe * plan.shape.capacity;
  return {slots, plan.hits, std::min(plan.hits + (plan.cut_short ? 1 : 0), slots)};
}

}  // namespace

// Wide rows share their public columns, and narrow ones keep a short table out of the proof. The
// rule is part of the format.
LookupSizes Multiset::lookups(const Plan& plan) {
  constexpr uint64_t kWantedRows = 1 << 14;
  return lookups_up_to(plan, plan.lookup_tables * plan.shape.pq_k / kWantedRows);
}

Multiset::Multiset(Air& air, const Plan& plan, ListTable& lists, EntryTable& entries,
                   SlotTable& slots)
    : list_ranking(air, lists.table, plan, bus::kListOrder, lists.selection, lists.active,
                   {lists.distance, lists.list}, plan.n_probe),
      probe(slots.look_up(plan, 1, 0)),
      slot_selection(slots.table, slots.flag),
      slot_ranking(air, slots.table, plan, bus::kSlotOrder, slot_selection, slots.flag,
                   {slots.distance, slots.position}, plan.hits) {
  lists.table.send("rank", bus::kProbes, lists.selection.selected, {lists.selection.rank});
  for (uint64_t r = 1; r <= plan.n_probe; ++r) air.receive("rank", bus::kProbes, {Fp(r)});

  entries.offer_each(bus::kEntries);

  const auto& [selected, rank] = slot_selection;
  if (plan.cut_short)
    slots.table.require("a short list holds every candidate", selected - slots.flag);
  slots.table.send("hit", bus::kHits, selected, {rank, slots.position});
  if (plan.statement.manifest.reveal_distances) {
    slots.table.send("hit's distance", bus::kRevealed, selected, {rank, slots.distance});
  }
}

LookupSizes CircuitOnly::lookups(const Plan& plan) { return lookups_up_to(plan, 16); }

uint64_t CircuitOnly::most_rows(const Plan& plan) {
  return std::max({list_pass_counts(plan).rows(), slot_pass_counts(plan).rows(),
                   lookups(plan).rows() * plan.shape.capacity});
}

CircuitOnly::CircuitOnly(Air& air, const Plan& plan, ListTable& lists, EntryTable& entries,
                         SlotTable& slots)
    : list_passes(air, "list passes", list_pass_counts(plan), plan.limbs, bus::kListOrder,
                  bus::kNearestLists),
      slot_passes(air, "slot passes", slot_pass_counts(plan), plan.limbs, bus::kSlotOrder,
                  bus::kHits),
      scans(air, entries.sizes, plan.shape.capacity, bus::entry_rows(entries.sizes.entries_in_row),
            bus::kEntries),
      masked_distance(slots.table.column("masked distance")),
      nearness(slot_passes.table.column("nearness")) {
  lists.table.send("key", bus::kListOrder, lists.active, {lists.list, lists.distance, lists.list});
  lists.table.receive("rank", bus::kNearestLists, lists.selection.selected,
                      {lists.selection.rank, lists.list});

  entries.send_rows(bus::entry_rows(entries.sizes.entries_in_row), plan.shape.capacity);

  const Fixed slot = slots.look_up(plan, plan.shape.capacity, 1);
  slots.table.require("padding is far", masked_distance - slots.flag * slots.distance -
                                            (slots.real - slots.flag) * plan.far);
  slots.table.send("key", bus::kSlotOrder, slots.real, {slot, masked_distance, slots.position});

  PassTable& passes = slot_passes;
  const Expr beyond = passes.held_distance - plan.far;
  passes.table.require("a hit is not padding", passes.wins * (beyond * nearness - 1));
  passes.table.require("a short list holds every candidate", (passes.last - passes.wins) * beyond);
  if (plan.statement.manifest.reveal_distances) {
    passes.table.send("hit's distance", bus::kRevealed, passes.wins,
                      {passes.rank, passes.held_distance});
  }
}

}  // namespace v3db::circuit::format1
