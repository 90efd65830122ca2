#include "base/parallel.h"
#include "circuit/witness.h"

namespace v3db::circuit {

void fill_passes(const PassTable& passes, const Plan& plan, std::vector<KeyValue> elements,
                 const std::vector<int64_t>& winners, stark::TableCells cells) {
  // The passes are a chain, but cheap. Writing their rows is not, so each is written in parallel.
  std::vector<KeyValue> held, losers;
  for (uint64_t pass = 0; pass < passes.counts.passes; ++pass) {
    const int64_t winner = pass < winners.size() ? winners[pass] : -1;
    held.assign(1, elements[0]);
    losers.clear();
    for (size_t i = 1; i < elements.size(); ++i) {
      const KeyValue old = held.back();
      const bool swap =
          old.position != winner && (elements[i].position == winner || elements[i] < old);
      held.push_back(swap ? elements[i] : old);
      losers.push_back(swap ? old : elements[i]);
    }
    const uint64_t first = passes.counts.first_row(pass);
    parallel_ranges(elements.size(), 1024, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) {
        const auto row = cells[first + i];
        row[passes.distance] = Fp::from_signed(elements[i].distance);
        row[passes.position] = Fp::from_signed(elements[i].position);
        row[passes.held_distance] = Fp::from_signed(held[i].distance);
        row[passes.held_position] = Fp::from_signed(held[i].position);
        if (i == losers.size()) continue;
        row[passes.swap] = Fp(held[i + 1] == held[i] ? 0 : 1);
        fill_comparison(passes.comparison, held[i + 1], losers[i], row);
      }
    });
    if (passes.step == PassTable::kSlots) {
      cells[first + losers.size()][passes.nearness] =
          inverse(Fp::from_signed(held.back().distance) - Fp(plan.far));
    }
    elements.swap(losers);
  }
}

}  // namespace v3db::circuit
