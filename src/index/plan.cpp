#include "index/plan.h"

#include <algorithm>
#include <cmath>

#include "base/rounding.h"
#include "spec/metric.h"
#include "v3db/error.h"
#include "v3db/manifest.h"

namespace v3db::index {
namespace {

constexpr uint64_t kMaxVectors = uint64_t{kMaxLists} * kMaxCapacity - 1;
constexpr uint32_t kFirstRerank = 64;
// A proof's cost grows with the code bytes that it scans: n_probe * capacity * pq_m. This is twice
// what the paper's SIFT1M zk-opt shape scans.
constexpr uint64_t kScannedBytes = 1 << 18;

[[noreturn]] void refuse_plan(const Message& why) { throw Error(ErrorKind::kBadInput, why); }

void check_format(const BuildOptions& options) {
  if (options.format < 1 || options.format > kLatestFormat) {
    refuse_plan(Message::of("{} is {}, but must be from 1 to {}", Option("index_format"),
                            options.format, kLatestFormat));
  }
  const auto require = [&](uint32_t format, const Option& option) {
    if (options.format >= format) return;
    refuse_plan(Message::of("{} needs {}, but this index has format {}", option,
                            Option("index_format", format), options.format));
  };
  require(traits_of(options.metric).first_format, Option("metric", name_of(options.metric)));
  if (options.rerank > 0U) require(2, Option("rerank"));
  if (options.recall) require(2, Option("recall"));
  if (options.rerank > kMaxK) {
    refuse_plan(Message::of("{} is {}, but must be from 0 to {}", Option("rerank"), *options.rerank,
                            kMaxK));
  }
  if (options.recall && !(*options.recall > 0 && *options.recall <= 1)) {
    refuse_plan(Message::of("{} must be above 0 and at most 1, as in {}", Option("recall"),
                            Option("recall", "0.95")));
  }
}

void check_limits(uint64_t count, uint32_t dimension, const BuildOptions& options) {
  check_format(options);
  if (dimension < 1 || dimension > kMaxDimension) {
    refuse_plan(Message::of("the vectors have {} dimensions, but must have from 1 to {}", dimension,
                            kMaxDimension));
  }
  if (count > kMaxVectors) {
    refuse_plan(Message::of("there are {} vectors, but a collection holds at most {}; split them",
                            count, kMaxVectors));
  }
  const struct {
    const char* name;
    std::optional<uint32_t> value;
    uint32_t most;
    bool trained;  // each of them needs a vector to start from
  } sizes[] = {{"n_list", options.n_list, kMaxLists, true},
               {"n_probe", options.n_probe, kMaxLists, false},
               {"capacity", options.capacity, kMaxCapacity, false},
               {"pq_m", options.pq_m, kMaxPqM, false},
               {"pq_k", options.pq_k, kMaxPqK, true}};
  for (const auto& [name, value, most, trained] : sizes) {
    if (!value) continue;
    if (trained && count > 0 && count < most && *value > count) {
      refuse_plan(Message::of(
          "{} is more than the number of vectors, which is {}; use {} or less, or leave it out",
          Option(name, *value), count, Option(name, count)));
    }
    if (*value < 1 || *value > most) {
      refuse_plan(Message::of("{} is {}, but must be from 1 to {}", Option(name), *value, most));
    }
  }
}

uint32_t most_lists(uint64_t count) {
  return count == 0 ? kMaxLists : std::min<uint64_t>(count, kMaxLists);
}

// The power of two at or above the square root, or more where the given sizes call for it.
uint32_t default_n_list(uint64_t count, const BuildOptions& options) {
  uint64_t n_list = 1;
  while (count > kSmallCollection && n_list * n_list < count) n_list *= 2;
  if (options.capacity && n_list * *options.capacity < count) {
    n_list = ceil_div(count + count / 4, *options.capacity);
  }
  return std::min<uint64_t>(std::max<uint64_t>(n_list, options.n_probe.value_or(1)),
                            most_lists(count));
}

// As many blocks as the scan affords, within bounds that keep recall useful and training quick.
uint32_t default_pq_m(uint32_t dimension, uint64_t scanned_slots) {
  const uint32_t most = std::min(dimension, std::clamp(dimension / 2, 32U, 128U));
  const uint32_t least = std::min(most, std::clamp(dimension / 24, 16U, 64U));
  const uint32_t target = std::clamp<uint64_t>(kScannedBytes / scanned_slots, least, most);
  for (uint32_t pq_m = target; pq_m >= least && 4 * pq_m >= 3 * target; --pq_m) {
    if (dimension % pq_m == 0) return pq_m;
  }
  // No divisor is near, so pad, but leave no block that is all padding.
  return ceil_div(dimension, ceil_div(dimension, target));
}

// About three times the square root of the dimension, with no block that is all padding.
uint32_t short_pq_m(uint32_t dimension) {
  const auto block = static_cast<uint32_t>(std::max(1.0, std::round(std::sqrt(dimension) / 3)));
  return ceil_div(dimension, block);
}

}  // namespace

uint32_t default_capacity(uint64_t count, uint64_t n_list, uint32_t format) {
  const uint64_t mean = ceil_div(count, n_list);
  const uint64_t room = std::max<uint64_t>(mean / (format == 1 ? 2 : 5), 8);
  return std::min<uint64_t>(round_up(mean + room, 8), kMaxCapacity);
}

uint32_t default_min_matches(uint64_t count, const Shape& shape, uint32_t n_probe) {
  return static_cast<uint32_t>(2 * count * n_probe / shape.n_list / 5);
}

void check_room(uint64_t count, const Shape& shape) {
  const uint64_t slots = uint64_t{shape.n_list} * shape.capacity;
  if (count <= slots) return;
  const uint64_t least = ceil_div(count, shape.n_list);
  const Message remedy =
      least <= kMaxCapacity
          ? Message::of("use {} or more ({} leaves room for updates)", Option("capacity", least),
                        default_capacity(count, shape.n_list))
          : Message::of("use {} or more, with {}, which is its limit",
                        Option("n_list", ceil_div(count, kMaxCapacity)),
                        Option("capacity", kMaxCapacity));
  refuse_plan(Message::of("{} times {} is {} slots, too few for {} vectors; {}",
                          Option("n_list", shape.n_list), Option("capacity", shape.capacity), slots,
                          count, remedy));
}

Sizes plan_index(uint64_t count, uint32_t dimension, const BuildOptions& options) {
  check_limits(count, dimension, options);
  Sizes plan;
  Shape& shape = plan.shape;
  shape.dimension = dimension;
  shape.n_list = options.n_list.value_or(default_n_list(count, options));
  shape.capacity = options.capacity.value_or(default_capacity(count, shape.n_list, options.format));
  check_room(count, shape);
  plan.n_probe = options.n_probe.value_or(std::min(shape.n_list, kDefaultProbes));
  if (plan.n_probe > shape.n_list) {
    refuse_plan(Message::of("{} is more than the number of lists, which is {}; use {} or less",
                            Option("n_probe", plan.n_probe), shape.n_list,
                            Option("n_probe", shape.n_list)));
  }
  const bool reranks = options.format >= 2 && !options.pq_m && !options.pq_k;
  plan.rerank = options.rerank.value_or(reranks ? kFirstRerank : 0);
  // Codes that only draw up a shortlist can be short, and the search is quickest at 16 codewords.
  const bool has_short_codes = plan.rerank > 0;
  shape.pq_m = options.pq_m.value_or(
      has_short_codes ? short_pq_m(dimension)
                      : default_pq_m(dimension, uint64_t{plan.n_probe} * shape.capacity));
  shape.pq_k = options.pq_k.value_or(
      std::clamp<uint64_t>(count, 1, has_short_codes && !options.pq_m ? 16 : kMaxPqK));
  return plan;
}

BuildOptions fit_options(uint64_t count, uint32_t dimension, BuildOptions options) {
  check_limits(0, dimension, options);
  if (count > 0 && options.pq_k) options.pq_k = std::min<uint64_t>(*options.pq_k, count);
  if (options.n_list) {
    options.n_list = std::max<uint64_t>(std::min(*options.n_list, most_lists(count)),
                                        ceil_div(count, kMaxCapacity));
  }
  const uint32_t n_list = options.n_list.value_or(default_n_list(count, options));
  if (options.n_probe) options.n_probe = std::min(*options.n_probe, n_list);
  if (options.capacity && uint64_t{n_list} * *options.capacity < count) {
    options.capacity = default_capacity(count, n_list, options.format);
  }
  return options;
}

}  // namespace v3db::index
