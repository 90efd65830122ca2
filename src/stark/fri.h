// FRI, the verifier's side: the function on the committed domain is close to a polynomial of degree
// below the bound.
//
// With arity a, a layer of n values has n / a leaves; leaf i holds the values at i + j n / a, which
// lie in one coset and share their a-th power. Folding with zeta turns f = sum X^j f_j(X^a) into
// sum zeta^j f_j, and leaf i becomes position i of the next layer.
#pragma once

#include "stark/transcript.h"

namespace v3db::stark {

// Rows of a Merkle tree, checked against its root.
class OpenedRows {
 public:
  // `indices` may repeat and come in any order. `what` names the tree in a failure.
  static Result<OpenedRows> read(VerifierChannel& channel, const hash::Sha256Digest& root,
                                 size_t leaf_count, size_t width, std::span<const size_t> indices,
                                 const std::string& what);
  // Takes indices modulo the leaf count, like read.
  const Fp* operator[](size_t index) const;

 private:
  size_t leaf_count_ = 0;
  size_t width_ = 0;
  std::vector<size_t> indices_;
  std::vector<Fp> cells_;
};

class FriVerifier {
 public:
  // Receives the layers' roots and the final polynomial.
  FriVerifier(const Parameters& parameters, VerifierChannel& channel);

  // Reads the layers' openings, and checks that they hold `values` at `positions` and fold to the
  // final polynomial.
  Status check(VerifierChannel& channel, std::span<const size_t> positions,
               std::vector<Ext> values) const;

 private:
  Parameters parameters_;
  std::vector<hash::Sha256Digest> roots_;
  std::vector<Ext> zetas_;
  std::vector<Ext> final_;
};

}  // namespace v3db::stark
