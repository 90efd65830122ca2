// FRI, the prover's side. It folds coefficients, and evaluates each layer only to commit to it.
#pragma once

#include "hash/merkle_tree.h"
#include "stark/fri.h"

namespace v3db::stark {

class FriProver {
 public:
  FriProver() = default;
  // `coefficients` has an entry for each degree below the bound, lowest first.
  FriProver(const Parameters& parameters, std::vector<Ext> coefficients);

  bool folded() const { return layers_.size() == parameters_.fri_layers; }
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

  Parameters parameters_;
  size_t folded_by_ = 1;  // the current domain is the committed one to this power
  std::vector<Layer> layers_;
};

// The smallest nonce that is `bits` of work on the transcript.
uint64_t grind(const Transcript& transcript, int bits);

}  // namespace v3db::stark
