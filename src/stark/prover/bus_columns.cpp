#include "stark/prover/bus_columns.h"

#include <algorithm>

#include "base/parallel.h"
#include "base/rounding.h"

namespace v3db::stark {
namespace {

void fill_accumulator(const Placed& placed, const Table::Accumulator& accumulator,
                      const Frame& frame, const Challenges& challenges, Columns& aux) {
  const Program program(placed, {accumulator.increment.begin(), accumulator.increment.end()},
                        challenges);
  const auto column = [&](size_t lane) {
    return ext_column(aux, placed.column(Group::kAux, lane, accumulator.column));
  };
  // Increments first, in place; then the one pass that has to go in order.
  const size_t used = ceil_div(placed.table->rows, placed.lanes);
  parallel_ranges(used, kTileRows, [&](size_t begin, size_t /*end*/) {
    const size_t row = placed.first_row + begin;
    for (size_t lane = 0; lane < placed.lanes; ++lane) {
      const std::span<const Fp* const> increment = program.run(frame, lane, row);
      for (size_t i = 0; i < 3; ++i) std::copy_n(increment[i], kTileRows, column(lane)[i] + row);
    }
  });
  Ext value;
  for (size_t i = 0; i < used; ++i) {
    const size_t row = placed.first_row + (accumulator.backward ? used - 1 - i : i);
    for (size_t j = 0; j < placed.lanes; ++j) {
      const size_t lane = accumulator.backward ? placed.lanes - 1 - j : j;
      const Fp keep = frame[placed.locate(lane, {Group::kFixed, false, accumulator.keep})][row];
      const Ext after = value * keep + get(column(lane), row);
      put(column(lane), row, accumulator.backward ? after : value);
      value = after;
    }
  }
}

// Outputs the fold's terms, and then each fraction's numerator and denominator.
Program fractions_program(const Placed& placed, const Challenges& challenges) {
  const Table& table = *placed.table;
  std::vector<uint32_t> outputs(table.fold_sum.begin(), table.fold_sum.end());
  for (const Table::Fraction& fraction : table.fractions) {
    outputs.insert(outputs.end(), fraction.numerator.begin(), fraction.numerator.end());
    outputs.insert(outputs.end(), fraction.denominator.begin(), fraction.denominator.end());
  }
  return {placed, outputs, challenges};
}

}  // namespace

Columns auxiliary_columns(const Air& air, Frame frame, const Challenges& challenges) {
  Columns aux(air.width(Group::kAux), air.height());
  parallel_for(aux.width(), [&](size_t column) { aux[column][0] = Fp(); });
  frame.set(Group::kAux, aux);
  std::vector<Program> programs;
  for (const Placed& placed : air.placed()) {
    for (const Table::Accumulator& accumulator : placed.table->accumulators) {
      fill_accumulator(placed, accumulator, frame, challenges, aux);
    }
    programs.push_back(fractions_program(placed, challenges));
  }

  // Each row's share goes where the running sum will be.
  const ExtColumn sum = ext_column(aux, 0);
  parallel_ranges(air.height(), kTileRows, [&](size_t row, size_t /*end*/) {
    const auto add_to_sum = [&](const Fp* const* parts) {
      for (size_t i = 0; i < 3; ++i) add_multiple(parts[i], Fp(1), kTileRows, sum[i] + row);
    };
    for (size_t t = 0; t < programs.size(); ++t) {
      const Placed& placed = air.placed()[t];
      for (size_t lane = 0; placed.holds(row) && lane < placed.lanes; ++lane) {
        const Fp* const* out = programs[t].run(frame, lane, row).data();
        add_to_sum(out);
        for (const Table::Fraction& fraction : placed.table->fractions) {
          const ExtColumn column =
              ext_column(aux, placed.column(Group::kAux, lane, fraction.column)) + row;
          divide(out + 3, out + 6, kTileRows, column);
          add_to_sum(column.data());
          out += 6;
        }
      }
    }
  });
  const Ext share = air.public_sum_per_row(challenges);
  parallel_for(kExtensionDegree, [&](size_t i) {
    Fp total;
    for (size_t row = 0; row < air.height(); ++row) {
      const Fp step = sum[i][row] + share.c[i];
      sum[i][row] = total;
      total += step;
    }
  });
  return aux;
}

}  // namespace v3db::stark
