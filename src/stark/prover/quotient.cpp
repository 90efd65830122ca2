#include "stark/prover/quotient.h"

#include <algorithm>
#include <optional>

#include "base/parallel.h"
#include "hash/poseidon_bulk.h"
#include "stark/prover/numerator.h"
#include "stark/prover/public_columns.h"
#include "stark/prover/spaced_rows.h"

namespace v3db::stark {
namespace {

// A table's own constraints and its share of the running sum, with their weights.
struct TableConstraints {
  TableConstraints(const Placed& placed, const Challenges& challenges, const std::vector<Ext>& mix)
      : placed(&placed),
        program(placed, outputs(*placed.table), challenges),
        weights(placed.lanes) {
    const size_t count = placed.table->constraints.size() + placed.table->aux_constraints.size();
    for (size_t lane = 0; lane < placed.lanes; ++lane) {
      for (size_t i = 0; i < Air::kSumColumns; ++i) weights[lane].emplace_back(Ext() - mix[i]);
      for (size_t i = 0; i < count; ++i) {
        weights[lane].emplace_back(mix[placed.constraint(lane) + i]);
      }
    }
  }

  static std::vector<uint32_t> outputs(const Table& table) {
    std::vector<uint32_t> nodes(table.row_sum.begin(), table.row_sum.end());
    for (const Table::Constraint& c : table.constraints) nodes.push_back(c.node);
    for (const Table::Constraint& c : table.aux_constraints) nodes.push_back(c.node);
    return nodes;
  }

  // Adds their weighted sum over one tile of one lane.
  void add_tile(const Frame& frame, size_t lane, size_t row, const ExtColumn& out) const {
    const std::span<const Fp* const> values = program.run(frame, lane, row);
    if (!placed->selector) return add_combination(values, weights[lane].data(), kTileRows, out);
    Fp sum[kExtensionDegree][kTileRows]{};
    add_combination(values, weights[lane].data(), kTileRows, {sum[0], sum[1], sum[2]});
    for (size_t i = 0; i < kExtensionDegree; ++i) {
      add_product(sum[i], frame[{Group::kFixed, false, *placed->selector}] + row, kTileRows,
                  out[i]);
    }
  }

