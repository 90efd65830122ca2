// Step 3's result: every entry of every lookup table. The fold checks them all at once against the
// codewords and the residuals. With 16 to a row, an entry costs about 3 cells.
#pragma once

#include "circuit/gadgets/tables.h"

namespace v3db::circuit {

struct LookupSizes {
  uint64_t tables, pq_k;
  uint64_t entries_in_row;  // divides pq_k

  uint64_t rows_in_table() const { return pq_k / entries_in_row; }
  uint64_t rows() const { return tables * rows_in_table(); }
};

// Entry k of table t is in row t * rows_in_table + k / entries_in_row. A row takes
// weight * (the sum of beta^(i * code_step) * its entry i) from the fold; the caller sets `weight`.
struct EntryTable {
  EntryTable(Air& air, const LookupSizes& sizes, uint64_t code_step);

  // The multiset design: (table, code, entry), as often as the prover likes.
  void offer_each(const Bus& bus);
  // The circuit-only design: (table, first code, a row of entries), once for each scan.
  void send_rows(const Bus& bus, uint64_t scans);

  LookupSizes sizes;
  Table& table;
  Fixed active, lookup_table, first_code;
  Weight weight;
  std::vector<Column> entries;
  std::vector<Column> uses;  // after offer_each: how many slots look each up
};

}  // namespace v3db::circuit
