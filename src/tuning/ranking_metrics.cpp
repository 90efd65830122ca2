#include "tuning/ranking_metrics.h"

#include <algorithm>
#include <cmath>

namespace v3db::tuning {
namespace {

double discounted_gain(const std::vector<double>& gains) {
  double sum = 0;
  for (size_t i = 0; i < std::min<size_t>(gains.size(), kRankingCutoff); ++i) {
    sum += std::max(gains[i], 0.0) / std::log2(2.0 + static_cast<double>(i));
  }
  return sum;
}

}  // namespace

RankingScores score_ranking(std::span<const Hit> hits, const Grades& grades) {
  std::vector<double> gains, ideal;
  for (const Hit& hit : hits.first(std::min<size_t>(hits.size(), kRankingCutoff))) {
    const auto found = grades.find(hit.id);
    gains.push_back(found == grades.end() ? 0 : found->second);
  }
  const auto first = std::ranges::find_if(gains, [](double gain) { return gain > 0; });
  if (first == gains.end()) return {};
  for (const auto& [id, grade] : grades) ideal.push_back(grade);
  std::ranges::sort(ideal, std::greater());
  return {1, 1.0 / static_cast<double>(first - gains.begin() + 1),
          discounted_gain(gains) / discounted_gain(ideal)};
}

}  // namespace v3db::tuning
