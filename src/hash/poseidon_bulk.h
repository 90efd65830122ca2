// Many Poseidon permutations at once, one in each vector lane. Arguments are arrays of column
// pointers, and `count` is a multiple of kMaxLanes.
#pragma once

#include "field/bulk.h"
#include "hash/poseidon.h"

namespace v3db::hash {

// Permutes kWidth columns in place.
void permute_columns(Fp* const* state, size_t count);

// Fills in the row::kColumns columns of a trace from its input columns.
void fill_rows(Fp* const* columns, size_t count);

// out[r] += sum over j of by[j] * (residual j of row r); see row_residuals.
void add_row_residuals(const Fp* const* columns, const Multiplier* by, size_t count,
                       const ExtColumn& out);

}  // namespace v3db::hash
