// The k smallest of a stream of distances, with ties going to the earlier.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace v3db::index {

class Selection {
 public:
  struct Entry {
    int64_t distance;
    uint64_t position;

    bool operator<(const Entry& other) const {
      return distance < other.distance || (distance == other.distance && position < other.position);
    }
  };

  explicit Selection(size_t k) : k_(k) { entries_.reserve(std::min<size_t>(2 * k, 1024)); }

  // Only a distance below this can still be among the k smallest.
  int64_t limit() const { return limit_; }

  // Positions must increase from call to call.
  void add(int64_t distance, uint64_t position) {
    entries_.push_back({distance, position});
    if (entries_.size() == 2 * k_) prune();
  }

  // The k smallest in order, or all if there were fewer.
  std::vector<Entry> take() {
    if (entries_.size() > k_) prune();
    std::sort(entries_.begin(), entries_.end());
    return std::move(entries_);
  }

 private:
  void prune() {
    std::nth_element(entries_.begin(), entries_.begin() + (k_ - 1), entries_.end());
    entries_.resize(k_);
    limit_ = entries_.back().distance;
  }

  size_t k_;
  int64_t limit_ = int64_t{1} << 60;  // above every distance, and far from overflow
  std::vector<Entry> entries_;
};

}  // namespace v3db::index
