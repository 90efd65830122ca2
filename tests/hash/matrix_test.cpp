// What Poseidon's designers ask of its matrix. Each check is first shown a matrix that fails it.
#include <gtest/gtest.h>

#include <bit>

#include "hash/poseidon.h"

namespace v3db::hash {
namespace {

using Row = std::array<uint64_t, kWidth>;
using Matrix = std::array<State<Fp>, kWidth>;

Matrix circulant(const Row& row) {
  Matrix matrix;
  for (size_t i = 0; i < kWidth; ++i) {
    for (size_t j = 0; j < kWidth; ++j) matrix[i][(i + j) % kWidth] = Fp(row[j]);
  }
  return matrix;
}

Matrix product(const Matrix& a, const Matrix& b) {
  Matrix out{};
  for (size_t i = 0; i < kWidth; ++i) {
    for (size_t j = 0; j < kWidth; ++j) {
      for (size_t k = 0; k < kWidth; ++k) out[i][j] += a[i][k] * b[k][j];
    }
  }
  return out;
}

// Adds each row from `first` on to a set of `size` rows whose minors are `minors`, by set of
// columns.
bool no_minor_is_zero(const Matrix& matrix, const std::vector<Fp>& minors, size_t first, int size) {
  for (size_t row = first; row < kWidth; ++row) {
    std::vector<Fp> larger(minors.size());
    for (uint32_t columns = 1; columns < larger.size(); ++columns) {
      if (std::popcount(columns) != size + 1) continue;
      for (uint32_t left = columns; left != 0; left &= left - 1) {
        const int column = std::countr_zero(left);
        larger[columns] = matrix[row][column] * minors[columns ^ (1U << column)] - larger[columns];
      }
      if (larger[columns] == Fp()) return false;
    }
    if (!no_minor_is_zero(matrix, larger, row + 1, size + 1)) return false;
  }
  return true;
}

bool is_mds(const Matrix& matrix) {
  std::vector<Fp> minors(size_t{1} << kWidth);
  minors[0] = Fp(1);
  return no_minor_is_zero(matrix, minors, 0, 0);
}

bool is_invertible(Matrix matrix) {
  for (size_t column = 0; column < kWidth; ++column) {
    size_t pivot = column;
    while (pivot < kWidth && matrix[pivot][column] == Fp()) ++pivot;
    if (pivot == kWidth) return false;
    std::swap(matrix[pivot], matrix[column]);
    for (size_t row = column + 1; row < kWidth; ++row) {
      const Fp factor = matrix[row][column];
      for (size_t j = 0; j < kWidth; ++j) {
        matrix[row][j] = matrix[row][j] * matrix[column][column] - matrix[column][j] * factor;
      }
    }
  }
  return true;
}

// Every circulant matrix maps some subspaces to themselves. One survives the partial rounds only if
// it keeps the S-box's lane at zero, or holds that lane's unit vector. There is none of the first
// kind if the first rows of the matrix's powers are independent, and none of the second if their
// first columns are.
bool no_subspace_survives(const Matrix& matrix) {
  Matrix rows, columns, power = circulant({1});
  for (size_t i = 0; i < kWidth; ++i, power = product(power, matrix)) {
    rows[i] = power[0];
    for (size_t j = 0; j < kWidth; ++j) columns[i][j] = power[j][0];
  }
  return is_invertible(rows) && is_invertible(columns);
}

TEST(PoseidonMatrix, IsMds) {
  // This row's alternating sum is zero, and so is the determinant.
  EXPECT_FALSE(is_mds(circulant({1, 2, 5, 11, 19, 37, 71, 131, 257, 521, 1031, 682})));
  EXPECT_TRUE(is_mds(circulant(kMdsRow)));
}

// A subspace that comes back after r rounds is one of the r-th power.
TEST(PoseidonMatrix, NoSubspaceSurvivesThePartialRounds) {
  EXPECT_FALSE(no_subspace_survives(circulant({9, 1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1})));
  const Matrix matrix = circulant(kMdsRow);
  Matrix power = matrix;
  for (size_t r = 1; r <= 4 * kWidth; ++r, power = product(power, matrix)) {
    EXPECT_TRUE(no_subspace_survives(power)) << r;
  }
}

}  // namespace
}  // namespace v3db::hash
