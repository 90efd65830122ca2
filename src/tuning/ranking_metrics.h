// How good one ranking is, by the definitions of trec_eval.
#pragma once

#include <span>

#include "tuning/judgements.h"
#include "v3db/answer.h"

namespace v3db::tuning {

inline constexpr size_t kRankingCutoff = 10;

struct RankingScores {
  double hit = 0;   // 1 if a relevant document is in the top 10
  double mrr = 0;   // 1 / the rank of the first, or 0
  double ndcg = 0;  // with the grades as gains, and a discount of log2(1 + rank)
};

RankingScores score_ranking(std::span<const Hit> hits, const Grades& grades);

}  // namespace v3db::tuning
