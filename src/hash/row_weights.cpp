#include "hash/poseidon_bulk.h"

namespace v3db::hash {

// Runs the rounds backwards. `weight` is how much each lane of the state adds to the sum.
RowWeights::RowWeights(const Ext* by) {
  std::vector<Ext> cells(row::kColumns), sboxes(row::kDigest);
  State<Ext> weight{};
  size_t column = row::kColumns;
  // A residual is the lane less its cell, and the lane goes no further: the cell takes its place.
  const auto compare = [&](size_t lane) {
    --column;
    weight[lane] = by[column - kWidth];
    cells[column] -= weight[lane];
  };
  for (const size_t lane : {11, 10, 9, 8, 3, 2, 1, 0}) compare(lane);
  for (size_t round = kRounds; round-- > 0;) {
    State<Ext> before{};
    for (size_t i = 0; i < kWidth; ++i) {
      for (size_t j = 0; j < kWidth; ++j) before[(i + j) % kWidth] += weight[i] * Fp(kMdsRow[j]);
    }
    weight = before;
    if (round == 0) break;
    for (size_t lane = sboxes_in(round); lane-- > 0;) {
      sboxes[column - 1] = weight[lane];
      compare(lane);
    }
    for (size_t i = 0; i < kWidth; ++i) constant += weight[i] * round_constants()[round][i];
  }
  // The first round's S-boxes take the input cells plus their constants.
  for (size_t i = 0; i < kWidth; ++i) sboxes[row::kInput + i] = weight[i];
  for (const Ext& cell : cells) of_cells.emplace_back(cell);
  for (const Ext& sbox : sboxes) of_sboxes.emplace_back(sbox);
}

}  // namespace v3db::hash
