// The sponge inputs of commitment/layout.h. Committing and proving hash the same messages; the
// prover also watches each permutation.
#pragma once

#include <functional>
#include <span>

#include "commitment/format1/layout.h"
#include "hash/sponge.h"
#include "index/index.h"

namespace v3db::commitment {

// Each result refers to its arguments, which must outlive it.

hash::Messages list_roots(const Shape& shape, std::span<const hash::Word> items_roots,
                          std::span<const std::span<const uint8_t>> codes);
hash::Messages list_hashes(const index::QuantizerView& quantizer,
                           std::span<const hash::Word> list_roots);
hash::Messages column_hashes(const index::QuantizerView& quantizer);
hash::Messages salted_root(Domain domain, const hash::Word& salt,
                           std::span<const hash::Word> hashes);

}  // namespace v3db::commitment
