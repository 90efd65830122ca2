#include "stark/fri.h"

#include <algorithm>

#include "hash/merkle.h"

namespace v3db::stark {
namespace {

// From f at x * t^j, with t of order 8, to the folded polynomial at x^8: three halvings.
Ext fold_leaf(std::array<Ext, kFriArity> values, Fp x_inverse, Ext zeta) {
  constexpr Fp kHalf = inverse(Fp(2));
  constexpr Fp kTurn = inverse(root_of_unity(kFriArity));
  Fp turn = kTurn;
  for (size_t half = kFriArity / 2; half >= 1; half /= 2) {
    Fp point_inverse = x_inverse;
    for (size_t j = 0; j < half; ++j, point_inverse *= turn) {
      const Ext plus = values[j], minus = values[j + half];
      values[j] = (plus + minus + (plus - minus) * zeta * point_inverse) * kHalf;
    }
    x_inverse *= x_inverse;
    turn *= turn;
    zeta *= zeta;
  }
  return values[0];
}

}  // namespace

FriShape::FriShape(size_t height)
    : domain_size(kBlowup * height), final_length(degree_bound(height)) {
  for (; final_length > kMaxFinalLength; final_length /= kFriArity) ++layers;
}

Result<OpenedRows> OpenedRows::read(VerifierChannel& channel, const hash::Sha256Digest& root,
                                    size_t leaf_count, size_t width,
                                    std::span<const size_t> indices, const std::string& what) {
  OpenedRows rows;
  rows.leaf_count_ = leaf_count;
  rows.width_ = width;
  rows.indices_ = hash::distinct_modulo(indices, leaf_count);
  rows.cells_ = channel.read_elements(rows.indices_.size() * width);
  std::vector<hash::Sha256Digest> leaves(rows.indices_.size());
  for (size_t i = 0; i < leaves.size(); ++i) {
    leaves[i] = hash::hash_leaf({&rows.cells_[i * width], width});
  }
  const hash::Sha256Digest implied =
      hash::implied_root(leaf_count, rows.indices_, std::move(leaves), channel.proof);
  if (Status status = channel.status(); !status.ok()) return status;
  if (implied != root) return Status::failure("the " + what + " openings do not match their root");
  return rows;
}

const Fp* OpenedRows::operator[](size_t index) const {
  const auto found = std::lower_bound(indices_.begin(), indices_.end(), index % leaf_count_);
  return &cells_[(found - indices_.begin()) * width_];
}

FriVerifier::FriVerifier(size_t height, VerifierChannel& channel) : shape_(height) {
  for (size_t layer = 0; layer < shape_.layers; ++layer) {
    roots_.push_back(channel.receive_digest());
    zetas_.push_back(channel.draw_ext());
  }
  final_ = channel.receive_exts(shape_.final_length);
}

Status FriVerifier::check(VerifierChannel& channel, std::span<const size_t> positions,
                          std::vector<Ext> values) const {
  size_t size = shape_.domain_size;
  Fp shift = kGenerator;
  for (size_t layer = 0; layer < shape_.layers; ++layer) {
    const size_t leaves = size / kFriArity;
    const auto rows = OpenedRows::read(channel, roots_[layer], leaves, kFriArity * kExtensionDegree,
                                       positions, "FRI");
    if (!rows.ok()) return rows.status();
    const Fp shift_inverse = inverse(shift), root_inverse = inverse(root_of_unity(size));
    for (size_t q = 0; q < positions.size(); ++q) {
      const Fp* cells = (*rows)[positions[q]];
      std::array<Ext, kFriArity> leaf;
      for (size_t j = 0; j < kFriArity; ++j, cells += 3) leaf[j] = {cells[0], cells[1], cells[2]};
      if (leaf[positions[q] % size / leaves] != values[q]) {
        return Status::failure(layer == 0 ? "the first FRI layer is not the batch of the openings"
                                          : "a FRI layer is not the fold of the one before");
      }
      const Fp x_inverse = shift_inverse * power(root_inverse, positions[q] % leaves);
      values[q] = fold_leaf(leaf, x_inverse, zetas_[layer]);
    }
    size = leaves;
    shift = power(shift, kFriArity);
  }
  const Fp root = root_of_unity(size);
  for (size_t q = 0; q < positions.size(); ++q) {
    if (evaluate<Ext>(final_, shift * power(root, positions[q] % size)) != values[q]) {
      return Status::failure("the last FRI layer does not fold to the final polynomial");
    }
  }
  return Status::success();
}

}  // namespace v3db::stark
