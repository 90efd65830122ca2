// FRI, the prover's side. It folds coefficients, and evaluates each layer only to commit to it.
#pragma once

#include "hash/merkle_tree.h"
#include "stark/fri.h"

namespace v3db::stark {

class FriProver {
 public:
  FriProver() = default;
  // `coefficients` has degree_bound(height) entries, lowest first.
  FriProver(size_t height, std::vector<Ext> coefficients);

  bool folded() const { return layers_.size() == layer_count_; }
  // Commits to the current polynomial, draws a challenge and folds by it.
  void commit_and_fold(ProverChannel& channel);
  void open(std::span<const size_t> positions, ByteWriter& out) const;

  // After the last fold, the final polynomial.
  std::vector<Ext> coefficients;

 private:
  struct Layer {
    Columns values;
    hash::MerkleTree tree;
  };

  size_t layer_count_ = 0;
  size_t size_ = 0;  // of the current domain
  Fp shift_ = kGenerator;
  std::vector<Layer> layers_;
};

// The smallest nonce that is `bits` of work on the transcript.
uint64_t grind(const Transcript& transcript, int bits);

}  // namespace v3db::stark
