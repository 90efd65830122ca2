#include "stark/schedule.h"

#include <algorithm>
#include <numeric>

#include "base/rounding.h"

namespace v3db::stark {
namespace {

// Lagrange polynomial i of the trace domain at z is (z^N - 1) / N / (z w^-i - 1). This gives the
// last factor; the first is common to all.
std::vector<Ext> lagrange_factors(size_t height, const Ext& z) {
  std::vector<Ext> factors(height);
  const Fp step = inverse(root_of_unity(height));
  Ext turned = z;
  for (Ext& factor : factors) {
    factor = turned - Fp(1);
    turned = turned * step;
  }
  invert_all(factors);
  return factors;
}

// Over the rows of a run, the sums of basis[row] and of i * basis[row].
struct Moments {
  Ext plain, indexed;
};

Moments moments_of(const std::vector<Ext>& basis, const Rows& rows) {
  Moments sums;
  for (uint64_t i = rows.count; i-- > 0;) {
    sums.indexed += sums.plain;
    sums.plain += basis[rows.first + i * rows.stride];
  }
  return sums;
}

// A sum of products that is reduced once, at the end.
class ProductSum {
 public:
  void add(Fp a, Fp b) {
#ifdef __wasm__
    sum_ += a * b;
#else
    const __uint128_t product = static_cast<__uint128_t>(a.value()) * b.value();
    sum_ += product;
    carries_ += sum_ < product ? 1 : 0;
#endif
  }
  Fp value() const {
#ifdef __wasm__
    return sum_;
#else
    // 2^128 is -2^32.
    return Fp::reduce(static_cast<uint64_t>(sum_ >> 64), static_cast<uint64_t>(sum_)) -
           Fp(carries_ << 32);
#endif
  }

