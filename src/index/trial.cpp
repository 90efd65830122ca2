#include "index/trial.h"

#include <algorithm>

#include "index/encoder.h"
#include "index/fixed_point.h"
#include "index/grids.h"
#include "index/points.h"
#include "index/rebalance.h"

namespace v3db::index {
namespace {

// Enough for a draft of the largest codebook.
constexpr size_t kTrialRows = 8192;

}  // namespace

Trials::Trials(const HeldOut& held, std::span<const float> centroids, uint64_t seed,
               const Progress& progress)
    : held_(held),
      centroids_(centroids),
      seed_(seed),
      progress_(progress),
      rows_(held.training_rows(kTrialRows, kMaxPqK)) {
  std::vector<bool> taken(held.points().count);
  for (const uint32_t row : rows_) taken[row] = true;
  for (const HeldOut::Query& query : held.queries()) {
    for (const NearRow& near : query.counting()) {
      if (!taken[near.row]) rows_.push_back(static_cast<uint32_t>(near.row));
      taken[near.row] = true;
    }
  }
  const uint32_t dimension = held.points().dimension;
  points_ = gather_rows(held.points(), rows_);
  lists_ =
      assign_lists(rows_of({points_.get(), rows_.size() * dimension}, dimension), centroids, {});
}

std::vector<List> Trials::lists() const {
  const auto n_list = static_cast<uint32_t>(centroids_.size() / held_.points().dimension);
  return named(fill_lists({.n_list = n_list}, lists_, {}));
}

const std::vector<float>& Trials::draft_codebooks(const Shape& shape) {
  std::vector<float>& draft = drafts_[{shape.pq_m, shape.pq_k}];
  if (!draft.empty()) return draft;
  const size_t count = rows_for_codebooks(held_, shape.pq_k, Effort::kDraft).size();
  std::vector<float> residuals(points_.get(), points_.get() + count * shape.dimension);
  subtract_centroids(residuals, centroids_, std::span(lists_).first(count));
  draft = train_codebooks(shape, residuals, Effort::kDraft, seed_, {});
  return draft;
}

Index Trials::encoded(Index index, const Shape& shape, uint32_t bits) {
  report(progress_, "choosing sizes", trials_++, 0);
  index.shape = shape;
  std::vector<float> codebooks = draft_codebooks(shape);
  std::vector<float> centroids(centroids_.begin(), centroids_.end());
  index.grids.centroid = round_to_grid(centroids, bits);
  index.grids.codeword = round_to_grid(codebooks, bits);

  index.centroids = to_fixed_point(padded_rows(centroids, shape), 0);
  index.codebooks = to_fixed_point(codebooks, 0);
  const Rows points = rows_of({points_.get(), rows_.size() * shape.dimension}, shape.dimension);
  const Encoded encoded =
      encode_points(index.quantizer(),
                    scaled_points(points, Metric::kL2, 0, shape.padded_dimension()), lists_, {});
  index.lists = named(fill_lists(shape, lists_, encoded.codes));
  return index;
}

std::vector<List> Trials::named(std::vector<List> lists) const {
  for (List& list : lists) {
    for (uint32_t& row : list.rows) row = rows_[row];
  }
  return lists;
}

}  // namespace v3db::index
