// Narrows a stream of estimates down to those that may be among the `count` least.
#pragma once

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "index/search_scan.h"

namespace v3db::index {

class Selection {
 public:
  explicit Selection(size_t count) : count_(count), due_(2 * count) {}

  // An estimate above this can be left out.
  float limit() const { return static_cast<float>(std::min<double>(FLT_MAX, cut_ + margin_)); }
  // The margin must cover how far two estimates can be out of their true order, and the rounding of
  // limit(). It starts at zero.
  void widen_margin(double margin) { margin_ = std::max(margin_, margin); }

  // The estimates so far, with room to append this many.
  Estimates& with_room(size_t more) {
    if (const size_t needed = all_.size + more + kBundleSlots; needed > room_) {
      room_ = std::max<size_t>(2 * needed, 2048);
      auto values = allocate_aligned<float>(room_);
      auto positions = allocate_aligned<uint32_t>(room_);
      std::copy_n(all_.values, all_.size, values.get());
      std::copy_n(all_.positions, all_.size, positions.get());
      values_ = std::move(values);
      positions_ = std::move(positions);
      all_ = {values_.get(), positions_.get(), all_.size};
    }
    return all_;
  }

  // Call this between appends. The work is linear in all that is appended.
  void narrow_if_due() {
    if (all_.size >= due_) narrow();
  }

  // Afterwards at least `count` of the estimates are at most cut(), or else all are.
  const Estimates& narrow() {
    if (all_.size <= count_) return all_;
    cut_ = cut_off(all_, count_);
    keep_up_to(limit(), all_);
    due_ = 2 * all_.size;
    return all_;
  }
  double cut() const { return cut_; }

  // After narrow(): what has an estimate of at most this is among the `count` least, for it can
  // only be passed by those within the margin, and they are too few.
  double surely_within() const {
    if (all_.size <= count_) return INFINITY;
    const float fewer = cut_off(all_, count_ - count_ / 16);
    const auto within = [=](float value) { return value <= fewer; };
    const size_t found = std::count_if(all_.values, all_.values + all_.size, within);
    return found <= count_ ? std::min<double>(fewer - margin_, cut_) : -INFINITY;
  }

 private:
  size_t count_, due_, room_ = 0;
  double cut_ = FLT_MAX, margin_ = 0;
  Aligned<float> values_;
  Aligned<uint32_t> positions_;
  Estimates all_{nullptr, nullptr, 0};
};

}  // namespace v3db::index
