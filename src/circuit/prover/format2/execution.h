// The six steps, with every intermediate value that the tables hold. Each step reads only what the
// earlier ones wrote, and the types are wider than honest values need, so a test can falsify any
// value and carry on from there.
#pragma once

#include "circuit/format2/plan.h"
#include "circuit/prover/gadgets.h"
#include "commitment/format2/item_paths.h"

namespace v3db::circuit::format2 {

using committed::SnapshotView;

// What every answer of one training reads.
struct TrainingValues {
  TrainingValues(const TrainingPlan& plan, const index::QuantizerView& quantizer);

  std::vector<int32_t> centroids;  // digits, [n_list][D]
  std::vector<int32_t> codewords;  // digits, [pq_k][D]
  committed::EmptySlot empty;
};

// One answer's search. A slot's row is probe * capacity + slot.
struct Execution {
  // All the arguments must outlive it.
  Execution(const Plan& plan, const AnswerPlan& own, const TrainingValues& training,
            const SnapshotView& snapshot, const committed::Opened& opened);

  enum Step : uint8_t {
    kListScores,  // step 1
    kNearest,     // step 2
    kContents,
    kTables,  // step 3
    kScores,  // step 4
    kFilter,
    kKept,  // step 5
    kVectors,
    kFinalScores,  // step 6
    kOrder,
    kOpenings,
    kSteps
  };
  // Works out that step and all the later ones.
  void run_from(Step first);

  bool live(uint64_t row) const { return filled[row] * matches[row] != 0; }
  uint64_t position_of(uint64_t row) const;
  KeyValue list_key(uint64_t list) const;
  KeyValue slot_key(uint64_t row) const;
  // The seal's input, with the hits that this search has found.
  std::vector<Fp> sealed() const;

  struct Test {
    std::vector<Fp> differences;  // [row][width]
    std::vector<uint8_t> fails;   // [row]
  };
  struct Kept {
    uint64_t row = 0;
    std::vector<int32_t> vector;  // digits, if the answer re-ranks
    int64_t final_score = 0;
    commitment::Path path;  // the leaf's words, and then the levels above
  };
  KeyValue final_key(const Kept& kept) const;

  const Plan& plan;
  const AnswerPlan& own;
  const TrainingValues& training;
  const SnapshotView& snapshot;
  const committed::Opened& opened;

  std::vector<int32_t> query;
  // For a placement: where the item is.
  std::optional<std::pair<uint32_t, uint32_t>> placed_at;

  std::vector<int64_t> list_scores;
  std::vector<uint32_t> nearest;             // lists; the first own.probes are scanned
  std::vector<int32_t> probed_centroids;     // digits, [probe][D]
  std::vector<int32_t> filled;               // [row]
  std::vector<int32_t> codes;                // [row][M]
  std::vector<std::vector<uint64_t>> cells;  // [attribute][row][width], of those that are tested
  std::vector<int64_t> entries;              // [M][probe][K]
  std::vector<int64_t> picked;               // [row][M]
  std::vector<int64_t> scores;               // [row]
  std::vector<Test> tests;                   // [step]
  std::vector<int32_t> matches;              // [row]
  std::vector<Kept> kept;
  std::vector<commitment::Path> list_paths;  // [probe], from the level above the leaf

 private:
  void score_lists();
  void choose_nearest();
  void read_contents();
  void build_tables();
  void score_slots();
  void run_filter();
  void choose_kept();
  void read_vectors();
  void score_kept();
  void order_kept();
  void open_paths();
};

}  // namespace v3db::circuit::format2
