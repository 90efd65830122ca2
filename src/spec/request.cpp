#include "spec/request.h"

#include "spec/metric.h"

namespace v3db {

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
