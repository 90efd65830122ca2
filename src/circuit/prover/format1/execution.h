// The five steps, with every intermediate value that the tables hold. Each step reads only what
// the earlier ones wrote, and the types are wider than honest values need, so a test can falsify
// any value and carry on from there.
#pragma once

#include "circuit/format1/plan.h"
#include "circuit/prover/format1/prove.h"

namespace v3db::circuit::format1 {

// Slot rows go by probe and then slot, Layout::slots to a probe.
inline uint64_t position_of(const Plan& plan, uint64_t row) {
  return row / plan.layout.slots * plan.position_step + row % plan.layout.slots;
}

// What every query on a snapshot reads.
struct SnapshotValues {
  explicit SnapshotValues(const SnapshotView& snapshot);

  const SnapshotView& snapshot;
  hash::Word salt;
  std::vector<int32_t> centroids;  // [n_list][D]
  std::vector<int32_t> codebooks;  // [M][K][d]
  std::vector<hash::Word> list_roots;
};

struct Execution : SnapshotValues {
  // Both arguments must outlive it.
  Execution(const Plan& plan, const SnapshotView& snapshot)
      : SnapshotValues(snapshot), plan(plan) {}

  // All that follow, in order.
  void run_all();

  void measure_centroids();  // step 1
  void choose_probes();      // step 2
  void read_lists();
  void subtract_centroids();
  void build_tables();  // step 3
  void score_slots();   // step 4
  void choose_hits();   // step 5
  void open_hits();

  struct Opening {
    uint64_t position;
    Bytes32 item;
    commitment::Path pairs;
  };

  const Plan& plan;
  std::vector<int64_t> list_distances;
  std::vector<uint32_t> probes;
  std::vector<hash::Word> items_roots;  // [probe]
  std::vector<int32_t> flags;           // [slot row]
  std::vector<int32_t> codes;           // [slot row][M]
  std::vector<int32_t> residuals;       // [probe][D]
  std::vector<int64_t> entries;         // [M][probe][K]
  std::vector<int64_t> picked;          // [slot row][M]
  std::vector<int64_t> distances;       // [slot row]
  std::vector<uint32_t> hits;           // slot rows
  std::vector<Opening> openings;        // [hit]
};

}  // namespace v3db::circuit::format1
