#include "stark/prover/fri_prover.h"

#include <algorithm>
#include <numeric>

#include "base/parallel.h"
#include "field/ntt.h"

namespace v3db::stark {

FriProver::FriProver(size_t height, std::vector<Ext> coefficients)
    : coefficients(std::move(coefficients)),
      layer_count_(FriShape(height).layers),
      size_(FriShape(height).domain_size) {}

void FriProver::commit_and_fold(ProverChannel& channel) {
  Columns values(kExtensionDegree, size_);
  const Evaluator evaluator(size_, shift_);
  parallel_for(kExtensionDegree, [&](size_t part) {
    for (size_t i = 0; i < coefficients.size(); ++i) {
      values[part][reverse_bits(i, size_)] = coefficients[i].c[part];
    }
    evaluator(values[part]);
  });
  size_ /= kFriArity;
  shift_ = power(shift_, kFriArity);
  hash::MerkleTree::Block leaves;
  for (size_t j = 0; j < kFriArity * kExtensionDegree; ++j) {
    leaves.push_back(values[j % kExtensionDegree] + j / kExtensionDegree * size_);
  }
  layers_.push_back({std::move(values), hash::MerkleTree({leaves}, size_)});
  channel.send(layers_.back().tree.root());

  const Ext zeta = channel.draw_ext();
  std::vector<Ext> folded(coefficients.size() / kFriArity);
  parallel_ranges(folded.size(), 256, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      folded[i] = evaluate<Ext>({&coefficients[kFriArity * i], kFriArity}, zeta);
    }
  });
  coefficients = std::move(folded);
}

void FriProver::open(std::span<const size_t> positions, ByteWriter& out) const {
  for (const Layer& layer : layers_) {
    layer.tree.open(hash::distinct_modulo(positions, layer.values.height() / kFriArity), out);
  }
}

uint64_t grind(const Transcript& transcript, int bits) {
  constexpr size_t kBatch = 512, kBatchesInTask = 8;
  std::vector<uint64_t> state(4 * kBatch);
  for (size_t i = 0; i < state.size(); ++i) {
    state[i] = load_be64(&transcript.state()[8 * (i / kBatch)]);
  }
  std::vector<uint64_t> found(2 * thread_count(), UINT64_MAX);
  for (uint64_t round = 0;; ++round) {
    parallel_for(found.size(), [&](size_t task) {
      uint64_t nonces[kBatch], digests[4][kBatch];
      const uint64_t* columns[] = {state.data(), &state[kBatch], &state[2 * kBatch],
                                   &state[3 * kBatch], nonces};
      for (size_t batch = 0; batch < kBatchesInTask; ++batch) {
        const uint64_t first = ((round * found.size() + task) * kBatchesInTask + batch) * kBatch;
        std::iota(nonces, nonces + kBatch, first);
        hash::sha256_rows(Transcript::kGrind, columns, 0, kBatch,
                          {digests[0], digests[1], digests[2], digests[3]});
        for (size_t i = 0; i < kBatch; ++i) {
          if (digests[0][i] >> (64 - bits) == 0) found[task] = std::min(found[task], nonces[i]);
        }
      }
    });
    const uint64_t best = *std::min_element(found.begin(), found.end());
    if (best != UINT64_MAX) return best;
  }
}

}  // namespace v3db::stark
