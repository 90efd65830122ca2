#include "stark/format1.h"

namespace v3db::stark::format1 {

Parameters parameters_of(Security security, size_t height) {
  constexpr size_t kQueries[] = {45, 88, 118};  // compact, standard, high
  constexpr size_t kMaxFinalLength = 272;
  Parameters parameters{.height = height,
                        .blowup = 4,
                        .degree_bound = height + height / 16,
                        .fri_arity = 8,
                        .queries = kQueries[static_cast<size_t>(security) - 1],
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