  const Placed* placed;
  Program program;
  std::vector<std::vector<Multiplier>> weights;  // by lane
};

// The committed columns that the tables and the running sum read.
std::vector<Input> inputs_of(const std::vector<TableConstraints>& tables) {
  std::vector<Input> inputs(Air::kSumColumns);
  for (uint32_t i = 0; i < Air::kSumColumns; ++i) inputs[i] = {Group::kAux, true, i};
  for (const TableConstraints& table : tables) {
    const Placed& placed = *table.placed;
    for (size_t lane = 0; lane < placed.lanes; ++lane) {
      for (const Input& input : table.program.inputs()) {
        if (input.group == Group::kMain || input.group == Group::kAux)
          inputs.push_back(placed.locate(lane, input));
      }
    }
  }
  return inputs;
}

Numerator low_degree_numerator(const QuotientInput& in, const std::vector<Ext>& mix) {
  const Air& air = in.air;
  const size_t height = air.height();
  std::vector<TableConstraints> tables;
  for (const Placed& placed : air.placed()) tables.emplace_back(placed, in.challenges, mix);

  // The running sum's own terms: next - current - the public share.
  const Ext share = air.public_sum_per_row(in.challenges);
  std::vector<Multiplier> sum_weights;
  Ext constant;
  for (size_t i = 0; i < Air::kSumColumns; ++i) {
    sum_weights.emplace_back(mix[i]);
    sum_weights.emplace_back(Ext() - mix[i]);
    constant -= mix[i] * share.c[i];
  }

  Numerator numerator(in.domain, air.degree(), true);
  PublicColumns known(in.domain, in.fixed, in.weights);
  for (size_t coset = 0; coset < numerator.cosets; ++coset) {
    Frame frame = known.evaluate(numerator.evaluator(coset));
    frame.set(Group::kMain, in.main.values, in.main.first_of(coset));
    frame.set(Group::kAux, in.aux.values, in.aux.first_of(coset));
    if (coset + 1 == numerator.cosets) {
      in.fixed.release();
      in.weights.release();
    }
    const size_t rows = numerator.rows_on(coset);
    std::optional<SpacedRows> spaced;
    if (rows != height)
      frame = spaced.emplace(frame, inputs_of(tables), rows, height / rows).frame();
    parallel_ranges(rows, 2 * kTileRows, [&](size_t begin, size_t end) {
      const ExtColumn out = numerator.on(coset);
      const Fp* sums[2 * Air::kSumColumns];
      for (uint32_t i = 0; i < Air::kSumColumns; ++i) {
        std::fill(out[i] + begin, out[i] + end, constant.c[i]);
        sums[2 * i] = frame[{Group::kAux, true, i}] + begin;
        sums[2 * i + 1] = frame[{Group::kAux, false, i}] + begin;
      }
      add_combination(sums, sum_weights.data(), end - begin, out + begin);
      for (const TableConstraints& table : tables) {
        for (size_t lane = 0; lane < table.weights.size(); ++lane) {
          for (size_t row = begin; row < end; row += kTileRows) {
            table.add_tile(frame, lane, row, out + row);
          }
        }
      }
    });
  }
  return numerator;
}

// The part of degree 1 of a lane's constraints is one polynomial, however many cosets there are.
void add_linear_terms(const QuotientInput& in, size_t first_column, const hash::RowWeights& weights,
                      Numerator& numerator) {
  Committed columns[hash::row::kColumns];
  for (size_t j = 0; j < hash::row::kColumns; ++j) columns[j] = in.main[first_column + j];
  Polynomials sum = combination(in.domain, columns, weights.of_cells.data());
  for (size_t i = 0; i < kExtensionDegree; ++i) sum.low[i][0] += weights.constant.c[i];
  parallel_for(numerator.values.width(), [&](size_t column) {
    Columns values = Columns::uninitialised(1, in.air.height());
    const size_t coset = column / kExtensionDegree;
    sum[column % kExtensionDegree].evaluate_on(coset, numerator.evaluator(coset), values[0]);
    add_multiple(values[0], Fp(1), numerator.rows_on(coset), numerator.values[column]);
  });
}

void add_poseidon_lane(const QuotientInput& in, size_t first_column,
                       const hash::RowWeights& weights, Numerator& numerator) {
  constexpr size_t kFed = hash::row::kDigest;  // the columns that feed an S-box
  const size_t height = in.air.height(), committed = std::min(in.domain.blowup(), numerator.cosets);
  // The lane's `count` columns from `first` are in `values` from `at`.
  const auto add_sboxes = [&](size_t coset, const Columns& values, size_t at, size_t first,
                              size_t count) {
    parallel_ranges(numerator.rows_on(coset), 512, [&](size_t begin, size_t end) {
      const Fp* columns[kFed];
      for (size_t j = 0; j < count; ++j) columns[j] = values[at + j] + begin;
      hash::add_sbox_terms({columns, count}, first, weights, end - begin,
                           numerator.on(coset) + begin);
    });
  };
  add_linear_terms(in, first_column, weights, numerator);
  parallel_for(committed, [&](size_t coset) {
    add_sboxes(coset, in.main.values, in.main.first_of(coset) + first_column, 0, kFed);
  });

  // The other cosets are evaluated for a few columns at a time, which bounds their memory.
  const size_t others = numerator.cosets - committed;
  if (others == 0) return;
  const size_t group = std::max<size_t>(40, thread_count());
  Columns values = Columns::uninitialised(others * group, height);
  for (size_t first = 0; first < kFed; first += group) {
    const size_t count = std::min(group, kFed - first);
    parallel_for(count, [&](size_t j) {
      const Committed column = in.main[first_column + first + j];
      Fp high[kMaskLength];
      const Polynomial polynomial{in.domain, values[(others - 1) * group + j], high};
      std::copy_n(column.values, height, polynomial.low);
      std::copy_n(column.high, kMaskLength, high);
      polynomial.recover();
      for (size_t i = 0; i < others; ++i)
        polynomial.evaluate_on(committed + i, numerator.evaluator(committed + i),
                               values[i * group + j]);
    });
    parallel_for(others,
                 [&](size_t i) { add_sboxes(committed + i, values, i * group, first, count); });
  }
}

Numerator poseidon_numerator(const QuotientInput& in, const std::vector<Ext>& mix) {
  Numerator numerator(in.domain, hash::kSboxDegree, in.domain.blowup() < hash::kSboxDegree);
  for (const Placed& placed : in.air.placed()) {
    for (size_t lane = 0; placed.table->poseidon && lane < placed.lanes; ++lane) {
      const Ext* end = mix.data() + placed.constraint(lane + 1);
      add_poseidon_lane(in, placed.column(Group::kMain, lane, 0),
                        hash::RowWeights(end - hash::row::kConstraints), numerator);
    }
  }
  return numerator;
}

}  // namespace

Columns quotient_chunks(const QuotientInput& input) {
  const std::vector<Ext> mix = powers(input.mix, input.air.constraint_count());
  Numerator low_degree = low_degree_numerator(input, mix);
  Columns chunks(kChunkColumns, input.air.height());
  add_chunks(std::move(low_degree), chunks);
  add_chunks(poseidon_numerator(input, mix), chunks);
  return chunks;
}

}  // namespace v3db::stark
