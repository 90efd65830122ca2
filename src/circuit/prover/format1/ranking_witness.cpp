#include <atomic>

#include "base/parallel.h"
#include "circuit/prover/format1/witness.h"

namespace v3db::circuit::format1 {

std::vector<uint32_t> ranks_of(const std::vector<uint32_t>& ranked, size_t rows) {
  std::vector<uint32_t> ranks(rows);
  for (size_t i = 0; i < ranked.size(); ++i) ranks[ranked[i]] = static_cast<uint32_t>(i + 1);
  return ranks;
}

void fill_selection(const RankColumns& selection, const std::vector<uint32_t>& ranked,
                    stark::TableCells cells) {
  for (size_t i = 0; i < ranked.size(); ++i) {
    cells[ranked[i]][selection.selected] = Fp(1);
    cells[ranked[i]][selection.rank] = Fp(i + 1);
  }
}

void fill_ranking(const Ranking& ranking, const std::vector<uint32_t>& ranked, size_t rows,
                  const KeyOf& key_of, stark::TableCells cells) {
  const std::vector<uint32_t> ranks = ranks_of(ranked, rows);
  std::vector<KeyValue> keys = {{-1, 0}};
  for (const uint32_t row : ranked) keys.push_back(key_of(row).value_or(KeyValue{}));
  std::atomic<uint64_t> unselected = 0;
  parallel_ranges(rows, 1024, [&](size_t begin, size_t end) {
    uint64_t count = 0;
    for (size_t i = begin; i < end; ++i) {
      const std::optional<KeyValue> key = key_of(i);
      if (!key) continue;
      count += ranks[i] == 0 ? 1 : 0;
      const KeyValue ahead = ranks[i] == 0 ? keys.back() : keys[ranks[i] - 1];
      const auto row = cells[i];
      row[ranking.distance_ahead] = Fp::from_signed(ahead.distance);
      row[ranking.position_ahead] = Fp::from_signed(ahead.position);
      fill_comparison(ranking.comparison, ahead, *key, row);
    }
    unselected += count;
  });
  for (size_t i = 0; i < ranked.size(); ++i) {
    cells[ranked[i]][ranking.followers] = Fp(i + 1 < ranked.size() ? 1 : unselected.load());
  }
}

}  // namespace v3db::circuit::format1
