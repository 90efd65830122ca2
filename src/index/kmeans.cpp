#include "index/kmeans.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <queue>
#include <utility>

#include "base/parallel.h"
#include "index/kernels.h"
#include "index/nearest.h"
#include "index/points.h"
#include "index/rebalance.h"
#include "index/seeded.h"

namespace v3db::index {
namespace {

// With fewer points than this for each cluster, rough rounds would mostly fit noise.
constexpr size_t kRoughPointsPerCluster = 48;
// The last rounds move no centroid that has points, so that the result is near a fixed point.
constexpr size_t kSettlingRounds = 3;
// How many points ahead the update prefetches.
constexpr size_t kLookAhead = 8;
// Below this dimension, calling a kernel costs more than it saves.
constexpr size_t kShortPoint = 8;

class Lloyd {
 public:
  Lloyd(std::span<const float> points, size_t dimension, const KMeansOptions& options)
      : points_(points.data()),
        dimension_(dimension),
        is_for_lists_(options.purpose == Purpose::kLists),
        random_(options.seed),
        centroids_(points.begin(), points.begin() + options.clusters * dimension),
        sizes_(options.clusters),
        lengths_(options.by_direction ? points.size() / dimension : 0) {
    for (size_t i = 0; i < lengths_.size(); ++i) lengths_[i] = length_of(point(i), dimension);
  }

  // One round on the first `count` points. Returns false, changing nothing, at a fixed point.
  bool step(size_t count, double largest_share, bool settling,
            const std::function<void(size_t done)>& pause) {
    const Nearest nearest(centroids_, dimension_);
    std::vector<uint32_t> labels(count);
    std::vector<float> weights(is_for_lists_ ? count : 0);
    const auto label = [&](size_t begin, size_t end) {
      nearest.find(point(begin), dimension_, std::span(labels).subspan(begin, end - begin));
      for (size_t i = begin; is_for_lists_ && i < end; ++i) {
        weights[i] = static_cast<float>(nearest.distance(point(i), labels[i]));
      }
    };
    parallel_rows(count, kPieceRows, label, pause);
    if (is_for_lists_) weigh_by_distance(labels, weights);

    // Means that follow the lists as they will be draw centroids to where lists overflow.
    const size_t largest =
        std::max<size_t>(static_cast<size_t>(largest_share * static_cast<double>(count)),
                         ceil_div(count, sizes_.size()));
    if (settling && largest < count) {
      rebalance(rows_of({points_, count * dimension_}, dimension_), centroids_,
                std::vector(sizes_.size(), static_cast<uint32_t>(largest)), labels, {});
    }
    if (labels == labels_) return false;
    labels_ = std::move(labels);
    move_to_means(weights);
    if (!lengths_.empty()) even_out_lengths(weights);

    if (is_for_lists_) {
      split_crowded(settling ? count : largest + largest / 5);
    } else {
      cover_distant();
    }
    return true;
  }

  std::vector<float> take_centroids() { return std::move(centroids_); }

 private:
  const float* point(size_t i) const { return points_ + i * dimension_; }
  float* centroid(size_t cluster) { return &centroids_[cluster * dimension_]; }

  // The points of a range of clusters, in order. A branch here would be mispredicted half the time.
  std::vector<uint32_t> members_of(size_t begin, size_t end) const {
    std::vector<uint32_t> members(labels_.size());
    size_t count = 0;
    for (uint32_t i = 0; i < labels_.size(); ++i) {
      members[count] = i;
      count += labels_[i] - begin < end - begin ? 1 : 0;
    }
    members.resize(count);
    return members;
  }

  // Turns each squared distance into a weight: 1 up to the lower quartile of its cluster, and then
  // inversely proportional. Plain means would spend the centroids on the longest vectors, and
  // leave the short ones to overflow into lists that their own searches probe last.
  void weigh_by_distance(std::span<const uint32_t> labels, std::span<float> distances) const {
    std::vector<std::vector<float>> of_cluster(sizes_.size());
    for (size_t i = 0; i < labels.size(); ++i) of_cluster[labels[i]].push_back(distances[i]);
    std::vector<float> quartiles(sizes_.size());
    for (size_t cluster = 0; cluster < quartiles.size(); ++cluster) {
      std::vector<float>& own = of_cluster[cluster];
      // A centroid starts at a point, which must not hold it there.
      std::erase(own, 0.0F);
      if (own.empty()) continue;
      std::nth_element(own.begin(), own.begin() + std::ssize(own) / 4, own.end());
      quartiles[cluster] = own[own.size() / 4];
    }
    for (size_t i = 0; i < labels.size(); ++i) {
      const float quartile = quartiles[labels[i]];
      distances[i] = distances[i] > quartile ? std::max(quartile / distances[i], FLT_MIN) : 1;
    }
  }

  // Each thread owns a range of clusters, so no sum depends on how many threads there are.
  void move_to_means(std::span<const float> weights) {
    const size_t dimension = dimension_;
    const size_t share = (sizes_.size() + thread_count() - 1) / thread_count();
    parallel_ranges(sizes_.size(), share, [&](size_t begin, size_t end) {
      std::vector<double> sums((end - begin) * dimension);
      std::vector<size_t> sizes(end - begin);
      std::vector<double> totals(end - begin);
      const std::vector<uint32_t> members = members_of(begin, end);
      for (size_t i = 0; i < members.size(); ++i) {
        // The gaps between members defeat the processor's own prefetching.
        const float* soon = point(members[std::min(i + kLookAhead, members.size() - 1)]);
        for (size_t t = 0; t < dimension; t += 16) __builtin_prefetch(soon + t);
        const size_t own = labels_[members[i]] - begin;
        ++sizes[own];
        const double weight = weights.empty() ? 1 : weights[members[i]];
        totals[own] += weight;
        const float* values = point(members[i]);
        if (dimension >= kShortPoint) {
          add_weighted(values, weight, dimension, &sums[own * dimension]);
        } else {
          for (size_t t = 0; t < dimension; ++t) sums[own * dimension + t] += weight * values[t];
        }
      }
      for (size_t own = 0; own < sizes.size(); ++own) {
        sizes_[begin + own] = sizes[own];
        if (sizes[own] == 0) continue;
        for (size_t t = 0; t < dimension; ++t) {
          centroid(begin + own)[t] = static_cast<float>(sums[own * dimension + t] / totals[own]);
        }
      }
    });
  }

