// The paper's five steps, exact in integers. This is the definition of a search: the fast search
// is tested against it, and a proof shows that an answer is its output.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "index/index.h"

namespace v3db::index {

// `query` comes from encode_query. Lists rank by (distance, list number), candidates by (distance,
// rank of their list, slot). With fewer than k candidates, all of them are returned. Throws as
// check_search does, and Error(kDamaged) on a code that is not below pq_k.
std::vector<Neighbor> reference_search(const QuantizerView& quantizer, const ListCodes& codes,
                                       std::span<const int32_t> query, uint32_t k,
                                       uint32_t n_probe);

// Throws Error(kBadInput) unless the query has padded_dimension() coordinates within
// kMaxQueryCoordinate, k is from 1 to kMaxK and n_probe is from 1 to n_list.
void check_search(const Shape& shape, std::span<const int32_t> query, uint32_t k, uint32_t n_probe);

// Throws Error(kDamaged) unless `code` names a codeword.
void check_code(const Shape& shape, uint32_t list, uint8_t code);

}  // namespace v3db::index
