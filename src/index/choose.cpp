#include "index/choose.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <tuple>

#include "index/encoder.h"
#include "index/grids.h"
#include "index/trial.h"

namespace v3db::index {
namespace {

constexpr double kDefaultTarget = 0.95;
// The owner will check the recall on other queries, perhaps this many. A setting must clear the
// target by kMargin standard errors of the difference between the two samples: 99 checks in 100.
constexpr double kCheckingQueries = 1000, kMargin = 2.33;
// No sample of the rows shows how much harder real queries are, as questions are than passages. So
// even with a target, this share of a negligible cost may go to halving the misses.
constexpr double kInsurance = 0.25;
// With no target given, this much more cost may go to more recall.
constexpr double kSpareCost = 1.15;
// This much may go to probing the list of every vector that rebalancing moved.
constexpr double kCostOfFindingAll = 1.75;
// Where the target is out of reach, this much recall is not worth any cost.
constexpr double kNegligibleRecall = 0.005;
// What narrow coordinates may take from the recall: 0.005 together.
constexpr double kVectorGridLoss = 0.002, kCodeGridLoss = 0.003;
// The search is quickest with 16 codewords, so 256 must bring the cost down to this share.
constexpr double kLargeCodebookShare = 0.75;
// Probes grow about as this power of n_list at equal recall: 0.5 to 0.6 on real embeddings.
constexpr double kProbeGrowth = 0.55;
// What centroids and codewords are priced at until their width is known.
constexpr Grid kLikelyGrid{7, 0};
// A shorter shortlist saves next to nothing.
constexpr uint32_t kShortestShortlist = 32, kLongestShortlist = 1024;
constexpr size_t kFinalists = 64;

// From `first` to `last`, each about a twelfth above the one before.
std::vector<uint32_t> ladder(uint32_t first, uint32_t last) {
  std::vector<uint32_t> rungs;
  for (uint32_t rung = first; rung < last; rung += std::max(1U, std::bit_floor(rung) / 8)) {
    rungs.push_back(rung);
  }
  rungs.push_back(last);
  return rungs;
}

// The values of pq_m worth trying, ascending. None leaves a block that is all padding.
std::vector<uint32_t> block_counts(uint32_t dimension) {
  std::vector<uint32_t> counts;
  for (uint32_t block = 1;; block += std::max(1U, std::bit_floor(block) / 2)) {
    const auto count = static_cast<uint32_t>(ceil_div(dimension, block));
    if (count <= kMaxPqM && (counts.empty() || count < counts.front())) {
      counts.insert(counts.begin(), count);
    }
    if (count <= 4) return counts;
  }
}

}  // namespace

Chooser::Chooser(const HeldOut& held, const BuildOptions& options, const SearchCosts& costs,
                 const Progress& progress)
    : held_(held),
      few_(held.abridged(kUsualQueries)),
      options_(options),
      costs_(costs),
      progress_(progress),
      target_(options.recall.value_or(kDefaultTarget)) {}

void Chooser::choose_vector_grid(Index& index, float largest_magnitude) {
  const auto grid = [&](uint32_t bits, double headroom) {
    return vector_grid(bits, headroom, index.metric, index.scale_log2, largest_magnitude);
  };
  // Five digits of 12 bits fill a field element, and so do four of 15. Headroom gives way last.
  const Grid finest = grid(kMaxGridBits, kLeastVectorHeadroom);
  const Grid choices[] = {grid(12, kVectorHeadroom), grid(15, kVectorHeadroom),
                          grid(kMaxGridBits, kVectorHeadroom)};
  // A few rows say little about the gaps that later rows will leave between them.
  const bool is_small = held_.points().count <= kSmallCollection;
  index.grids.vector = choices[1];
  if (held_.queries().empty()) return;
  const auto loss_on = [&](const Grid& on) { return 1 - recall_on_grid(held_, index.metric, on); };
  std::optional<double> least;
  for (const Grid& choice : std::span(choices).subspan(is_small ? 1 : 0)) {
    index.grids.vector = choice;
    grid_loss_ = loss_on(choice);
    if (grid_loss_ <= kVectorGridLoss) return;
    if (!least) least = loss_on(finest);
    if (grid_loss_ <= *least + kVectorGridLoss) return;
  }
  index.grids.vector = finest;
  grid_loss_ = *least;
}

void Chooser::choose_lists(Index& index) const {
  const uint64_t count = held_.points().count;
  if (options_.n_list || options_.capacity || options_.n_probe || count <= kSmallCollection) return;
  const Shape guess = index.shape;
  const std::vector<float> centroids =
      train_centroids(held_, guess, Effort::kDraft, options_.seed, progress_);
  // Of the neighbours that may be missed, the lists lose about two thirds and the codes the rest.
  const double probes = ProbeOrder(few_, centroids, guess.dimension)
                            .probes_for(1 - (1 - target_) * 2 / 3,
                                        Trials(few_, centroids, options_.seed, progress_).lists());

  const double root = std::sqrt(static_cast<double>(count));
  const double most = std::min({8 * root, static_cast<double>(count) / 32, double{kMaxLists}});
  Index other = index;
  other.grids.centroid = other.grids.codeword = kLikelyGrid;
  double least = INFINITY;
  for (uint32_t n_list = std::max(1U, guess.n_list / 8); n_list <= most; n_list *= 2) {
    // Training takes time in proportion to n_list. Only a target or a dear search is worth many.
    if (n_list > 3 * root && !options_.recall && least <= costs_.default_limit) break;
    other.shape.n_list = n_list;
    other.shape.capacity = default_capacity(count, n_list, options_.format);
    if (other.shape.capacity == kMaxCapacity) continue;
    const double growth = std::pow(static_cast<double>(n_list) / guess.n_list, kProbeGrowth);
    const uint32_t n_probe = std::min(static_cast<uint32_t>(std::ceil(probes * growth)), n_list);
    const double cost = cost_of(other, n_probe, index.rerank);
    if (cost > 0.95 * least) continue;
    least = cost;
    index.shape = other.shape;
    index.n_probe = n_probe;
  }
}

uint32_t Chooser::choose_codes(Index& index, std::span<const float> centroids) const {
  // A shortlist makes up for narrow coordinates. Without one, so few queries could not show a loss.
  if (held_.points().count <= kSmallCollection) return index.rerank > 0 ? 7 : kMaxGridBits;

  const ProbeOrder order(few_, centroids, index.shape.dimension);
  Trials trials(few_, centroids, options_.seed, progress_);
  const Try try_codes = [&](const Shape& shape) {
    Index trial = trials.encoded(index, shape, kMaxGridBits);
    trial.grids.centroid = trial.grids.codeword = kLikelyGrid;
    const std::vector<Priced> settings = affordable_settings(few_, trial, order, 1);
    return settings[cheapest(settings)];
  };
  // Where codes alone give the order, longer ones are always better, and only a target sets an end.
  const bool is_open = !options_.pq_m && (index.rerank > 0 || options_.recall);
  const Priced chosen = is_open ? choose_blocks(index, try_codes) : try_codes(index.shape);
  index.n_probe = chosen.n_probe;
  index.rerank = chosen.rerank;

  for (const uint32_t bits : {6, 7, 8, 10, 12}) {
    const Index narrow = trials.encoded(index, index.shape, bits);
    const Setting setting =
        measure_settings(few_, narrow, order, {&index.n_probe, 1}, {&index.rerank, 1}).front();
    if (setting.recall >= chosen.recall - kCodeGridLoss) return bits;
  }
  return kMaxGridBits;
}

Chooser::Priced Chooser::choose_blocks(Index& index, const Try& try_codes) const {
  Shape& shape = index.shape;
  const std::vector<uint32_t> counts = block_counts(shape.dimension);
  std::map<size_t, Priced> tried;
  size_t best = std::lower_bound(counts.begin(), counts.end() - 1, shape.pq_m) - counts.begin();
  // The cost has one valley, so the walk ends when both neighbours of the best have been tried.
  for (size_t last = SIZE_MAX; best != last;) {
    last = best;
    for (const size_t at : {best - 1, best, best + 1}) {
      if (at >= counts.size() || tried.contains(at)) continue;
      shape.pq_m = counts[at];
      tried[at] = try_codes(shape);
    }
    std::vector<Priced> settings;
    settings.reserve(tried.size());
    for (const auto& [at, setting] : tried) settings.push_back(setting);
    best = tried.begin()->first + cheapest(settings);
  }
  shape.pq_m = counts[best];

  // Half as many codes of twice the bits are at least as good, and pay where lists are long.
  Shape large = shape;
  large.pq_m = ceil_div(shape.dimension, 2 * uint64_t{shape.block_dimension()});
  large.pq_k = kMaxPqK;
  const Priced& chosen = tried[best];
  const double large_cost = costs_.of(large, {kLikelyGrid, kLikelyGrid, index.grids.vector},
                                      chosen.n_probe, chosen.rerank);
  if (options_.pq_k || shape.pq_k == kMaxPqK || large_cost > kLargeCodebookShare * chosen.cost) {
    return chosen;
  }
  shape = large;
  return try_codes(shape);
}

void Chooser::choose_search(Index& index, uint32_t least_probes) const {
  if (held_.queries().empty() || (options_.n_probe && (options_.rerank || index.rerank == 0)))
    return;
  const ProbeOrder order(held_, to_floats(index.centroids), index.shape.padded_dimension());
  std::vector<Priced> settings = affordable_settings(held_, index, order, least_probes);
  const double least_cost = settings[cheapest(settings)].cost;
  const auto probes_too_few = [&](const Priced& setting) { return setting.n_probe < least_probes; };
  if (const auto other = std::ranges::find_if_not(settings, probes_too_few);
      other != settings.end()) {
    const std::span<const Priced> enough(other, settings.end());
    if (enough[cheapest(enough)].cost <= kCostOfFindingAll * least_cost)
      settings.erase(settings.begin(), other);
  }
  const double spare = options_.recall
                           ? kInsurance * costs_.negligible
                           : std::max(kSpareCost * least_cost, least_cost + costs_.negligible) -
                                 settings[cheapest(settings)].cost;
  if (costs_.exactly) keep_finalists(index, settings);

  Priced chosen = settings[cheapest(settings)];
  const double allowance = chosen.cost + spare;
  const double ample = options_.recall ? (1 + chosen.recall) / 2 : 1;
  const auto merit = [&](const Priced& setting) {
    return std::pair(std::min(setting.recall, ample), -setting.cost);
  };
  for (const Priced& setting : settings) {
    if (setting.cost <= allowance && merit(setting) > merit(chosen)) chosen = setting;
  }
  index.n_probe = chosen.n_probe;
  index.rerank = chosen.rerank;
}

// The cheapest few that do as well as the cheapest, at their exact costs. If a step in those costs
// takes them all past the limit, the next best get their turn.
void Chooser::keep_finalists(const Index& index, std::vector<Priced>& settings) const {
  for (std::vector<Priced> rest = settings;;) {
    const double goal = assured(rest[cheapest(rest)]);
    const auto does_as_well = [&](const Priced& setting) { return !(assured(setting) < goal); };
    settings.clear();
    std::ranges::copy_if(rest, std::back_inserter(settings), does_as_well);
    std::erase_if(rest, does_as_well);
    std::ranges::sort(settings, {}, [](const Priced& setting) {
      return std::tuple(setting.cost, setting.n_probe, setting.rerank);
    });
    settings.resize(std::min(settings.size(), kFinalists));
    for (Priced& setting : settings)
      setting.cost = costs_.exactly(index, setting.n_probe, setting.rerank);
    const Priced& least = settings[cheapest(settings)];
    if (rest.empty() || is_affordable(least.n_probe, least.cost)) return;
  }
}

// However large a collection is, it gets as many probes as format 1 would give it.
bool Chooser::is_affordable(uint32_t n_probe, double cost) const {
  return n_probe <= options_.n_probe.value_or(kDefaultProbes) ||
         cost <= (options_.recall ? costs_.limit : costs_.default_limit);
}

double Chooser::cost_of(const Index& index, uint32_t n_probe, uint32_t rerank) const {
  return costs_.of(index.shape, index.grids, n_probe, rerank);
}

// The recall that a setting can be trusted to have, up to the target.
double Chooser::assured(const Setting& setting) const {
  const auto measured = static_cast<double>(held_.queries().size());
  const double error = std::sqrt(setting.variance * (1 / measured + 1 / kCheckingQueries));
  return std::min(setting.recall - (setting.rerank > 0 ? grid_loss_ : 0) - kMargin * error,
                  target_);
}

// In the order of n_probe; at least one.
std::vector<Chooser::Priced> Chooser::affordable_settings(const HeldOut& held, const Index& index,
                                                          const ProbeOrder& order,
                                                          uint32_t least_probes) const {
  const uint32_t longest = std::min<uint64_t>(kLongestShortlist, held_.points().count);
  const std::vector<uint32_t> reranks =
      options_.rerank || index.rerank == 0
          ? std::vector{index.rerank}
          : ladder(kShortestShortlist, std::max(longest, kShortestShortlist));
  const uint32_t useful = order.probes_for(1 - (1 - target_) / 5, index.lists);
  std::vector<uint32_t> n_probes = ladder(1, std::max(useful, std::min(least_probes, 2 * useful)));
  std::erase_if(n_probes, [&](uint32_t n_probe) {
    return !is_affordable(n_probe, cost_of(index, n_probe, reranks.front()));
  });
  if (options_.n_probe) n_probes = {*options_.n_probe};

  std::vector<Priced> settings;
  for (const Setting& setting : measure_settings(held, index, order, n_probes, reranks)) {
    const double cost = cost_of(index, setting.n_probe, setting.rerank);
    if (is_affordable(setting.n_probe, cost)) settings.push_back({setting, cost});
  }
  return settings;
}

// The cheapest that reaches the target, or else that comes about as near as any.
size_t Chooser::cheapest(std::span<const Priced> settings) const {
  double goal = -1;
  for (const Priced& setting : settings) goal = std::max(goal, assured(setting));
  if (goal < target_) goal -= kNegligibleRecall;
  return std::ranges::min_element(settings, {},
                                  [&](const Priced& setting) {
                                    return std::pair(assured(setting) < goal, setting.cost);
                                  }) -
         settings.begin();
}

}  // namespace v3db::index
