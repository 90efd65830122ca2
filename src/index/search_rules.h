// What the reference search and the fast search share: their checks, and the rule that widens them.
#pragma once

#include "index/index.h"
#include "spec/widening.h"

namespace v3db::index {

// Throws Error(kBadInput) unless the query has padded_dimension() coordinates within
// kMaxQueryCoordinate, and the index can serve each size that the request names.
void check_search(const IndexView& index, const SearchRequest& request);

// Each throws Error(kDamaged): unless the codes fit a list and each names a codeword, and unless
// the digits are a vector on the index's grid.
void check_codes(const Shape& shape, uint32_t list, std::span<const uint8_t> codes);
void check_digits(const IndexView& index, uint32_t list, uint32_t slot,
                  std::span<const int16_t> digits);

// The list's cells of an attribute. Throws Error(kDamaged) unless they are those of `fill` slots.
std::span<const uint64_t> checked_cells(const IndexView& index, const FilterProgram& filter,
                                        uint32_t list, size_t fill, uint32_t attribute);

// 1 for each filled slot of the list that matches, and 0 for the others.
std::vector<uint8_t> matching_slots(const IndexView& index, const FilterProgram& filter,
                                    uint32_t list);

// Gives `probed` and `limited`. It calls `probe` once for each round, which must count the matching
// slots of that many nearest lists, and may stop at `enough`. Without a filter there is one round.
SearchResult widen(const IndexView& index, const SearchRequest& request,
                   const std::function<size_t(uint32_t lists, size_t enough)>& probe);

}  // namespace v3db::index
