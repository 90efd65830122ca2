// The time, memory and bytes of a proof, from the counts of its columns.
#pragma once

#include "stark/air.h"

namespace v3db::circuit {

// Of one row of the trace.
struct Footprint {
  uint64_t main = 0, aux = 0;
  uint64_t known = 0;  // fixed columns and weights
  // Stacked tables share their columns, but each is still evaluated in every row.
  uint64_t evaluated = 0;  // main columns outside the Poseidon rows
  uint64_t lookups = 0;
  uint64_t permutations = 0;

  uint64_t committed() const { return main + aux + stark::kQuotientColumns; }
  Footprint& operator+=(const Footprint& other);
};

Footprint footprint_of(const stark::Air& air);

// In nanoseconds of one AVX-512 core, roughly; callers scale it by a measurement. The first is for
// one row and is linear, so that tables can be compared. The second is for the whole proof.
double row_work(const Footprint& footprint, size_t height, size_t blowup, size_t degree);
double proof_work(const Footprint& footprint, const stark::Parameters& parameters, size_t degree);

// What FRI's layers and its final polynomial take, and what all the rest of the STARK does.
double fri_bytes(const stark::Parameters& parameters);
double opening_bytes(const Footprint& footprint, const stark::Parameters& parameters,
                     size_t next_columns);

uint64_t peak_memory(const Footprint& footprint, const stark::Parameters& parameters);

}  // namespace v3db::circuit
