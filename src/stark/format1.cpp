#include "stark/format1.h"

namespace v3db::stark::format1 {

Parameters parameters_of(Security security, size_t height) {
  const size_t queries = security == Security::kCompact    ? 45
                         : security == Security::kStandard ? 88
                                                           : 118;
  constexpr size_t kMaxFinalLength = 272;
  Parameters parameters{.height = height,
                        .blowup = 4,
                        .degree_bound = height + height / 16,
                        .fri_arity = 8,
                        .queries = queries,
                        .grinding_bits = 18};
  while (parameters.final_length() > kMaxFinalLength) ++parameters.fri_layers;
  return parameters;
}

Status finish(Air& air, Security security) {
  if (Status status = air.close(kDegree); !status.ok()) return status;
  // Proving time follows N * W and proof size follows W. Minimising N^2 * W^3 weighs time double.
  size_t best = 0;
  uint64_t best_score = UINT64_MAX;
  for (size_t height = kMinHeight; height <= kMaxHeight; height *= 2) {
    if (!air.place(parameters_of(security, height)).ok()) continue;
    const uint64_t width = air.committed_width(), units = height / kMinHeight;
    const uint64_t score = units * units * width * width * width;
    if (score < best_score) {
      best = height;
      best_score = score;
    }
  }
  return best == 0 ? too_large() : air.place(parameters_of(security, best));
}

}  // namespace v3db::stark::format1
