// Many Poseidon permutations at once, one in each vector lane. Arguments are arrays of column
// pointers, and `count` is a multiple of kMaxLanes.
#pragma once

#include "field/bulk.h"
#include "hash/poseidon.h"

namespace v3db::hash {

// Permutes kWidth columns in place. Here `count` may be less than that multiple, and then the rows
// up to it may be permuted too.
void permute_columns(Fp* const* state, size_t count);

// Fills in the row::kColumns columns of a trace from its input columns.
void fill_rows(Fp* const* columns, size_t count);

// The sum over j of by[j] * (residual j of a row); see row_residuals. Each S-box input is a cell,
// so that sum is linear in the cells and the S-box outputs, and needs no product with the MDS
// matrix.
struct RowWeights {
  explicit RowWeights(const Ext* by);

  // The part of degree 1. It may be summed over the columns' coefficients, once for all cosets.
  Ext constant;
  std::vector<Multiplier> of_cells;  // row::kColumns
  // The rest: one for each of the row::kDigest columns that feed an S-box.
  std::vector<Multiplier> of_sboxes;
};

// Adds to out[r] the share of that rest from some of those columns, which start at `first`.
void add_sbox_terms(std::span<const Fp* const> columns, size_t first, const RowWeights& weights,
                    size_t count, const ExtColumn& out);

}  // namespace v3db::hash
