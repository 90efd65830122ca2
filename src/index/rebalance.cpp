#include "index/rebalance.h"

#include <algorithm>
#include <tuple>

#include "index/kernels.h"
#include "index/nearest.h"
#include "index/points.h"

namespace v3db::index {
namespace {

struct Move {
  uint32_t row = 0;
  uint32_t target = 0;
  float cost = 0;  // the paper's delta
};

class Balancer {
 public:
  Balancer(const Rows& points, std::span<const float> centroids, std::span<const uint32_t> room,
           std::span<uint32_t> lists, const Progress& progress)
      : progress_(progress),
        points_(points),
        lists_(lists),
        open_(centroids, points.dimension),
        spare_(room.begin(), room.end()) {
    for (const uint32_t list : lists) --spare_[list];
    for (uint32_t list = 0; list < spare_.size(); ++list) {
      if (spare_[list] <= 0) open_.exclude(list);
      if (spare_[list] < 0) excess_ -= spare_[list];
    }
  }

  bool may_move(uint64_t row) const { return spare_[lists_[row]] < 0; }
  uint64_t moved() const { return moved_; }

  // Leaves in `moves`, cheapest first, the points whose lists are still overfull.
  void round(std::vector<Move>& moves) {
    std::sort(moves.begin(), moves.end(), [](Move a, Move b) { return a.row < b.row; });
    const auto choose = [&](size_t begin, size_t end) {
      choose_targets(std::span(moves).subspan(begin, end - begin));
    };
    parallel_rows(moves.size(), 8 * kTileRows, choose, [this](size_t) { report_moves(); });
    std::sort(moves.begin(), moves.end(),
              [](Move a, Move b) { return std::tie(a.cost, a.row) < std::tie(b.cost, b.row); });
    for (const Move& move : moves) {
      if (!may_move(move.row) || spare_[move.target] == 0) continue;
      ++spare_[lists_[move.row]];
      lists_[move.row] = move.target;
      ++moved_;
      // An overfull list stops losing points when it is just full, so no list ever reopens.
      if (--spare_[move.target] == 0) open_.exclude(move.target);
    }
    drop_settled(moves);
    report_moves();
  }

  void drop_settled(std::vector<Move>& moves) const {
    std::erase_if(moves, [this](Move move) { return !may_move(move.row); });
  }

 private:
  void report_moves() const { report(progress_, "rebalancing", moved_, excess_); }

  void choose_targets(std::span<Move> moves) const {
    const size_t dimension = points_.dimension;
    std::vector<float> values(moves.size() * dimension);
    for (size_t i = 0; i < moves.size(); ++i) {
      points_.read(moves[i].row, std::span(values).subspan(i * dimension, dimension));
    }
    std::vector<uint32_t> targets(moves.size());
    open_.find(values.data(), dimension, targets);
    for (size_t i = 0; i < moves.size(); ++i) {
      const float* point = &values[i * dimension];
      moves[i].target = targets[i];
      moves[i].cost = static_cast<float>(open_.distance(point, targets[i]) -
                                         open_.distance(point, lists_[moves[i].row]));
    }
  }

  const Progress& progress_;
  const Rows& points_;
  std::span<uint32_t> lists_;
  Nearest open_;                // the lists that have room
  std::vector<int64_t> spare_;  // negative in an overfull list
  uint64_t excess_ = 0;         // at the start
  uint64_t moved_ = 0;
};

}  // namespace

std::vector<uint32_t> assign_lists(const Rows& points, std::span<const float> centroids,
                                   const Progress& progress) {
  const Nearest nearest(centroids, points.dimension);
  std::vector<uint32_t> lists(points.count);
  for_each_piece(points, "assigning lists", progress, [&](uint64_t first, std::span<float> values) {
    nearest.find(values.data(), points.dimension,
                 std::span(lists).subspan(first, values.size() / points.dimension));
  });
  return lists;
}

uint64_t rebalance(const Rows& points, std::span<const float> centroids,
                   std::span<const uint32_t> room, std::span<uint32_t> lists,
                   const Progress& progress) {
  // Preparing the centroids takes longer than placing a few rows.
  std::vector<uint32_t> taken(room.size());
  if (std::ranges::all_of(lists, [&](uint32_t list) { return ++taken[list] <= room[list]; })) {
    return 0;
  }
  Balancer balancer(points, centroids, room, lists, progress);
  std::vector<Move> pending;
  for (uint64_t row = 0; row < points.count; ++row) {
    if (balancer.may_move(row)) pending.push_back({static_cast<uint32_t>(row)});
  }

  // Small inputs always get whole rounds.
  uint64_t allowance = std::max<uint64_t>(3 * points.count, 1 << 16);
  while (!pending.empty() && pending.size() <= allowance) {
    allowance -= pending.size();
    balancer.round(pending);
  }

  // A batch needs another round only when a list has filled, so batches of the mean list size
  // examine at most twice as many points as there are.
  const size_t batch_size = std::max<size_t>(points.count / room.size(), 1);
  for (size_t begin = 0; begin < pending.size(); begin += batch_size) {
    std::vector<Move> batch(pending.begin() + begin,
                            pending.begin() + std::min(begin + batch_size, pending.size()));
    balancer.drop_settled(batch);
    while (!batch.empty()) balancer.round(batch);
  }
  return balancer.moved();
}

}  // namespace v3db::index
