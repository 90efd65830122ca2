// The two designs: the gadgets that choose the probes, look up the entries and choose the hits.
// Each adds its columns and traffic to the tables that both have. No other file tells them apart.
#pragma once

#include "circuit/format1/lists.h"
#include "circuit/format1/slots.h"
#include "circuit/gadgets/passes.h"
#include "circuit/gadgets/scans.h"

namespace v3db::circuit::format1 {

struct Multiset {
  static LookupSizes lookups(const Plan& plan);
  static uint64_t most_rows(const Plan& plan) { return lookups(plan).rows(); }

  Multiset(Air& air, const Plan& plan, ListTable& lists, EntryTable& entries, SlotTable& slots);

  Ranking list_ranking;
  Fixed probe;  // of a slot
  RankColumns slot_selection;
  Ranking slot_ranking;
};

// The paper's baseline.
struct CircuitOnly {
  static LookupSizes lookups(const Plan& plan);
  static uint64_t most_rows(const Plan& plan);

  CircuitOnly(Air& air, const Plan& plan, ListTable& lists, EntryTable& entries, SlotTable& slots);

  PassTable list_passes, slot_passes;
  ScanTable scans;
  Column masked_distance;  // of a slot: d_max if it is padding
  Column nearness;         // in a winner's row of slot_passes: 1 / (its distance - d_max)
};

}  // namespace v3db::circuit::format1
