// The two designs: the gadgets that select lists and slots, and look up entries. Each adds its
// columns and traffic to the tables that both have. No other file tells them apart.
#pragma once

#include "circuit/format2/candidates.h"
#include "circuit/format2/codes.h"
#include "circuit/gadgets/passes.h"
#include "circuit/gadgets/scans.h"

namespace v3db::circuit::format2 {

struct Scanned {
  CandidateTable& lists;
  EntryTable& entries;
  CodeTable& codes;
  CandidateTable& slots;
};

struct Multiset {
  static uint64_t most_rows(const Plan& /*plan*/, const LookupSizes& lookups) {
    return lookups.rows();
  }

  Multiset(Air& air, const Plan& plan, const Limbs& limbs, const Scanned& tables);

  Cut lists;
  std::optional<Cut> slots;  // a placement may pick any
};

// The paper's baseline, for one answer.
struct CircuitOnly {
  // A candidate goes through the passes, and is selected exactly if it wins one.
  struct Contest {
    Contest(Air& air, const std::string& name, CandidateTable& candidates, uint64_t winners,
            const Limbs& limbs, const Bus& wires, const Bus& results);

    Column key, rank;
    PassTable passes;
  };

  static uint64_t most_rows(const Plan& plan, const LookupSizes& lookups);

  CircuitOnly(Air& air, const Plan& plan, const Limbs& limbs, const Scanned& tables);

  Contest lists, slots;
  ScanTable scans;
};

}  // namespace v3db::circuit::format2
