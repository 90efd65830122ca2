// The sizes, rows, addresses and exponents that the tables agree on, from the claims alone.
//
// Two things join the tables. Buses carry what depends on the witness, such as which list is
// probed. The fold carries all that has a public place: each value has an exponent of beta, whoever
// computes it adds it there, and whoever holds it takes it away. The fold is a polynomial in beta
// whose coefficients are the errors, so it vanishes only if every one of them does. An exponent
// that nobody adds to is thereby held to zero, which is how padding is checked.
#pragma once

#include "circuit/format2/statement.h"
#include "circuit/gadgets/tables.h"
#include "commitment/format2/seal.h"

namespace v3db::circuit::format2 {

namespace committed = commitment::format2;
using committed::kBlockElements;

namespace bus {

// (kind, x, y): a limb and 0 under kind 0, and otherwise one digit and 0, or two digits.
inline constexpr Bus kDigits = {"digits", 1, 3};
// (address, position, four elements). The position is 0, except where a path starts.
inline constexpr Bus kWords = {"words", 2, 6};
// (group, position, score, live): from the candidates that are selected to the rows that rank them.
inline constexpr Bus kChosen = {"chosen", 3, 4};
// (table, code, entry). In the circuit-only design, (scan, code, entry).
inline constexpr Bus kEntries = {"entries", 4, 3};
// Circuit-only: (wire, key, position), (rank, position), and (table, first code, a row of entries).
inline constexpr Bus kListWires = {"list wires", 5, 3}, kListWinners = {"list winners", 6, 2};
inline constexpr Bus kSlotWires = {"slot wires", 7, 3}, kSlotWinners = {"slot winners", 8, 2};
inline constexpr Bus entry_rows(uint32_t entries) { return {"entry rows", 9, 2 + entries}; }

}  // namespace bus

// Rows of the hash table that hash `count` messages of one length, `step` rows apart. Row r takes
// the words at the addresses 2r and 2r + 1.
struct Sponges {
  committed::Domain domain{};
  uint64_t first_row = 0, count = 0, words = 0, step = 0;

  uint64_t blocks() const { return hash::sponge_blocks(words); }
  uint64_t row(uint64_t message) const { return first_row + message * step; }
  uint64_t address(uint64_t message, uint64_t word) const { return 2 * row(message) + word; }
  stark::Rows first_rows() const { return {first_row, count, step}; }
  stark::Rows last_rows() const { return {first_row + blocks() - 1, count, step}; }
  // Those of the messages from `first` on.
  Sponges part(uint64_t first, uint64_t messages) const {
    return {domain, row(first), messages, words, step};
  }
};

// A leaf's row and then one for each node above it.
struct Paths {
  Sponges leaves;
  committed::Domain node_domain{};
  uint64_t depth = 0;

  Sponges level(uint64_t above) const {
    if (above == 0) return leaves;
    return {node_domain, leaves.first_row + above, leaves.count, 2, leaves.step};
  }
};

// One step of a filter: a row for each scanned slot, in one of the tables of tests.
struct StepPlan {
  FilterStep step;
  TableId table = kPlainTests;
  uint64_t first_row = 0;
  uint64_t width = 1;    // cells of a slot
  uint64_t operand = 0;  // of a test: its number among the tests
  // Cell i of slot t of probe p has the exponent input + p * list_step + t * width + i.
  uint64_t input = 0, list_step = 0;
  // The gate that takes the result, or none for the last step.
  std::optional<size_t> parent;
};

// That the first `lists` probes hold at least `needed` matches, or that they hold fewer.
struct Tally {
  uint64_t lists = 0, needed = 0;
  bool enough = false;
  uint64_t row = 0;       // of the order tests
  uint64_t exponent = 0;  // of the count; the outcome has the next
};

// What belongs to one answer.
struct AnswerPlan {
  AnswerPlan(const Claim& claim, uint64_t number, bool placement);

  uint64_t slots() const { return probes * claim.manifest.shape.capacity; }
  uint64_t list_group() const { return 2 * number + 1; }
  uint64_t slot_group() const { return 2 * number + 2; }

  const Claim& claim;
  uint64_t number;
  FilterForm form;
  committed::SealLayout seal_layout;
  uint64_t probes;
  uint64_t
      nearest;    // the lists that step 2 selects: the probes, or those where an item may be placed
  uint64_t kept;  // the slots that step 5 selects, live or not
  bool reranks, reveals;

