// What the first rows of a table hold in one column.
#pragma once

#include <span>

#include "readers/table_records.h"

namespace v3db::readers {

struct ColumnProfile {
  enum class Kind { kEmpty, kNumbers, kLists, kText };

  Kind kind = Kind::kEmpty;  // what most cells are; the reader refuses a number that is not one
  size_t rows = 0;           // cells that are not empty
  size_t distinct = 0;
  bool whole = false;         // numbers, all of them without a fraction
  bool rising = false;        // whole, and each above the one before
  bool consecutive = false;   // rising by one
  bool fills_range = false;   // whole, and in some order consecutive
  double largest = 0;         // magnitude
  size_t longest = 0;         // of its lists
  bool like_vectors = false;  // text that could be vectors in an unknown notation
  bool has_spaces = false;
  bool passages = false;  // text too long for ids

  bool has_fractions() const { return kind == Kind::kNumbers && !whole; }
};

ColumnProfile profile_column(std::span<const Record> rows, size_t column);

enum class Oddity {
  kNone,     // the column is like the others
  kSuspect,  // it could be ids or class labels
  kCounts,   // it comes first and counts the rows, while the others have fractions
};

// Compares `edge`, the first or last of the columns `numbers`, with the rest.
Oddity judge_edge(std::span<const ColumnProfile> profiles, std::span<const size_t> numbers,
                  size_t edge, bool lacks_id);

}  // namespace v3db::readers
