// Some nodes of a table's graph, compiled to straight-line code over tiles of rows. Each
// instruction is a loop of vector operations, so its dispatch is paid once for a whole tile.
#pragma once

#include <array>

#include "field/bulk.h"
#include "field/columns.h"
#include "stark/air.h"
#include "stark/prover/program_code.h"

namespace v3db::stark {

inline constexpr size_t kTileRows = 128;

// The columns of each group on one domain: the trace's own, or a coset. Those that are read in
// the next row must be wrapped.
struct Frame {
  struct Source {
    const Columns* columns = nullptr;
    size_t first = 0;
    const uint32_t* places = nullptr;  // of each column after `first`, if they are not in order
  };
  std::array<Source, kGroups> sources;
  size_t to_next = 1;  // from a cell to the one in the next row

  void set(Group group, const Columns& columns, size_t first = 0,
           const uint32_t* places = nullptr) {
    sources[static_cast<size_t>(group)] = {&columns, first, places};
  }
  const Fp* operator[](const Input& input) const {
    const Source& source = sources[static_cast<size_t>(input.group)];
    const size_t place = source.places != nullptr ? source.places[input.column] : input.column;
    return (*source.columns)[source.first + place] + (input.next ? to_next : 0);
  }
};

class Program {
 public:
  // Without challenges, the outputs must not depend on any.
  Program(const Placed& placed, const std::vector<uint32_t>& outputs,
          const Challenges& challenges = {});

  // Each output for kTileRows rows from `row`. Valid until this thread runs another program.
  std::span<const Fp* const> run(const Frame& frame, size_t lane, size_t row) const;
  // What it reads, in the table's own numbering.
  const std::vector<Input>& inputs() const { return inputs_; }

 private:
  const Placed* placed_;
  Code code_;                  // its operands are slots: constants, then inputs, then registers
  std::vector<Fp> constants_;  // each kMaxLanes times
  std::vector<Input> inputs_;
  size_t registers_ = 0;
};

// The first `constants` slots hold one vector rather than a tile. The next `inputs` are parts of
// columns, whose next tiles are fetched meanwhile.
void execute(const Code& code, const Fp* const* slots, size_t constants, size_t inputs);

}  // namespace v3db::stark
