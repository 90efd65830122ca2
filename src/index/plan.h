// From the size of the data and the user's options to the shape of an index.
#pragma once

#include <cstdint>
#include <optional>

#include "v3db/shape.h"

namespace v3db::index {

// Up to this many vectors, scanning them all costs a proof less than its fixed work does.
inline constexpr uint64_t kSmallCollection = 1024;
inline constexpr uint32_t kDefaultProbes = 16;

// A size that is left out is chosen from the data's size and the sizes that are given.
struct BuildOptions {
  Metric metric = Metric::kL2;
  std::optional<uint32_t> n_list;
  std::optional<uint32_t> n_probe;
  std::optional<uint32_t> capacity;
  std::optional<uint32_t> pq_m;
  std::optional<uint32_t> pq_k;
  uint64_t seed = 0;

  uint32_t format = 1;
  // The rest need format 2. A build that gives pq_m or pq_k re-ranks only if `rerank` says so.
  std::optional<uint32_t> rerank;
  std::optional<double> recall;  // the share of the true 10 nearest that 10 hits should hold
};

struct Sizes {
  Shape shape;
  uint32_t n_probe = 0;
  uint32_t rerank = 0;

  bool operator==(const Sizes&) const = default;
};

// Reads no vector. Throws Error(kBadInput), naming the option and a value that works, if the
// options cannot hold `count` vectors. With no vectors, any sizes within the limits are accepted.
// In format 2, a size that was left out is only a first guess, which the build improves on.
Sizes plan_index(uint64_t count, uint32_t dimension, const BuildOptions& options);

// The nearest options that plan_index accepts: given sizes are lowered where there are too few
// vectors for them, and the capacity is raised where there are too many. For a collection that
// retrains by itself as it grows towards the sizes that its owner asked for.
BuildOptions fit_options(uint64_t count, uint32_t dimension, BuildOptions options);

// Room for updates above the mean list: half as much again in format 1, and a fifth in format 2.
uint32_t default_capacity(uint64_t count, uint64_t n_list, uint32_t format = 1);

// Two fifths of what n_probe lists hold, so that a filter which half of the items match seldom
// widens a search, and a narrower one does.
uint32_t default_min_matches(uint64_t count, const Shape& shape, uint32_t n_probe);

// Throws Error(kBadInput), naming the option and a value that works, unless `count` vectors fit.
void check_room(uint64_t count, const Shape& shape);

}  // namespace v3db::index