 private:
#ifdef __wasm__
  Fp sum_;
#else
  __uint128_t sum_ = 0;
  uint64_t carries_ = 0;
#endif
};

// Adds to each of a weight's three columns the sum of basis[row] * (that part of the weight).
void add_piece(const std::vector<Ext>& basis, const Rows& rows, const Ext& start, const Ext* powers,
               Ext* columns) {
  for (size_t of_basis = 0; of_basis < kExtensionDegree; ++of_basis) {
    ProductSum sums[kExtensionDegree];
    for (uint64_t i = 0; i < rows.count; ++i) {
      const Fp factor = basis[rows.first + i * rows.stride].c[of_basis];
      sums[0].add(factor, powers[i].c[0]);
      sums[1].add(factor, powers[i].c[1]);
      sums[2].add(factor, powers[i].c[2]);
    }
    const Ext sum = start * Ext(sums[0].value(), sums[1].value(), sums[2].value());
    for (size_t part = 0; part < kExtensionDegree; ++part) columns[part].c[of_basis] += sum.c[part];
  }
}

// A run comes back to a lane after this many steps.
uint64_t period_of(const Placed& placed, uint64_t stride) {
  return placed.lanes / std::gcd<uint64_t>(placed.lanes, stride);
}

}  // namespace

void for_each_fixed_run(const Placed& placed, const std::function<void(const Run&)>& visit) {
  const uint64_t lanes = placed.lanes;
  if (placed.selector) visit({*placed.selector, {placed.first_row, placed.height}, 1});
  for (const Run& run : placed.table->fixed_runs) {
    const uint64_t period = period_of(placed, run.rows.stride);
    for (uint64_t i = 0; i < std::min(period, run.rows.count); ++i) {
      const uint64_t first = run.rows.first + i * run.rows.stride;
      const Rows rows = {placed.first_row + first / lanes, ceil_div(run.rows.count - i, period),
                         run.rows.stride * period / lanes};
      visit({static_cast<uint32_t>(placed.column(Group::kFixed, first % lanes, run.column)), rows,
             run.value + static_cast<int64_t>(i * run.step), run.step * period});
    }
  }
}

const Ext* WeightPieces::powers_of(const Axis& axis, size_t count) {
  std::vector<Ext>& powers = powers_[{axis.step, axis.factor.value()}];
  if (powers.empty()) powers = {Ext(Fp(1)), power(beta_, axis.step) * axis.factor};
  while (powers.size() < count) powers.push_back(powers.back() * powers[1]);
  return powers.data();
}

void WeightPieces::along(const Placed& placed, uint32_t column, uint64_t row, const Ext& start,
                         const Axis& axis, const Visitor& visit) {
  constexpr uint64_t kPiece = 256;
  const uint64_t lanes = placed.lanes, period = period_of(placed, axis.stride);
  const uint64_t stride = axis.stride * period / lanes;
  const Ext ratio = powers_of(axis, 2)[1];
  const Ext* powers = powers_of({.step = axis.step * period, .factor = power(axis.factor, period)},
                                std::min(kPiece, ceil_div(axis.count, period)) + 1);
  Ext first = start;
  for (uint64_t i = 0; i < std::min(period, axis.count); ++i, row += axis.stride, first *= ratio) {
    const auto in_trace = static_cast<uint32_t>(placed.column(Group::kWeight, row % lanes, column));
    const uint64_t count = ceil_div(axis.count - i, period);
    Ext value = first;
    for (uint64_t done = 0; done < count; done += kPiece) {
      if (done > 0) value *= powers[kPiece];
      visit(
          in_trace,
          {placed.first_row + row / lanes + done * stride, std::min(kPiece, count - done), stride},
          value, powers);
    }
  }
}

void WeightPieces::for_each(const Placed& placed, const WeightRun& run, const Visitor& visit) {
  // Pieces go along the axis that stays longest in one lane.
  std::array<Axis, 3> axes = run.axes;
  std::ranges::sort(axes, {}, [&](const Axis& axis) {
    return std::pair(axis.count / period_of(placed, axis.stride), axis.count);
  });
  const Ext ratios[] = {powers_of(axes[0], 2)[1], powers_of(axes[1], 2)[1]};
  Ext outer = run.start.at(beta_);
  for (uint64_t i = 0; i < axes[0].count; ++i, outer *= ratios[0]) {
    Ext middle = outer;
    for (uint64_t j = 0; j < axes[1].count; ++j, middle *= ratios[1]) {
      along(placed, run.column, run.first + i * axes[0].stride + j * axes[1].stride, middle,
            axes[2], visit);
    }
  }
}

PublicValues public_columns_at(const Air& air, const Ext& beta, const Ext& z) {
  const std::vector<Ext> basis = lagrange_factors(air.height(), z);
  PublicValues values{std::vector<Ext>(air.width(Group::kFixed)),
                      std::vector<Ext>(air.width(Group::kWeight))};
  // Many columns share their rows.
  std::map<std::array<uint64_t, 3>, Moments> known;
  WeightPieces pieces(beta);
  for (const Placed& placed : air.placed()) {
    for_each_fixed_run(placed, [&](const Run& run) {
      const auto [at, is_new] =
          known.try_emplace({run.rows.first, run.rows.count, run.rows.stride});
      if (is_new) at->second = moments_of(basis, run.rows);
      values.fixed[run.column] +=
          at->second.plain * Fp::from_signed(run.value) + at->second.indexed * Fp(run.step);
    });
    for (const WeightRun& run : placed.table->weight_runs) {
      pieces.for_each(placed, run,
                      [&](uint32_t column, const Rows& rows, const Ext& start, const Ext* powers) {
                        add_piece(basis, rows, start, powers, &values.weights[column]);
                      });
    }
  }
  const Ext common = (power(z, air.height()) - Fp(1)) * inverse(Fp(air.height()));
  for (Ext& value : values.fixed) value *= common;
  for (Ext& value : values.weights) value *= common;
  return values;
}

}  // namespace v3db::stark