  void even_out_lengths(std::span<const float> weights) {
    std::vector<double> sums(sizes_.size()), totals(sizes_.size()), shares(sizes_.size());
    for (size_t i = 0; i < labels_.size(); ++i) {
      sums[labels_[i]] += weights[i] * lengths_[i];
      totals[labels_[i]] += weights[i];
    }
    double common = 0, counted = 0;
    for (size_t cluster = 0; cluster < sizes_.size(); ++cluster) {
      if (sums[cluster] == 0) continue;
      shares[cluster] = length_of(centroid(cluster), dimension_) * totals[cluster] / sums[cluster];
      common += shares[cluster] * static_cast<double>(sizes_[cluster]);
      counted += static_cast<double>(sizes_[cluster]);
    }
    for (size_t cluster = 0; cluster < sizes_.size(); ++cluster) {
      if (shares[cluster] == 0) continue;
      const double factor = common / counted / shares[cluster];
      for (float& value : std::span(centroid(cluster), dimension_))
        value = static_cast<float>(value * factor);
    }
  }

  // The clusters of at most `size` points, smallest first.
  std::vector<uint32_t> clusters_up_to(size_t size) const {
    std::vector<uint32_t> clusters;
    for (uint32_t cluster = 0; cluster < sizes_.size(); ++cluster) {
      if (sizes_[cluster] <= size) clusters.push_back(cluster);
    }
    std::ranges::sort(clusters, {}, [this](uint32_t i) { return std::pair(sizes_[i], i); });
    return clusters;
  }

  // Empty clusters always move. Those under 0.7 of the mean move while another exceeds `largest`.
  void split_crowded(size_t largest) {
    const std::vector<uint32_t> spare = clusters_up_to(7 * labels_.size() / sizes_.size() / 10);
    std::vector<std::vector<uint32_t>> members(sizes_.size());
    for (uint32_t i = 0; i < labels_.size(); ++i) members[labels_[i]].push_back(i);
    // Ordered by the points that a cluster has for each centroid given to it so far.
    std::priority_queue<std::pair<size_t, uint32_t>> crowded;
    std::vector<size_t> shares(sizes_.size(), 1);
    for (uint32_t cluster = 0; cluster < sizes_.size(); ++cluster) {
      if (sizes_[cluster] > 0) crowded.emplace(sizes_[cluster], cluster);
    }
    for (const uint32_t cluster : spare) {
      const auto [size, donor] = crowded.top();
      if (sizes_[cluster] > 0 && size <= largest) break;
      crowded.pop();
      crowded.emplace(sizes_[donor] / ++shares[donor], donor);
      const uint32_t member = members[donor][random_.below(sizes_[donor])];
      // A small step towards a member halves the donor. In many dimensions, a centroid at the
      // member itself would be too far from the rest to win any of them.
      for (size_t t = 0; t < dimension_; ++t) {
        centroid(cluster)[t] = centroid(donor)[t] + (point(member)[t] - centroid(donor)[t]) / 32;
      }
    }
  }

  void cover_distant() {
    const std::vector<uint32_t> empty = clusters_up_to(0);
    if (empty.empty()) return;
    std::vector<double> running(labels_.size());
    double total = 0;
    for (size_t i = 0; i < labels_.size(); ++i) {
      total += float_distance(point(i), centroid(labels_[i]), dimension_);
      running[i] = total;
    }
    for (const uint32_t cluster : empty) {
      const auto drawn =
          std::upper_bound(running.begin(), running.end() - 1, random_.fraction() * total);
      std::copy_n(point(drawn - running.begin()), dimension_, centroid(cluster));
    }
  }

  const float* points_;
  size_t dimension_;
  bool is_for_lists_;
  Seeded random_;
  std::vector<float> centroids_;
  std::vector<size_t> sizes_;
  std::vector<double> lengths_;  // of the points, if by_direction
  std::vector<uint32_t> labels_;
};

}  // namespace

std::vector<float> kmeans(std::span<const float> points, size_t dimension,
                          const KMeansOptions& options, const Progress& progress) {
  const size_t count = points.size() / dimension;
  const size_t rough =
      std::min(count, std::max(count / 4, kRoughPointsPerCluster * options.clusters));
  const uint64_t total = options.rough_rounds * rough + options.full_rounds * count;
  Lloyd lloyd(points, dimension, options);
  uint64_t done = 0;
  const auto pause = [&](size_t more) {
    report(progress, "training centroids", done + more, total);
  };
  for (const auto& [rounds, size] :
       {std::pair(options.rough_rounds, rough), std::pair(options.full_rounds, count)}) {
    bool moving = true;
    for (uint32_t round = 0; round < rounds; ++round, done += size) {
      const bool settling = done + kSettlingRounds * count >= total;
      moving = moving && lloyd.step(size, options.largest_share, settling, pause);
    }
  }
  pause(0);
  return lloyd.take_centroids();
}

}  // namespace v3db::index
