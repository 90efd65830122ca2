// A copy of evenly spaced rows of some of a frame's columns, as a frame of its own.
#pragma once

#include "stark/prover/program.h"

namespace v3db::stark {

class SpacedRows {
 public:
  // Row i is row i * spacing of `from`, and the next row is still the one after that in `from`.
  // Only `inputs`, which may repeat, are copied. A group that has none of them stays as it is.
  SpacedRows(const Frame& from, const std::vector<Input>& inputs, size_t rows, size_t spacing);
  SpacedRows(const SpacedRows&) = delete;
  SpacedRows& operator=(const SpacedRows&) = delete;

  const Frame& frame() const { return frame_; }

 private:
  Columns values_;
  std::array<std::vector<uint32_t>, kGroups> places_;
  Frame frame_;
};

}  // namespace v3db::stark
