// The witness, as the cells of an AIR's main columns.
#pragma once

#include <functional>

#include "stark/prover/program.h"

namespace v3db::stark {

static_assert(kStackRows % kTileRows == 0, "a tile must belong to one table of a stack");

// One table's cells, by its own rows whatever its lanes. A view: copies share the cells.
class TableCells {
 public:
  class Row {
   public:
    Row(Fp* first, size_t stride) : first_(first), stride_(stride) {}
    Fp& operator[](size_t column) const { return first_[column * stride_]; }
    Fp& operator[](const Column& column) const { return (*this)[column.index()]; }

   private:
    Fp* first_;
    size_t stride_;
  };

  TableCells(Columns& main, const Placed& placed) : main_(&main), placed_(&placed) {}

  Row operator[](uint64_t row) const {
    const size_t lanes = placed_->lanes;
    return {
        (*main_)[placed_->column(Group::kMain, row % lanes, 0)] + placed_->first_row + row / lanes,
        main_->height() + Columns::kSpare};
  }

 private:
  Columns* main_;
  const Placed* placed_;
};

struct Trace {
  // The main columns start as zeros. `air` must be closed and must outlive the trace.
  explicit Trace(const Air& air);

  TableCells operator[](const Table& table) { return {main, air->place_of(table)}; }
  // Wraps the main columns, and gives them with the fixed ones.
  Frame frame();

  // Fills in the Poseidon rows of every table from their inputs.
  void complete_permutations();

  // Shows the witness's traffic on one bus, a tile at a time: visit(part, times, tuple) gets
  // kTileRows multiplicities and values. Calls with different parts, below `parts`, may run at
  // once.
  using Visitor = std::function<void(size_t part, const Fp* times, const Fp* const* tuple)>;
  void scan_bus(const Bus& bus, size_t parts, const Visitor& visit, const Table* except = nullptr);

  const Air* air;
  Columns fixed, main;
};

Columns weight_columns(const Air& air, const Ext& beta);

}  // namespace v3db::stark
