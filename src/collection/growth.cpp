#include "collection/growth.h"

#include <algorithm>
#include <cmath>

#include "base/rounding.h"

namespace v3db::collection {
namespace {

// k-means wants about 39 points for each centre, which for a full codebook is about 10,000.
constexpr uint64_t kPointsPerCentre = 39;
constexpr uint64_t kSettledCount = 10000;
// Below this, training takes milliseconds and a codebook mostly memorises its rows.
constexpr uint64_t kTinyCount = 1024;
// Below this, a whole version is hardly larger than a change.
constexpr uint64_t kHandfulCount = 64;
// One vector's error can be many times the mean, so fewer than this are no evidence of drift.
constexpr uint64_t kDriftSample = 32;

uint64_t slots_of(const store::Root& root) {
  return uint64_t{root.manifest.shape.n_list} * root.manifest.shape.capacity;
}

// How many times the training error `count` vectors of the same kind may plausibly have: a small
// sample is noisy, and the training error is optimistic when there are few rows for each codeword.
double plausible_ratio(const store::Root& root, uint64_t count) {
  const double optimism = 4.0 * root.manifest.shape.pq_k / static_cast<double>(root.training.count);
  return (1.5 + 3 / std::sqrt(static_cast<double>(count))) * (1 + optimism);
}

// An imported index has no training error to compare with, and a tiny one's is nearly zero.
bool has_drifted(const store::Root& root) {
  const store::Training& training = root.training;
  if (!root.has_vectors || is_tiny(root) || training.added_count < kDriftSample) return false;
  // Rounding to fixed point alone gives this much.
  const double rounding = std::ldexp(root.manifest.shape.dimension, -2 * root.manifest.scale_log2);
  return training.added_error >
         std::max(training.error, rounding) * plausible_ratio(root, training.added_count);
}

}  // namespace

index::BuildOptions overlay(index::BuildOptions options, const IndexOptions& given) {
  if (given.n_list) options.n_list = given.n_list;
  if (given.n_probe) options.n_probe = given.n_probe;
  if (given.capacity) options.capacity = given.capacity;
  if (given.pq_m) options.pq_m = given.pq_m;
  if (given.pq_k) options.pq_k = given.pq_k;
  if (given.rerank) options.rerank = given.rerank;
  if (given.recall) options.recall = given.recall;
  options.seed = given.seed.value_or(options.seed);
  return options;
}

bool may_retrain_itself(const store::Root& root, uint64_t count) {
  const index::BuildOptions& asked = root.options;
  return root.has_vectors &&
         (!asked.n_list || !asked.capacity ||
          count <= std::max(uint64_t{*asked.n_list} * *asked.capacity, slots_of(root)));
}

bool is_tiny(const store::Root& root) { return root.training.count < kTinyCount; }

bool is_small(const store::Root& root) {
  return root.training.count <
         std::max(kSettledCount, kPointsPerCentre * root.options.n_list.value_or(0));
}

// Each threshold is a share of the last training's size, so all trainings together cost a few times
// the last one.
bool is_outgrown(const store::Root& root, uint64_t added, uint64_t count) {
  if (added == 0 || !may_retrain_itself(root, count)) return false;
  const uint64_t trained = root.training.count;
  const uint64_t since = root.training.added_count + added;
  if (is_tiny(root)) return trained < kHandfulCount || 8 * since >= trained;
  return is_small(root) ? 2 * since >= trained : count >= 2 * trained;
}

bool is_retraining_due(const store::Root& root) {
  return root.has_vectors && root.training.added_count > 0 &&
         (has_drifted(root) || (!is_small(root) && 4 * root.count >= 5 * root.training.count));
}

store::Training after_adding(store::Training training, uint64_t added, double error) {
  if (added == 0) return training;
  training.added_count += added;
  training.added_error += (error - training.added_error) * static_cast<double>(added) /
                          static_cast<double>(training.added_count);
  return training;
}

std::vector<Message> growth_warnings(const store::Root& before, const store::Root& after,
                                     bool has_buried) {
  std::vector<Message> warnings;
  if (has_drifted(after) && !has_drifted(before)) {
    warnings.push_back(Message::of(
        "The data has drifted: new vectors fit the centroids and codebooks much worse than those "
        "that they were learnt from, which lowers recall. {}.",
        retraining_advice(after)));
  }
  // At 90%, 95% and 100%, and only where no update will make more room by itself.
  const uint64_t slots = slots_of(after);
  const uint64_t twentieths = 20 * after.count / slots;
  if (twentieths >= 18 && twentieths > 20 * before.count / slots &&
      !may_raise_capacity(after, after.manifest.shape.capacity) &&
      !may_retrain_itself(after, slots + 1)) {
    warnings.push_back(Message::of("Capacity is running out: {} of {} slots are in use. {}.",
                                   after.count, slots, room_advice(after, after.count)));
  }
  if (has_buried && warnings.empty()) {
    warnings.push_back(
        Message::of("Some new vectors found their {} nearest lists full, so a search for them will "
                    "miss them. {}.",
                    after.manifest.n_probe, room_advice(after, std::max(after.count, slots))));
  }
  return warnings;
}

Message retraining_advice(const store::Root& root) {
  if (root.has_vectors) {
    return Message::of("Update with {} to shape the index afresh", Option("retrain", true));
  }
  return "This index was imported without its source vectors, so train it again elsewhere and "
         "import it into a new database";
}

Message room_advice(const store::Root& root, uint64_t count) {
  const Shape& shape = root.manifest.shape;
  if (ceil_div(count, shape.n_list) >= kMaxCapacity) return retraining_advice(root);
  Message larger = Message::of("Update with {} to make room",
                               Option("capacity", index::default_capacity(count, shape.n_list)));
  if (!root.has_vectors) return larger;
  return Message::of("{}, or with {} to shape the index afresh", larger, Option("retrain", true));
}

}  // namespace v3db::collection
