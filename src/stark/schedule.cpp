#include "stark/schedule.h"

#include <map>
#include <numeric>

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

}  // namespace

void for_each_lane_run(const Placed& placed, Group group,
                       const std::function<void(const Run&)>& visit) {
  const uint64_t lanes = placed.lanes;
  for (const Run& run :
       group == Group::kFixed ? placed.table->fixed_runs : placed.table->weight_runs) {
    // The run comes back to a lane every `period` steps.
    const uint64_t period = lanes / std::gcd(lanes, run.rows.stride);
    for (uint64_t i = 0; i < std::min(period, run.rows.count); ++i) {
      const uint64_t first = run.rows.first + i * run.rows.stride;
      const Rows rows = {first / lanes, (run.rows.count - i + period - 1) / period,
                         run.rows.stride * period / lanes};
      visit({static_cast<uint32_t>(placed.column(group, first % lanes, run.column)), rows,
             run.value + static_cast<int64_t>(i * run.step), run.step * period});
    }
  }
}

PublicValues public_columns_at(const Air& air, const Ext& beta, const Ext& z) {
  const std::vector<Ext> basis = lagrange_factors(air.height(), z);
  PublicValues values{std::vector<Ext>(air.width(Group::kFixed)),
                      std::vector<Ext>(air.width(Group::kWeight))};
  // Many columns share their rows.
  std::map<std::array<uint64_t, 3>, Moments> known;
  for (const Placed& placed : air.placed()) {
    for_each_lane_run(placed, Group::kFixed, [&](const Run& run) {
      const auto [at, is_new] =
          known.try_emplace({run.rows.first, run.rows.count, run.rows.stride});
      if (is_new) at->second = moments_of(basis, run.rows);
      values.fixed[run.column] +=
          at->second.plain * Fp::from_signed(run.value) + at->second.indexed * Fp(run.step);
    });
    for_each_lane_run(placed, Group::kWeight, [&](const Run& run) {
      Ext weight = power(beta, run.value);
      const Ext ratio = power(beta, run.step);
      for (uint64_t i = 0; i < run.rows.count; ++i, weight *= ratio) {
        for (size_t part = 0; part < kExtensionDegree; ++part) {
          values.weights[run.column + part] +=
              basis[run.rows.first + i * run.rows.stride] * weight.c[part];
        }
      }
    });
  }
  const Ext common = (power(z, air.height()) - Fp(1)) * inverse(Fp(air.height()));
  for (Ext& value : values.fixed) value *= common;
  for (Ext& value : values.weights) value *= common;
  return values;
}

}  // namespace v3db::stark
