// All that a reader of a well-formed proof can see, and where it lies.
#pragma once

#include "hash/merkle.h"
#include "stark/fri.h"

namespace v3db::test {

struct ProofView {
  struct Tree {
    hash::Sha256Digest root;
    size_t width = 0;  // with the salt
    std::vector<size_t> leaves;
    std::vector<Fp> cells;
    size_t rows_at = 0, siblings_at = 0;  // offsets in the proof

    Fp at(size_t opened, size_t column) const { return cells[opened * width + column]; }
  };

  ProofView(const stark::Air& air, ByteSpan statement, ByteSpan proof) {
    const stark::Parameters& parameters = air.parameters();
    stark::VerifierChannel channel(statement, proof);
    const auto receive_tree = [&](size_t width) {
      trees.push_back({channel.receive_digest(), width});
    };
    receive_tree(air.width(stark::Group::kMain) + stark::kSaltLength);
    challenges = channel.draw_challenges();
    receive_tree(air.width(stark::Group::kAux) + stark::kSaltLength);
    mix = channel.draw_ext();
    receive_tree(stark::kQuotientColumns + stark::kSaltLength);
    z = channel.draw_outside_point();
    claims = channel.receive_exts(air.opened_width() + air.next_columns().size());
    coefficients = channel.draw_exts(claims.size());
    for (size_t layer = 0; layer < parameters.fri_layers; ++layer) {
      receive_tree(parameters.fri_arity * kExtensionDegree);
      zetas.push_back(channel.draw_ext());
    }
    final_polynomial = channel.receive_exts(parameters.final_length());
    channel.receive_nonce(parameters.grinding_bits);
    const std::vector<size_t> positions =
        channel.draw_positions(parameters.queries, parameters.domain_size());

    std::vector<size_t> leaves = positions;
    for (size_t& leaf : leaves) leaf = parameters.leaf_of(leaf);
    for (size_t t = 0, size = parameters.domain_size(); t < trees.size(); ++t) {
      Tree& tree = trees[t];
      if (t >= 3) size /= parameters.fri_arity;
      tree.leaves = hash::distinct_modulo(t < 3 ? leaves : positions, size);
      tree.rows_at = proof.size() - channel.proof.remaining();
      tree.cells = channel.read_elements(tree.leaves.size() * tree.width);
      tree.siblings_at = proof.size() - channel.proof.remaining();
      hash::implied_root(size, tree.leaves, std::vector<hash::Sha256Digest>(tree.leaves.size()),
                         channel.proof);
    }
    fits = channel.status().ok() && channel.proof.remaining() == 0;
  }

  std::vector<Tree> trees;  // main, auxiliary, quotient, and FRI's layers
  stark::Challenges challenges;
  Ext mix, z;
  std::vector<Ext> claims, coefficients, zetas, final_polynomial;
  bool fits = false;  // whether the AIR and the level account for every byte
};

}  // namespace v3db::test