  uint64_t first_probe = 0;  // among all the answers' probes
  uint64_t first_ranked =
      0;  // its rows of the ranked table: the nearest lists, then the kept slots

  std::vector<StepPlan> steps;
  std::vector<Tally> tallies;

  std::vector<Sponges> attributes;  // by attribute; no messages unless the filter tests it
  Sponges vectors, root_mk, seal;
  Paths items;

  // Exponents. Each band of coordinates has its own copy of the query.
  uint64_t query_of_centroids = 0, query_of_codewords = 0, query_of_vectors = 0;
  uint64_t packed_vectors = 0;  // element y of kept vector v: + v * stride + y
  uint64_t exact_scores = 0;    // + v * stride
  uint64_t hits = 0;            // + the element's place among the seal's hits
};

// A bound on scores, and what follows from it.
struct ScoreRange {
  uint64_t far = 0;       // above every score's magnitude: that of a slot that is no candidate
  uint32_t gap_bits = 0;  // of any difference between two keys or two positions
};

// What every answer of one training shares.
struct TrainingPlan {
  TrainingPlan(const Manifest& manifest, bool placement);

  const Manifest& manifest;
  const Shape& shape;
  committed::Layout layout;
  uint64_t dimension;  // padded
  bool placement;
  bool by_product;   // scores are -2 <q, x>, and not |x|^2 - 2 <q, x>
  ScoreRange rough;  // of lists and codes
  ScoreRange any;    // of those and of vectors
};

struct Plan : TrainingPlan {
  // The claims must have passed check_claims, and must outlive the plan.
  explicit Plan(const Statement& statement);

  // Rules out, before any table is built, statements whose description alone would be huge.
  bool plausible() const;

  uint64_t slots() const { return probes * shape.capacity; }
  uint64_t lookup_tables() const { return probes * shape.pq_m; }
  uint64_t items_root_address(uint64_t probe) const { return 2 * hash_rows + probe; }
  // Of an answer's root_cb, root_mk and seal.
  uint64_t public_address(uint64_t answer, uint64_t which) const {
    return items_root_address(probes) + 3 * answer + which;
  }
  // Of slot number `slot` among all that are scanned. Whether it matches has the next.
  uint64_t slot_exponent(uint64_t slot) const { return slot_scores + 2 * slot; }

  std::vector<AnswerPlan> answers;
  uint64_t probes = 0;  // of all answers
  bool filters = false;
  std::array<uint64_t, kTableCount>
      rows{};  // of the tables whose rows the arrangement leaves alone

  Sponges centroids, codewords, training, codes, contents, root_cb;
  // A probe's centroid is hashed again, just before the leaf of its list. Not under dot.
  Sponges probed_centroids;
  Paths lists;
  uint64_t hash_rows = 1;  // row 0 only hands the next its tag

  // Exponents. Consecutive centroids, codewords, probes or vectors are `stride` apart.
  uint64_t stride = 0;
  uint64_t packed_centroids = 0, packed_codewords = 0, packed_probes = 0;  // + i * stride + y
  uint64_t list_scores = 0;   // of list i for answer a: + i * stride + a
  uint64_t entries = 0;       // of code k of block m for probe p: + (m * pq_k + k) * stride + p
  uint64_t packed_codes = 0;  // element y of probe p: + p * 8 * code_blocks + y
  uint64_t slot_scores = 0;
  uint64_t minima = 0, best_score = 0;  // of a placement: a copy of the entries, and one sum
  uint64_t exponents = 0;               // above them all

 private:
  Sponges add_sponges(committed::Domain domain, uint64_t count, uint64_t words);
  // Each path comes after `before` other rows.
  Paths add_paths(committed::Domain leaf, committed::Domain node, uint64_t count, uint64_t depth,
                  uint64_t before = 0);
  uint64_t add_exponents(uint64_t count);
  // Room for the packed digits or the scores of that many members, and for a row's padding.
  uint64_t add_members(uint64_t count) { return add_exponents((count + kMaxDigitsInRow) * stride); }
  void add_filter(AnswerPlan& answer);
  void add_tallies(AnswerPlan& answer);
  void add_answer(AnswerPlan& answer);
};

}  // namespace v3db::circuit::format2
