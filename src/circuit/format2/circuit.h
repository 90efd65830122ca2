// The whole statement as an AIR: the six steps of each answer, bound to its roots and its seal.
#pragma once

#include <variant>

#include "circuit/format2/coordinates.h"
#include "circuit/format2/designs.h"
#include "circuit/format2/filters.h"
#include "circuit/format2/hashes.h"
#include "circuit/format2/ranked.h"

namespace v3db::circuit::format2 {

// Limbs may span this many bits. Two gaps and a difference of keys then still sum to less than p.
inline constexpr uint32_t kMaxGapBits = 61;

inline Limbs limbs_for(uint32_t bits, uint32_t limb_bits) {
  return {bus::kDigits, static_cast<uint32_t>(ceil_div(bits, limb_bits)), limb_bits};
}

// Whether every gap of the plan can be split into limbs of that width.
bool admits_limbs(const Plan& plan, uint32_t limb_bits);

class Circuit {
 public:
  // `statement` must have passed check_claims, and must outlive the circuit. Fails if its
  // arrangement is out of bounds, or if no proof can hold it.
  static Result<std::unique_ptr<Circuit>> of(const Statement& statement);
  // The same, before its tables are closed.
  static Result<std::unique_ptr<Circuit>> unclosed(const Statement& statement);
  Status finish();

  template <class Gadgets>
  Circuit(const Statement& statement, Plan checked, std::in_place_type_t<Gadgets> gadgets);
  Circuit(const Circuit&) = delete;
  Circuit& operator=(const Circuit&) = delete;

  const Statement& statement;
  Plan plan;
  Air air;
  HashTable hashes;
  CoordinateTable quantizer;
  std::optional<CoordinateTable> vectors;
  CandidateTable lists;
  EntryTable entries;
  CodeTable codes;
  CandidateTable slots;
  std::optional<CandidateTable> minima;
  RankedTable ranked;
  std::vector<TestTable> tests;  // those that have rows
  RangeTable range;
  std::optional<Cut> least_entries;  // of the minima
  std::variant<Multiset, CircuitOnly> design;
};

}  // namespace v3db::circuit::format2
