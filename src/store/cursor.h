// One pass over a version's items in order of row, in memory that does not grow with their number.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "store/snapshot.h"

namespace v3db::store {

class RowCursor {
 public:
  // The snapshot must have its vectors, and outlive the cursor.
  explicit RowCursor(const Snapshot& snapshot) : snapshot_(snapshot) {}

  // Moves to the next rows, at least one. Returns false after the last.
  bool next_page();

  std::span<const uint64_t> rows() const { return page_->keys(); }
  Record record(size_t i) const { return parse_record(page_->value(i), page_->file()); }
  std::span<const float> vectors() const { return vectors_; }
  std::span<const float> vector(size_t i) const {
    return vectors().subspan(i * snapshot_.shape().dimension, snapshot_.shape().dimension);
  }

 private:
  const Snapshot& snapshot_;
  size_t next_page_ = 0;
  uint64_t resident_ = 0;
  std::optional<Page> page_;
  std::vector<float> vectors_;
};

}  // namespace v3db::store
