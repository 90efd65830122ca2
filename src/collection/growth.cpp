#include "collection/growth.h"

#include <algorithm>
#include <cmath>

namespace v3db::collection {
namespace {

// k-means wants about 39 points for each centre, which for a full codebook is about 10,000.
constexpr uint64_t kPointsPerCentre = 39;
constexpr uint64_t kSettledCount = 10000;
// Below this, training takes milliseconds and a codebook mostly memorises its rows.
constexpr uint64_t kTinyCount = 1024;

// How many times the training error `count` vectors of the same kind may plausibly have: a small
// sample is noisy, and the training error is optimistic when there are few rows for each codeword.
double plausible_ratio(const store::Root& root, uint64_t count) {
  const double optimism = 4.0 * root.manifest.shape.pq_k / static_cast<double>(root.training.count);
  return (1.5 + 3 / std::sqrt(static_cast<double>(count))) * (1 + optimism);
}

bool has_drifted(const store::Root& root, uint64_t count, double error) {
  // An imported index has no training error to compare with.
  if (!root.has_vectors || count == 0 || root.training.count == 0) return false;
  // Rounding to fixed point alone gives this much.
  const double rounding = std::ldexp(root.manifest.shape.dimension, -2 * root.manifest.scale_log2);
  return error > std::max(root.training.error, rounding) * plausible_ratio(root, count);
}

}  // namespace

index::BuildOptions overlay(index::BuildOptions options, const IndexOptions& given) {
  if (given.n_list) options.n_list = given.n_list;
  if (given.n_probe) options.n_probe = given.n_probe;
  if (given.capacity) options.capacity = given.capacity;
  if (given.pq_m) options.pq_m = given.pq_m;
  if (given.pq_k) options.pq_k = given.pq_k;
  options.seed = given.seed.value_or(options.seed);
  return options;
}

bool may_retrain_itself(const store::Root& root, uint64_t count) {
  const index::BuildOptions& asked = root.options;
  const Shape& shape = root.manifest.shape;
  const uint64_t settled = std::max(kSettledCount, kPointsPerCentre * asked.n_list.value_or(0));
  const bool has_room = !asked.n_list || !asked.capacity ||
                        count <= std::max(uint64_t{*asked.n_list} * *asked.capacity,
                                          uint64_t{shape.n_list} * shape.capacity);
  return root.has_vectors && root.training.count < settled && has_room;
}

// Growth by half between trainings keeps their total cost within a few times the last one's.
bool is_outgrown(const store::Training& training, uint64_t added) {
  return added > 0 &&
         (training.count < kTinyCount || 2 * (training.added_count + added) >= training.count);
}

store::Training after_adding(store::Training training, uint64_t added, double error) {
  if (added == 0) return training;
  training.added_count += added;
  training.added_error += (error - training.added_error) * static_cast<double>(added) /
                          static_cast<double>(training.added_count);
  return training;
}

std::vector<std::string> growth_warnings(const store::Root& before, const WriteReport& report,
                                         double error) {
  std::vector<std::string> warnings;
  const uint64_t placed = report.added + report.replaced;
  if (placed == 0) return warnings;
  const std::string advice = retraining_advice(before) + ".";
  const store::Training after = after_adding(before.training, placed, error);
  const Shape& shape = before.manifest.shape;
  const uint64_t slots = uint64_t{shape.n_list} * shape.capacity;
  const bool is_crowded = 10 * report.info.count > 9 * slots;
  // In a crowded index, vectors of any kind end up far from their centroids.
  if (!is_crowded && (has_drifted(before, placed, error) ||
                      has_drifted(before, after.added_count, after.added_error))) {
    warnings.push_back(
        "The data has drifted: new vectors fit the centroids and codebooks much worse than those "
        "that they were learnt from, which lowers recall. " +
        advice);
  }
  if (is_crowded || 2 * report.moved > placed) {
    warnings.push_back("Capacity is running out: " + std::to_string(report.info.count) + " of " +
                       std::to_string(slots) + " slots are in use, and " +
                       std::to_string(report.moved) + " of the " + std::to_string(placed) +
                       " new vectors found their nearest list full. " + advice);
  }
  return warnings;
}

std::string retraining_advice(const store::Root& root) {
  return root.has_vectors ? "Update with --retrain to shape the index afresh"
                          : "This index was imported without its source vectors, so train it again "
                            "elsewhere and import it into a new database";
}

}  // namespace v3db::collection
