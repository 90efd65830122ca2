// A dishonest operator of format 2, who runs the real witness code and tampers with it on the way.
//
// It goes through five stages, and each accessor moves it on to the stage that it needs:
//   1. the snapshots and the questions: `sample`, `questions`, `placed`
//   2. what it claims: opened()
//   3. the six steps: run(), training()
//   4. their tables: cells()
//   5. the hashes: hashes()
// Whatever a later stage fills in agrees with what was falsified before it. In the end it publishes
// the seals that its trace hashes to, and so claims whatever hits it has made up.
#pragma once

#include "circuit/prover/format2/witness.h"
#include "hash/poseidon.h"
#include "support/format2_samples.h"
#include "support/violations.h"

namespace v3db::circuit::format2 {

using test::Names;

// The sizes on which a forgery runs, and the trace that it must fit in.
struct Setting {
  std::string name;
  Shape shape;
  uint32_t n_probe;
  std::function<void(Arrangement&)> rearrange;
};

// Vectors end in a padded block, and rows of digits in padding.
inline const Setting kUsualSetting = {"usual", {13, 7, 6, 2, 6}, 3, {}};

// Claims, and a trace that is said to prove them.
struct Submission {
  Submission(Statement claimed, const Columns& main);

  // By the real prover. It uses up the trace.
  std::vector<uint8_t> prove();
  // Why the real verifier refuses that proof; empty if it does not.
  std::string refusal();

  Statement statement;
  std::unique_ptr<Circuit> circuit;
  stark::Trace trace;
};

class Forger {
 public:
  struct Question {
    std::vector<double> query;
    SampleRequest request;
  };
  // It starts with two questions, of which the second re-ranks.
  static constexpr size_t kPlain = 0, kReranked = 1;

  // Each list starts with all its slots filled but the last, unless it has only one.
  explicit Forger(const Setting& setting = kUsualSetting, uint64_t seed = 1);

  // Asks one more question, with this filter, and returns its number.
  size_t ask(const char* filter, uint32_t n_probe, uint32_t max_probe = 0);
  // Proves instead that the item in slot 0 of list 0 is placed fairly, as it is at first.
  void place();

  committed::Opened& opened(size_t answer);
  Execution& run(size_t answer = kPlain);
  TrainingValues& training();

  const Circuit& circuit();
  stark::TableCells cells(const Table& table);
  stark::TableCells hashes();

  // Gives those rows of the hash table the inputs that they have in the earlier `saved`.
  std::vector<hash::State<Fp>> save(uint64_t first, uint64_t count);
  void restore(uint64_t first, const std::vector<hash::State<Fp>>& saved);

  // Each runs on the finished trace, or on the claims that are about to be published.
  std::function<void()> last_touch;
  std::function<void(Statement&)> relabel;
  std::unique_ptr<Submission> finish();

  Setting setting;
  Design design = Design::kMultiset;
  Sample sample;
  std::vector<Question> questions;
  std::optional<PlacedItem> placed;

 private:
  committed::SnapshotView view_;
  std::vector<committed::Opened> opened_;
  Statement statement_;
  std::unique_ptr<Circuit> circuit_;
  std::optional<TrainingValues> training_;
  Executions runs_;
  std::optional<stark::Trace> trace_;
  bool hashed_ = false;
};

}  // namespace v3db::circuit::format2
