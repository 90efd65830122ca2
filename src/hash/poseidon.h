// The Poseidon permutation over Goldilocks: width 12, x^7, 4 + 22 + 4 rounds.
#pragma once

#include <array>

#include "field/extension.h"

namespace v3db::hash {

inline constexpr size_t kWidth = 12;
inline constexpr size_t kRounds = 30;
inline constexpr size_t kSboxDegree = 7;
// Row i of the MDS matrix is this row, turned i places to the right.
inline constexpr std::array<uint64_t, kWidth> kMdsRow = {1, 1, 2, 1, 8, 9, 10, 7, 5, 9, 4, 10};

// How many lanes, from lane 0, pass through the S-box in a round.
constexpr size_t sboxes_in(size_t round) { return round < 4 || round >= kRounds - 4 ? kWidth : 1; }

template <class T>
using State = std::array<T, kWidth>;

// From the Grain LFSR, as the Poseidon paper prescribes.
const std::array<State<Fp>, kRounds>& round_constants();

// One permutation as a row of a trace: the input, the input of every S-box after the first round,
// and the first and last four lanes of the output. Each is of degree 7 in those before it.
namespace row {
inline constexpr size_t kInput = 0;
inline constexpr size_t kSboxes = kInput + kWidth;
inline constexpr size_t kDigest = kSboxes + 7 * kWidth + 22;
inline constexpr size_t kCarry = kDigest + 4;
inline constexpr size_t kColumns = kCarry + 4;
inline constexpr size_t kConstraints = kColumns - kWidth;
}  // namespace row

// The definition, which the faster forms are tested against.
State<Fp> plain_permute(State<Fp> state);
State<Fp> permute(State<Fp> state);

// The row's constraints: for each cell after the input, what the cells before it imply, minus the
// cell. All are zero exactly when the row is a permutation.
void row_residuals(const Ext* cells, Ext* residuals);

}  // namespace v3db::hash
