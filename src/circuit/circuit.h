// The whole statement as an AIR: the paper's five steps, bound to the manifest's roots.
#pragma once

#include "circuit/centroids.h"
#include "circuit/codebooks.h"
#include "circuit/entries.h"
#include "circuit/hashes.h"
#include "circuit/lists.h"
#include "circuit/passes.h"
#include "circuit/range.h"
#include "circuit/scans.h"
#include "circuit/slots.h"

namespace v3db::circuit {

class Circuit {
 public:
  // `statement` must outlive the circuit. Fails if no proof can hold it.
  static Result<std::unique_ptr<Circuit>> of(const Statement& statement);

  explicit Circuit(const Plan& plan);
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
  // The circuit-only design's.
  std::optional<PassTable> list_passes, slot_passes;
  std::optional<ScanTable> scans;
};

}  // namespace v3db::circuit
