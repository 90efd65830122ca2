#include "spec/request.h"

#include <algorithm>

#include "spec/metric.h"

namespace v3db {

// The share of the true nearest that a shortlist holds stays level if it grows as about the square
// root of k, and it must stay well above k.
uint32_t default_rerank(const Manifest& manifest, uint32_t k) {
  constexpr uint32_t kTunedHits = 10;  // what the manifest's shortlist was chosen for
  if (manifest.rerank == 0 || k <= kTunedHits) return manifest.rerank;
  const uint64_t promised = std::min(manifest.rerank, kMaxK);
  const uint64_t square = promised * promised * std::min(k, kMaxK) / kTunedHits;
  uint64_t grown = 0;  // the root, rounded down, without the host's rounding mode
  for (uint64_t bit = uint64_t{1} << 30; bit != 0; bit /= 2) {
    if ((grown + bit) * (grown + bit) <= square) grown += bit;
  }
  const uint64_t slots = uint64_t{manifest.shape.n_list} * manifest.shape.capacity;
  const uint64_t wanted = std::max(grown, 2 * uint64_t{k});
  return static_cast<uint32_t>(std::max(promised, std::min({wanted, slots, uint64_t{kMaxK}})));
}

Status check_request(const Manifest& manifest, uint32_t k, uint32_t n_probe, uint32_t rerank) {
  if (k < 1 || k > kMaxK) return Status::failure("k must be from 1 to " + std::to_string(kMaxK));
  if (n_probe < manifest.n_probe) {
    return Status::failure("the answer probed " + std::to_string(n_probe) +
                           " lists, but the manifest promises " + std::to_string(manifest.n_probe));
  }
  if (n_probe > manifest.shape.n_list) {
    return Status::failure("the answer probed more lists than there are");
  }
  if (rerank < manifest.rerank) {
    return Status::failure("the answer re-ranked " + std::to_string(rerank) +
                           " candidates, but the manifest promises " +
                           std::to_string(manifest.rerank));
  }
  if (rerank > (manifest.grids.has_vectors() ? kMaxK : 0)) {
    return Status::failure("the answer re-ranked more candidates than this version can");
  }
  return Status::success();
}

Status check_hit_count(const Answer& answer, uint32_t probed) {
  if (answer.hits.size() > answer.k) return Status::failure("the answer has more than k hits");
  if (answer.hits.size() > uint64_t{probed} * answer.manifest.shape.capacity) {
    return Status::failure("the answer has more hits than the probed lists have slots");
  }
  return Status::success();
}

Status check_revealed(const Hit& hit, const Manifest& manifest) {
  const bool by_product = traits_of(manifest.metric).by_product;
  if (by_product ? hit.distance.has_value() : hit.inner_product.has_value()) {
    return Status::failure("a hit has the distance of another metric");
  }
  if ((hit.distance || hit.inner_product) == manifest.reveal_distances) return Status::success();
  return Status::failure(manifest.reveal_distances
                             ? "the manifest reveals distances, but a hit has none"
                             : "the manifest hides distances, but a hit has one");
}

}  // namespace v3db
