#include "stark/prover/fri_prover.h"

#include <algorithm>
#include <numeric>

#include "base/parallel.h"
#include "field/ntt.h"

namespace v3db::stark {

FriProver::FriProver(const Parameters& parameters, std::vector<Ext> coefficients)
    : coefficients(std::move(coefficients)), parameters_(parameters) {}

void FriProver::commit_and_fold(ProverChannel& channel) {
  const size_t cosets = parameters_.blowup, arity = parameters_.fri_arity;
  const size_t rows = parameters_.height / folded_by_, leaf_count = cosets * rows / arity;
  // A transform has a least size. A larger one gives the rows among others.
  const size_t length = std::max(rows, kMinNttSize);
  // There are at most twice as many coefficients as that, and on a coset X^length is a constant.
  const size_t more = coefficients.size() - std::min(coefficients.size(), length);
  Columns low(kExtensionDegree, length);
  for (size_t i = 0; i < coefficients.size() - more; ++i)
    put(ext_column(low, 0), reverse_bits(i, length), coefficients[i]);
  Columns on_cosets = Columns::uninitialised(kExtensionDegree * cosets, length);
  parallel_for(cosets, [&](size_t coset) {
    const Fp shift = power(coset_shift(parameters_.height, coset), folded_by_);
    const Evaluator evaluator(length, shift);
    const Fp wrap = power(shift, length);
    parallel_for(kExtensionDegree, [&](size_t part) {
      std::vector<Fp> high(more);
      for (size_t i = 0; i < more; ++i) high[i] = coefficients[length + i].c[part] * wrap;
      evaluator(low[part], high, on_cosets[kExtensionDegree * coset + part]);
    });
  });
  Columns values(arity * kExtensionDegree, leaf_count);
  hash::MerkleTree::Block leaves(values.width());
  parallel_for(values.width(), [&](size_t j) {
    leaves[j] = values[j];
    const size_t first = j / kExtensionDegree * (rows / arity), spread = length / rows;
    for (size_t coset = 0; coset < cosets; ++coset) {
      const Fp* from = on_cosets[kExtensionDegree * coset + j % kExtensionDegree];
      for (size_t row = 0; row < rows / arity; ++row) {
        values[j][row * cosets + coset] = from[(first + row) * spread];
      }
    }
  });
  folded_by_ *= arity;
  layers_.push_back({std::move(values), hash::MerkleTree({leaves}, leaf_count)});
  channel.send(layers_.back().tree.root());

  const Ext zeta = channel.draw_ext();
  std::vector<Ext> folded(coefficients.size() / arity);
  parallel_ranges(folded.size(), 256, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      folded[i] = evaluate<Ext>({&coefficients[arity * i], arity}, zeta);
    }
  });
  coefficients = std::move(folded);
}

void FriProver::open(std::span<const size_t> positions, ByteWriter& out) const {
  for (const Layer& layer : layers_) {
    layer.tree.open(hash::distinct_modulo(positions, layer.values.height()), out);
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
