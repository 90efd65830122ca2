#include "tuning/truth.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "index/held_out.h"

namespace v3db::tuning {

Truth::Truth(const Collection& collection, const Info& info, const Queries& queries,
             const EvalOptions& options)
    : collection_(collection), info_(info) {
  if (options.ground_truth != nullptr) {
    read(*options.ground_truth, queries.size());
  } else {
    scan(queries, options);
  }
}

void Truth::read(const Queries& ground_truth, size_t query_count) {
  if (ground_truth.size() < query_count) {
    throw Error(ErrorKind::kBadInput,
                Message::of("{} has {} rows, but there are {} queries", ground_truth.name,
                            ground_truth.size(), query_count));
  }
  const size_t wanted = std::clamp<uint64_t>(info_.count, 1, index::kRecallHits);
  for (size_t row = 0; row < query_count; ++row) {
    std::vector<std::string>& ids = ids_.emplace_back();
    for (const double id :
         ground_truth.row(row).first(std::min<size_t>(wanted, ground_truth.dimension))) {
      ids.push_back(id == std::floor(id) ? fmt::format("{:.0f}", id) : fmt::format("{}", id));
    }
    const auto items = collection_.fetch(ids, info_.version);
    if (!items.front()) {
      throw Error(ErrorKind::kBadInput,
                  Message::of("{}, row {}: {} is not an id of the collection. Leave out {} to have "
                              "the neighbours computed",
                              ground_truth.name, row, ids.front(), Option("ground_truth")));
    }
    // After its nearest, a row may hold something else, such as a distance or padding.
    has_ten_ = has_ten_ && ids.size() == wanted &&
               std::ranges::all_of(items, [](const auto& item) { return item.has_value(); });
  }
}

void Truth::scan(const Queries& queries, const EvalOptions& options) {
  if (!info_.has_vectors || info_.count == 0) {
    throw Error(ErrorKind::kBadInput,
                Message::of("the collection has no source vectors to scan; give {} or {}",
                            Option("ground_truth"), Option("qrels")));
  }
  const size_t dimension = queries.dimension;
  ExactSearch& exact = exact_.emplace(queries.values, dimension, info_.manifest.metric);
  std::unordered_map<uint64_t, std::string> id_of;  // of rows that were ever among the nearest
  std::vector<float> values;
  std::vector<std::string> ids;
  const auto flush = [&] {
    const uint64_t first = exact.row_count();
    exact.add(values);
    found_ = exact.found();
    for (const std::vector<index::NearRow>& nearest : found_) {
      for (const index::NearRow& near : nearest) {
        if (near.row >= first) id_of.try_emplace(near.row, ids[near.row - first]);
      }
    }
    values.clear();
    ids.clear();
  };

  const std::unique_ptr<VectorSource> source = collection_.scan(info_.version);
  const Attributes none;
  uint64_t done = 0;
  for (VectorBatch batch; source->next(batch); done += batch.rows) {
    report(options.progress, "finding true neighbours", done, info_.count);
    for (size_t i = 0; i < batch.rows; ++i) {
      const Attributes& attributes = batch.attributes.empty() ? none : batch.attributes[i];
      if (options.filter && !matches(*options.filter, attributes)) continue;
      const float* row = &batch.values[i * dimension];
      values.insert(values.end(), row, row + dimension);
      ids.push_back(std::move(batch.ids[i]));
    }
    if (values.size() >= size_t{1} << 21) flush();
  }
  flush();
  if (exact.row_count() == 0) {
    throw Error(
        ErrorKind::kBadInput,
        Message::of("no item matches {}, so there is no recall to measure", Option("filter")));
  }
  for (const std::vector<index::NearRow>& nearest : found_) {
    std::vector<std::string>& own = ids_.emplace_back();
    for (size_t i = 0; i < wanted_of(nearest); ++i) own.push_back(id_of.at(nearest[i].row));
  }
}

std::optional<double> Truth::share_found(size_t query, std::span<const Hit> hits) const {
  if (!has_ten_) return std::nullopt;
  const std::vector<std::string>& ids = ids_[query];
  const auto counts = [&](const Hit& hit) {
    if (std::ranges::find(ids, hit.id) != ids.end()) return true;
    if (!exact_ || !is_tied(found_[query])) return false;
    const std::optional<Item> item = collection_.fetch({&hit.id, 1}, info_.version).front();
    return item && exact_->distance(query, item->vector) <= found_[query].back().distance;
  };
  return static_cast<double>(std::ranges::count_if(hits, counts)) / static_cast<double>(ids.size());
}

}  // namespace v3db::tuning
