#include "stark/prover/prover.h"

#include <algorithm>
#include <numeric>

#include "base/parallel.h"
#include "stark/prover/bus_columns.h"
#include "stark/prover/quotient.h"

namespace v3db::stark {
namespace {

struct ColumnRef {
  const Polynomials* polynomials;
  size_t column;
};

ColumnRef committed_column(const std::array<Commitment, 3>& commitments, size_t index) {
  const Commitment* commitment = commitments.data();
  for (; index >= commitment->width(); ++commitment) index -= commitment->width();
  return {&commitment->polynomials, index};
}

// The sum of by[j] * column indices[j], as coefficients in natural order.
std::vector<Ext> combine(const std::array<Commitment, 3>& commitments,
                         const std::vector<size_t>& indices, const Ext* by) {
  const size_t height = commitments[0].values.height();
  const std::vector<Multiplier> multipliers(by, by + indices.size());
  std::vector<Ext> sum(height + kMaskLength);
  constexpr size_t kGrain = 2 * kMaskLength;
  parallel_ranges(height + kMaskLength, kGrain, [&](size_t begin, size_t end) {
    const bool low = begin < height;
    std::vector<const Fp*> sources;
    for (const size_t index : indices) {
      const auto [polynomials, column] = committed_column(commitments, index);
      sources.push_back(low ? polynomials->low[column] + begin : polynomials->high[column]);
    }
    Columns tile(kExtensionDegree, kGrain);
    add_combination(sources, multipliers.data(), end - begin, ext_column(tile, 0));
    for (size_t i = begin; i < end; ++i) {
      sum[low ? reverse_bits(i, height) : i] = get(ext_column(tile, 0), i - begin);
    }
  });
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

}  // namespace

Prover::Prover(Trace trace, ByteSpan statement, MaskSource masks)
    : air(*trace.air),
      parameters(air.parameters()),
      masks(std::move(masks)),
      trace(std::move(trace)),
      domain(parameters),
      channel(statement) {}

void Prover::commit_main() {
  const auto interpolate = [&](Polynomials& polynomials, size_t column) {
    std::copy_n(trace.main[column], air.height(), polynomials.low[column]);
    polynomials.interpolate(column, domain, masks, Mask::kMain);
  };
  commitments[0] = {Polynomials(Columns::uninitialised(trace.main.width(), air.height())), domain,
                    masks, interpolate};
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
  const auto interpolate = [&](Polynomials& polynomials, size_t column) {
    polynomials.interpolate(column, domain, masks, Mask::kAux);
  };
  commitments[1] = {Polynomials(std::move(columns)), domain, masks, interpolate};
  channel.send(commitments[1].tree.root());
}

Columns Prover::quotient() {
  Columns chunks = quotient_chunks({air, domain, challenges, channel.draw_ext(), commitments[0],
                                    commitments[1], trace.fixed, weights, trace.main});
  for (Columns* spent : {&trace.fixed, &weights, &trace.main}) spent->release();
  return chunks;
}

void Prover::commit_quotient(Columns chunks) {
  // Chunk j gains X^N t and chunk j + 1 loses t, which leaves the quotient as it was.
  Polynomials polynomials(std::move(chunks));
  for (size_t column = 0; column + kExtensionDegree < kChunkColumns; ++column) {
    masks(Mask::kChunks, {polynomials.high[column], kMaskLength});
    polynomials.subtract(column + kExtensionDegree, polynomials.high[column]);
  }
  const auto draw_batch_mask = [&](Polynomials& all, size_t column) {
    if (column < kChunkColumns) return;
    masks(Mask::kBatch, {all.low[column], air.height()});
    masks(Mask::kBatch, {all.high[column], kMaskLength});
  };
  commitments[2] = {std::move(polynomials), domain, masks, draw_batch_mask};
  channel.send(commitments[2].tree.root());
}

std::vector<Ext> Prover::claims() {
  z = channel.draw_outside_point();
  const PointEvaluator here(air.height(), z), next(air.height(), z * root_of_unity(air.height()));
  const size_t opened = air.opened_width();
  std::vector<Ext> values(opened + air.next_columns().size());
  parallel_for(values.size(), [&](size_t j) {
    const auto [polynomials, column] =
        committed_column(commitments, j < opened ? j : air.next_columns()[j - opened]);
    values[j] = (j < opened ? here : next)(*polynomials, column);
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

  std::vector<Ext> batch = combine(commitments, {opened, opened + 1, opened + 2}, basis);
  std::vector<Ext> parts[] = {combine(commitments, all, coefficients.data()),
                              combine(commitments, air.next_columns(), &coefficients[opened])};
  parallel_for(2,
               [&](size_t i) { divide_out(parts[i], z * power(root_of_unity(air.height()), i)); });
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
    commitment.polynomials.low.release();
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
