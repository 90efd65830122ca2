#include "stark/fri.h"

#include <algorithm>

#include "hash/merkle.h"

namespace v3db::stark {
namespace {

// From f at x * t^j, where t has the order of their number, to the folded polynomial at x to that
// power, by halving. `turn` is the inverse of t.
Ext fold_leaf(std::span<Ext> values, Fp x_inverse, Fp turn, Ext zeta) {
  constexpr Fp kHalf = inverse(Fp(2));
  for (size_t half = values.size() / 2; half >= 1; half /= 2) {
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

FriVerifier::FriVerifier(const Parameters& parameters, VerifierChannel& channel)
    : parameters_(parameters) {
  for (size_t layer = 0; layer < parameters.fri_layers; ++layer) {
    roots_.push_back(channel.receive_digest());
    zetas_.push_back(channel.draw_ext());
  }
  final_ = channel.receive_exts(parameters.final_length());
}

Status FriVerifier::check(VerifierChannel& channel, std::span<const size_t> positions,
                          std::vector<Ext> values) const {
  const size_t arity = parameters_.fri_arity;
  const Fp turn = inverse(root_of_unity(arity));
  // Of each query's point in the current layer.
  std::vector<Fp> inverses = parameters_.points_of(positions);
  for (Fp& point : inverses) point = inverse(point);
  std::vector<Ext> leaf(arity);
  size_t size = parameters_.domain_size();
  for (size_t layer = 0; layer < parameters_.fri_layers; ++layer) {
    const size_t leaves = size / arity;
    const auto rows = OpenedRows::read(channel, roots_[layer], leaves, arity * kExtensionDegree,
                                       positions, "FRI");
    if (!rows.ok()) return rows.status();
    for (size_t q = 0; q < positions.size(); ++q) {
      // Turned so that the query's own value comes first.
      const Fp* cells = (*rows)[positions[q]];
      for (size_t j = 0, own = positions[q] % size / leaves; j < arity; ++j) {
        const Fp* parts = cells + kExtensionDegree * ((own + j) % arity);
        leaf[j] = {parts[0], parts[1], parts[2]};
      }
      if (leaf[0] != values[q]) {
        return Status::failure(layer == 0 ? "the first FRI layer is not the batch of the openings"
                                          : "a FRI layer is not the fold of the one before");
      }
      values[q] = fold_leaf(leaf, inverses[q], turn, zetas_[layer]);
      inverses[q] = power(inverses[q], arity);
    }
    size = leaves;
  }
  for (size_t q = 0; q < positions.size(); ++q) {
    if (evaluate<Ext>(final_, inverse(inverses[q])) != values[q]) {
      return Status::failure("the last FRI layer does not fold to the final polynomial");
    }
  }
  return Status::success();
}

}  // namespace v3db::stark
