#include "collection/retraining.h"

#include <algorithm>

#include "collection/assemble.h"
#include "collection/growth.h"
#include "collection/placing.h"

namespace v3db::collection {
namespace {

// Where `key` is among the ascending `keys`.
std::optional<uint32_t> place_among(std::span<const uint64_t> keys, uint64_t key) {
  const auto found = std::ranges::lower_bound(keys, key);
  if (found == keys.end() || *found != key) return std::nullopt;
  return static_cast<uint32_t>(found - keys.begin());
}

}  // namespace

index::BuildOptions fitted_options(const store::Root& settings, const IndexOptions& given,
                                   uint64_t count) {
  const uint32_t dimension = settings.manifest.shape.dimension;
  const index::BuildOptions fitted =
      overlay(fit_options(count, dimension, settings.options), given);
  plan_index(count, dimension, fitted);
  return fitted;
}

PreparedIndex::PreparedIndex(const store::Snapshot& base)
    : centroids_(base.root().centroids), next_row_(base.root().next_row) {
  for (uint32_t list = 0; list < base.shape().n_list; ++list) {
    keys_.insert(keys_.end(), base.rows(list).begin(), base.rows(list).end());
  }
  std::ranges::sort(keys_);
}

PreparedIndex PreparedIndex::trained(const store::Snapshot& base, const store::Root& settings,
                                     const IndexOptions& given, const Progress& progress) {
  PreparedIndex prepared(base);
  const uint32_t dimension = base.shape().dimension;
  const auto read = [&](uint64_t first, std::span<float> out) {
    for (; !out.empty(); out = out.subspan(dimension)) {
      base.read_vector(prepared.keys_[first++], out.first(dimension));
    }
  };
  const uint64_t count = prepared.keys_.size();
  prepared.index_ = train({count, dimension, read}, fitted_options(settings, given, count),
                          settings.manifest.attributes, progress);
  base.files().release();
  return prepared;
}

PreparedIndex PreparedIndex::copied(const store::Snapshot& base) {
  PreparedIndex prepared(base);
  const Manifest& manifest = base.manifest();
  const index::QuantizerView quantizer = base.quantizer();
  index::Index& copy = prepared.index_;
  copy.shape = manifest.shape;
  copy.metric = manifest.metric;
  copy.scale_log2 = manifest.scale_log2;
  copy.n_probe = manifest.n_probe;
  copy.min_matches = index::default_min_matches(base.root().count, copy.shape, copy.n_probe);
  copy.moved = base.root().training.moved;
  copy.centroids.assign(quantizer.centroids.begin(), quantizer.centroids.end());
  copy.codebooks.assign(quantizer.codebooks.begin(), quantizer.codebooks.end());
  for (uint32_t list = 0; list < copy.shape.n_list; ++list) {
    index::List& slots = copy.lists.emplace_back();
    slots.codes.assign(base.codes(list).begin(), base.codes(list).end());
    for (const uint64_t key : base.rows(list)) {
      slots.rows.push_back(place_among(prepared.keys_, key).value_or(0));
    }
  }
  return prepared;
}

std::optional<index::Index> PreparedIndex::caught_up(const store::Snapshot& latest,
                                                     store::Root next,
                                                     std::span<const uint64_t> kept,
                                                     const Staging& staged,
                                                     const Progress& progress) && {
  if (latest.root().centroids != centroids_) return std::nullopt;
  const size_t pq_m = index_.shape.pq_m;
  std::vector<uint32_t> fills;
  uint64_t known = 0;
  for (index::List& list : index_.lists) {
    index::List stays;
    for (size_t slot = 0; slot < list.rows.size(); ++slot) {
      if (const std::optional<uint32_t> row = place_among(kept, keys_[list.rows[slot]])) {
        stays.rows.push_back(*row);
        stays.codes.insert(stays.codes.end(), &list.codes[slot * pq_m],
                           &list.codes[slot * pq_m] + pq_m);
      }
    }
    list = std::move(stays);
    known += fills.emplace_back(list.rows.size());
  }
  if (known != static_cast<uint64_t>(std::ranges::lower_bound(kept, next_row_) - kept.begin())) {
    latest.throw_inconsistent("its lists and its records hold different rows");
  }
  if (known == staged.count()) return std::move(index_);

  // A training of a fraction of the rows is no training of them all.
  if (staged.count() > 2 * keys_.size()) return std::nullopt;
  const index::Rows added{
      staged.count() - known, index_.shape.dimension,
      [&](uint64_t first, std::span<float> out) { staged.read_vectors(known + first, out); }};
  adopt_sizes(next.manifest, index_);
  const auto [placed, capacity, has_buried] =
      place_new_rows(next, index_.quantizer(), fills, added, progress);
  if (placed.outcome != index::PlacedRows::Outcome::kPlaced || has_buried) return std::nullopt;
  index_.shape.capacity = capacity;
  index_.moved += placed.moved;
  for (size_t number = 0; number < fills.size(); ++number) {
    index::List& list = index_.lists[number];
    const index::List& more = placed.lists[number];
    for (const uint32_t row : more.rows) list.rows.push_back(static_cast<uint32_t>(known + row));
    list.codes.insert(list.codes.end(), more.codes.begin(), more.codes.end());
  }
  return std::move(index_);
}

}  // namespace v3db::collection
