// The whole statement as an AIR: the paper's five steps, bound to the manifest's roots.
#pragma once

#include <variant>

#include "circuit/format1/centroids.h"
#include "circuit/format1/codebooks.h"
#include "circuit/format1/designs.h"
#include "circuit/format1/hashes.h"
#include "circuit/format1/range.h"

namespace v3db::circuit::format1 {

class Circuit {
 public:
  // `statement` must outlive the circuit. Fails if no proof can hold it.
  static Result<std::unique_ptr<Circuit>> of(const Statement& statement);

  // Its tables are not closed yet.
  static Result<std::unique_ptr<Circuit>> unclosed(const Plan& plan);

  template <class Gadgets>
  Circuit(const Plan& plan, std::in_place_type_t<Gadgets> gadgets);
  Circuit(const Circuit&) = delete;
  Circuit& operator=(const Circuit&) = delete;

  Plan plan;
  Air air;
  HashTable hashes;
  CentroidTable centroids;
  ListTable lists;
  CodebookTable codebooks;
  EntryTable entries;
  SlotTable slots;
  RangeTable range;
  std::variant<Multiset, CircuitOnly> design;
};

}  // namespace v3db::circuit::format1
