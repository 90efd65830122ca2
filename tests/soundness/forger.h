// A dishonest operator, who runs the real witness code and tampers with it on the way.
//
// It goes through four stages, and each accessor moves it on to the stage that it needs:
//   1. the snapshot and the question: `sample`, `k`, `n_probe`
//   2. the five steps: run()
//   3. their tables, and the answer that they give: circuit(), cells(), `answer`
//   4. the range table and the hashes: seal()
// Whatever a later stage fills in agrees with what was falsified before it.
#pragma once

#include <map>
#include <set>

#include "circuit/prover/format1/sample.h"
#include "circuit/prover/format1/witness.h"
#include "hash/poseidon.h"
#include "stark/format1.h"
#include "support/violations.h"

namespace v3db::circuit::format1 {

// Every vector ends in a padded word, a list has a slot that is not real, and a scan has two rows.
inline constexpr Shape kForgerShape = {14, 5, 5, 2, 18};

inline const Multiset& multiset_of(const Circuit& circuit) {
  return std::get<Multiset>(circuit.design);
}
inline const CircuitOnly& baseline_of(const Circuit& circuit) {
  return std::get<CircuitOnly>(circuit.design);
}

using test::name_of;
using test::Names;

// An answer, and a trace that is said to prove it.
struct Submission {
  Submission(Answer answer, Design design, const Columns& main);

  Names violations() { return test::violations_of(trace); }
  // By the real prover. It uses up the trace.
  std::vector<uint8_t> prove();

  Answer answer;
  Statement statement;
  std::unique_ptr<Circuit> circuit;
  stark::Trace trace;
};

class Forger {
 public:
  enum Step : uint8_t {
    kDistances,
    kProbes,
    kLists,
    kResiduals,
    kTables,
    kScores,
    kHits,
    kOpenings
  };

  // Each list starts with all its slots filled but the last, unless it has only one.
  explicit Forger(Design design, const Shape& shape = kForgerShape, uint64_t seed = 1);

  // Commits to `sample`, and searches it honestly.
  Execution& run();
  // Works out this step and the later ones again.
  void resume(Step from);
  // The digest of a hit that no snapshot holds.
  Bytes32 invent(const Hit& hit);

  const Circuit& circuit();
  stark::TableCells cells(const Table& table);

  void seal();
  // Gives the hash table's rows from `first` on, up to the paths, what an honest operator has
  // there.
  void keep_honest_hashes(uint64_t first = 0);
  // Hashes a root's sponge again from row `first` of the table.
  void rehash(const Sponges& sponge, uint64_t first);

  // From now on the operator publishes the roots that its trace hashes to.
  void commit_to_the_forgery() { publishes_ = true; }
  std::unique_ptr<Submission> finish();

  const Shape& shape() const { return sample.manifest.shape; }

  Design design;
  Sample sample;
  std::vector<double> query;
  uint32_t k = 4;
  uint32_t n_probe = 3;
  Answer answer;

 private:
  std::map<Bytes32, Hit> hits_;
  SnapshotView view_;
  Statement question_, statement_;
  std::optional<Plan> plan_;
  std::optional<Execution> run_, honest_run_;
  std::unique_ptr<Circuit> circuit_;
  std::optional<stark::Trace> trace_;
  bool sealed_ = false;
  bool publishes_ = false;
};

}  // namespace v3db::circuit::format1
