// SHA-256 rows on the x86 SHA instructions, which beat eight vector lanes but not sixteen.
#pragma once

#include "hash/sha256_rows.h"

namespace v3db::hash {

// As sha256_rows, for whole pairs of rows. Returns the first row that it left, which is `begin` on
// a processor without those instructions.
size_t sha256_row_pairs(uint64_t prefix, std::span<const uint64_t* const> columns, size_t begin,
                        size_t end, const DigestColumns& out);

}  // namespace v3db::hash
