#include "stark/prover/prover.h"

#include <algorithm>
#include <numeric>

#include "base/parallel.h"
#include "stark/prover/bus_columns.h"
#include "stark/prover/quotient.h"

namespace v3db::stark {
namespace {

Committed committed_column(const std::array<Commitment, 3>& commitments, size_t index) {
  const Commitment* commitment = commitments.data();
  for (; index >= commitment->width(); ++commitment) index -= commitment->width();
  return (*commitment)[index];
}

// The sum of by[j] * column indices[j], as coefficients in natural order.
std::vector<Ext> combine(const Prover& prover, const std::vector<size_t>& indices, const Ext* by) {
  std::vector<Committed> columns(indices.size());
  for (size_t j = 0; j < indices.size(); ++j)
    columns[j] = committed_column(prover.commitments, indices[j]);
  Polynomials parts =
      combination(prover.domain, columns, std::vector<Multiplier>(by, by + indices.size()).data());
  const size_t height = prover.domain.height();
  const ExtColumn low = ext_column(parts.low, 0), high = ext_column(parts.high, 0);
  std::vector<Ext> sum(height + kMaskLength);
  for (size_t i = 0; i < height; ++i) sum[i] = get(low, reverse_bits(i, height));
  for (size_t i = 0; i < kMaskLength; ++i) sum[height + i] = get(high, i);
  return sum;
}

// Replaces f by (f - f(point)) / (X - point).
void divide_out(std::vector<Ext>& f, const Ext& point) {
  Ext carry;
  for (size_t i = f.size(); i-- > 0;) {
    const Ext below = f[i] + carry * point;
    f[i] = carry;
    carry = below;
  }
}

Commitment commit_columns(const Prover& prover, const Columns& columns, Mask kind) {
  return {columns.width(), prover.domain, prover.masks,
          [&](size_t column, const Polynomial& polynomial) {
            std::copy_n(columns[column], columns.height(), polynomial.low);
            polynomial.interpolate(prover.masks, kind);
          }};
}

}  // namespace

Prover::Prover(Trace trace, ByteSpan statement, MaskSource masks)
    : air(*trace.air),
      parameters(air.parameters()),
      masks(std::move(masks)),
      trace(std::move(trace)),
      domain(parameters),
      channel(statement) {}

void Prover::commit_main() {
  commitments[0] = commit_columns(*this, trace.main, Mask::kMain);
  channel.send(commitments[0].tree.root());
}

Columns Prover::auxiliary() {
  challenges = channel.draw_challenges();
  weights = weight_columns(air, challenges.beta);
  Frame frame = trace.frame();
  frame.set(Group::kWeight, weights);
  return auxiliary_columns(air, frame, challenges);
}

void Prover::commit_auxiliary(Columns columns) {
  trace.main.release();
  commitments[1] = commit_columns(*this, columns, Mask::kAux);
  columns.release();
  channel.send(commitments[1].tree.root());
}

Columns Prover::quotient() {
  return quotient_chunks({air, domain, challenges, channel.draw_ext(), commitments[0],
                          commitments[1], trace.fixed, weights});
}

void Prover::commit_quotient(Columns chunks) {
  // Chunk j gains X^N t and chunk j + 1 loses t, which leaves the quotient as it was.
  Columns gains(kChunkColumns, kMaskLength);
  for (size_t column = 0; column + kExtensionDegree < kChunkColumns; ++column) {
    masks(Mask::kChunks, {gains[column], kMaskLength});
  }
  const auto prepare = [&](size_t column, const Polynomial& polynomial) {
    if (column >= kChunkColumns) {
      masks(Mask::kBatch, {polynomial.low, air.height()});
      masks(Mask::kBatch, {polynomial.high, kMaskLength});
      return;
    }
    std::copy_n(chunks[column], air.height(), polynomial.low);
    std::copy_n(gains[column], kMaskLength, polynomial.high);
    if (column >= kExtensionDegree) polynomial.subtract(gains[column - kExtensionDegree]);
  };
  commitments[2] = {kQuotientColumns, domain, masks, prepare};
  chunks.release();
  channel.send(commitments[2].tree.root());
}

std::vector<Ext> Prover::claims() {
  z = channel.draw_outside_point();
  const PointEvaluator at_z(domain, z);
  const size_t opened = air.opened_width();
  std::vector<Ext> values(opened + air.next_columns().size());
  parallel_for(values.size(), [&](size_t j) {
    const bool next = j >= opened;
    values[j] =
        at_z(committed_column(commitments, next ? air.next_columns()[j - opened] : j), next);
  });
  return values;
}

void Prover::send_claims(const std::vector<Ext>& values) {
  channel.send(values);
  const std::vector<Ext> coefficients = channel.draw_exts(values.size());
  const size_t opened = air.opened_width();
  std::vector<size_t> all(opened);
  std::iota(all.begin(), all.end(), 0);
  const Ext basis[] = {{Fp(1), {}, {}}, {{}, Fp(1), {}}, {{}, {}, Fp(1)}};

  std::vector<Ext> batch, parts[2];
  parallel_for(3, [&](size_t i) {
    if (i == 2) {
      batch = combine(*this, {opened, opened + 1, opened + 2}, basis);
      return;
    }
    parts[i] = combine(*this, i == 0 ? all : air.next_columns(), &coefficients[i * opened]);
    divide_out(parts[i], z * power(root_of_unity(air.height()), i));
  });
  for (size_t i = 0; i < batch.size(); ++i) batch[i] += parts[0][i] + parts[1][i];
  batch.resize(parameters.degree_bound);
  fri = FriProver(parameters, std::move(batch));
}

void Prover::commit_fri() {
  while (!fri.folded()) fri.commit_and_fold(channel);
  channel.send(fri.coefficients);
}

void Prover::send_nonce() { channel.send_nonce(grind(channel, parameters.grinding_bits)); }

std::vector<uint8_t> Prover::open() {
  const size_t domain_size = parameters.domain_size();
  const std::vector<size_t> positions = channel.draw_positions(parameters.queries, domain_size);
  std::vector<size_t> leaves = positions;
  for (size_t& leaf : leaves) leaf = parameters.leaf_of(leaf);
  for (Commitment& commitment : commitments) {
    commitment.tree.open(hash::distinct_modulo(leaves, domain_size), channel.proof);
    commitment.values.release();
  }
  fri.open(positions, channel.proof);
  return channel.proof.take();
}

std::vector<uint8_t> prove(Trace trace, ByteSpan statement, const PhaseDone& done) {
  const auto finish = [&](std::string_view phase) {
    if (done) done(phase);
  };
  Prover prover(std::move(trace), statement, [](Mask, std::span<Fp> out) { fill_random(out); });
  prover.commit_main();
  finish("commit witness");
  Columns auxiliary = prover.auxiliary();
  finish("bus columns");
  prover.commit_auxiliary(std::move(auxiliary));
  finish("commit bus columns");
  prover.commit_quotient(prover.quotient());
  finish("quotient");
  prover.send_claims(prover.claims());
  finish("out-of-domain values");
  prover.commit_fri();
  prover.send_nonce();
  finish("FRI and grinding");
  std::vector<uint8_t> proof = prover.open();
  finish("openings");
  return proof;
}

}  // namespace v3db::stark
