// FRI, the verifier's side: the committed function on g * <v> is close to a polynomial of degree
// below degree_bound(N).
//
// A layer of n values has n / 8 leaves; leaf i holds the values at i + j n / 8, which share their
// eighth power. Folding with zeta turns f = sum X^j f_j(X^8) into sum zeta^j f_j.
#pragma once

#include "stark/transcript.h"

namespace v3db::stark {

struct FriShape {
  explicit FriShape(size_t height);

  size_t domain_size;
  size_t layers = 0;
  size_t final_length;  // coefficients; exactly this many are read, which bounds the degree
};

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
  FriVerifier(size_t height, VerifierChannel& channel);

  // Reads the layers' openings, and checks that they hold `values` at `positions` and fold to the
  // final polynomial.
  Status check(VerifierChannel& channel, std::span<const size_t> positions,
               std::vector<Ext> values) const;

 private:
  FriShape shape_;
  std::vector<hash::Sha256Digest> roots_;
  std::vector<Ext> zetas_;
  std::vector<Ext> final_;
};

}  // namespace v3db::stark
