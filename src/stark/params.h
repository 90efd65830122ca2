// The constants of the protocol. docs/security.md derives them.
#pragma once

#include <cstddef>
#include <cstdint>

#include "field/extension.h"
#include "v3db/verify.h"

namespace v3db::stark {

// All tables share one height N, a power of two.
inline constexpr size_t kMinHeight = size_t{1} << 12;
inline constexpr size_t kMaxHeight = size_t{1} << 20;
inline constexpr size_t kMaxColumns = 8192;
inline constexpr uint64_t kMaxCells = uint64_t{1} << 30;
// The verifier makes a few additions for each row of each table.
inline constexpr uint64_t kMaxRows = uint64_t{1} << 25;

// Polynomials are committed on kBlowup cosets of the trace domain.
inline constexpr size_t kBlowup = 4;
// Every committed polynomial has degree below N + kMaskLength, and that many random coefficients.
inline constexpr size_t kMaskLength = 256;
// Random elements at the end of each Merkle leaf of a committed matrix.
inline constexpr size_t kSaltLength = 3;

// Constraints have degree 3, and those of the Poseidon rows 7.
inline constexpr size_t kMaxDegree = 3;
inline constexpr size_t kQuotientChunks = 7;
// The last commitment holds the chunks and then the polynomial that masks the FRI batch.
inline constexpr size_t kChunkColumns = kQuotientChunks * kExtensionDegree;
inline constexpr size_t kQuotientColumns = kChunkColumns + kExtensionDegree;

// FRI tests for degree below 17 N / 16, which leaves room for the masks at every height.
constexpr size_t degree_bound(size_t height) { return height + height / 16; }
inline constexpr size_t kFriArity = 8;
inline constexpr size_t kMaxFinalLength = 272;

struct Level {
  size_t queries;
  int grinding_bits;
};

constexpr Level level_of(Security security) {
  switch (security) {
    case Security::kCompact:
      return {45, 18};
    case Security::kStandard:
      return {88, 18};
    case Security::kHigh:
      break;
  }
  return {118, 18};
}

static_assert(degree_bound(kMinHeight) >= kMinHeight + kMaskLength);
static_assert(kMaskLength >= 2 * (kExtensionDegree + level_of(Security::kHigh).queries));
static_assert(kQuotientChunks * kMaskLength <= kMinHeight, "the quotient must fit its chunks");

// Coset c of the committed domain is coset_shift(N, c) * <w>. Cosets from kBlowup on serve only to
// compute the quotient. No two are the same, and none meets the trace domain.
inline Fp coset_shift(size_t height, size_t coset) {
  return kGenerator *
         power(root_of_unity(2 * kBlowup * height), 2 * (coset % kBlowup) + coset / kBlowup);
}

// Position t of the committed domain is the point g * v^t, with v of order kBlowup * N. Merkle
// leaves go coset by coset.
inline size_t leaf_of(size_t position, size_t height) {
  return position % kBlowup * height + position / kBlowup;
}

}  // namespace v3db::stark
