// One pass over a version's items in order of row, in memory that does not grow with their number.
#pragma once

#include <span>
#include <vector>

#include "store/snapshot.h"

namespace v3db::store {

// Passes over erased items. Checks each page again, since a new version may be made of them.
class RowCursor {
 public:
  // The snapshot must outlive the cursor.
  explicit RowCursor(const Snapshot& snapshot)
      : snapshot_(snapshot),
        dimension_(snapshot.root().has_vectors ? snapshot.shape().dimension : 0) {}

  // Moves to the next rows, at least one. Returns false after the last.
  bool next_page();

  std::span<const uint64_t> rows() const { return rows_; }
  const Record& record(size_t i) const { return records_[i]; }
  // Both are empty if the snapshot has no vectors.
  std::span<const float> vectors() const { return vectors_; }
  std::span<const float> vector(size_t i) const {
    return vectors().subspan(i * dimension_, dimension_);
  }

 private:
  const Snapshot& snapshot_;
  size_t dimension_;
  size_t next_page_ = 0;
  size_t next_vector_page_ = 0;
  uint64_t resident_ = 0;
  std::vector<uint64_t> rows_;
  std::vector<Record> records_;
  std::vector<float> vectors_;
};

}  // namespace v3db::store
