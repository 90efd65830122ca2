// The witnesses of the gadgets that the formats share.
#pragma once

#include <functional>

#include "circuit/gadgets/passes.h"
#include "circuit/gadgets/scans.h"
#include "stark/prover/trace.h"

namespace v3db::circuit {

struct KeyValue {
  int64_t distance = 0, position = 0;

  auto operator<=>(const KeyValue&) const = default;
};

// The last limb takes all that is left, so a value that does not fit shows as a limb out of range.
void fill_gap(const Gap& gap, Fp value, stark::TableCells::Row row);
void fill_comparison(const Precedence& comparison, KeyValue before, KeyValue after,
                     stark::TableCells::Row row);

// Pass t is won by the element at position winners[t], and otherwise by the least.
void fill_passes(const PassTable& passes, std::vector<KeyValue> elements,
                 const std::vector<int64_t>& winners, stark::TableCells cells);

// The lookup tables, and the code with which each of `capacity` slots looks one of them up.
struct Lookups {
  uint64_t capacity;
  std::function<const int64_t*(uint64_t table)> entries;
  // The first slot's code. The later ones follow at steps of `code_stride`.
  std::function<const int32_t*(uint64_t table)> codes;
  uint64_t code_stride;
};

void fill_entries(const EntryTable& entries, const Lookups& lookups, stark::TableCells cells);
void fill_scans(const ScanTable& scans, const Lookups& lookups, stark::TableCells cells);

}  // namespace v3db::circuit
