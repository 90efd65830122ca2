// How good one ranking is, by the definitions of trec_eval.
#pragma once

#include <span>

#include "v3db/tuning.h"

namespace v3db::tuning {

inline constexpr uint32_t kRankingCutoff = 10;

RankingScores score_ranking(std::span<const Hit> hits, const Grades& grades);

}  // namespace v3db::tuning
