// The proof system's parameters as a value, and the constants and limits that every format shares.
// stark/format1.h and stark/format2.h say which values each format allows, and
// docs/security-argument.md derives them.
#pragma once

#include <cstddef>
#include <cstdint>

#include "field/extension.h"

namespace v3db::stark {

inline constexpr size_t kMaxHeight = size_t{1} << 20;
inline constexpr size_t kMaxColumns = 8192;
inline constexpr uint64_t kMaxCells = uint64_t{1} << 30;
// The verifier makes a few additions for each row of each table.
inline constexpr uint64_t kMaxRows = uint64_t{1} << 25;

// Every committed polynomial has degree below N + kMaskLength, and that many random coefficients.
inline constexpr size_t kMaskLength = 256;
// A proof shows each column at two points for each query, and at two in the extension.
inline constexpr size_t kMaxQueries = kMaskLength / 2 - kExtensionDegree;
// Random elements at the end of each Merkle leaf of a committed matrix.
inline constexpr size_t kSaltLength = 3;

// The Poseidon rows have degree 7, and nothing has more.
inline constexpr size_t kQuotientChunks = 7;
// The last commitment holds the chunks and then the polynomial that masks the FRI batch.
inline constexpr size_t kChunkColumns = kQuotientChunks * kExtensionDegree;
inline constexpr size_t kQuotientColumns = kChunkColumns + kExtensionDegree;

inline constexpr size_t kMaxCosets = 8;

struct Parameters {
  size_t height = 0;        // N, a power of two, which all tables share
  size_t blowup = 0;        // polynomials are committed on this many cosets of the trace domain
  size_t degree_bound = 0;  // that FRI tests for: N, and room for the masks
  size_t fri_arity = 0;
  size_t fri_layers = 0;
  size_t queries = 0;
  int grinding_bits = 0;

  size_t domain_size() const { return blowup * height; }
  // Exactly this many coefficients are read after the last fold, which bounds the degree.
  size_t final_length() const {
    size_t length = degree_bound;
    for (size_t layer = 0; layer < fri_layers; ++layer) length /= fri_arity;
    return length;
  }

  // Position t of the committed domain is row t / blowup of coset t % blowup. Merkle leaves go
  // coset by coset.
  size_t leaf_of(size_t position) const { return position % blowup * height + position / blowup; }
  std::vector<Fp> points_of(std::span<const size_t> positions) const;
};

// Coset c is coset_shift(N, c) * <w>. The first four make a coset of the subgroup of order 4N, and
// all eight one of order 8N. No two are the same, and none meets the trace domain.
inline Fp coset_shift(size_t height, size_t coset) {
  return kGenerator * power(root_of_unity(kMaxCosets * height), 2 * (coset % 4) + coset / 4);
}

inline std::vector<Fp> Parameters::points_of(std::span<const size_t> positions) const {
  std::array<Fp, kMaxCosets> shifts;
  for (size_t coset = 0; coset < blowup; ++coset) shifts[coset] = coset_shift(height, coset);
  const Fp root = root_of_unity(height);
  std::vector<Fp> points(positions.size());
  for (size_t i = 0; i < points.size(); ++i) {
    points[i] = shifts[positions[i] % blowup] * power(root, positions[i] / blowup);
  }
  return points;
}

}  // namespace v3db::stark
