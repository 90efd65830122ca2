// Steps 2 and 5: a row for each list or slot, with its score from the fold. Those that are selected
// go to the ranked table, which fixes how many they are.
//
// A slot is live if it is filled and matches. One that is not has the greatest key, and is selected
// only when the live ones run out, so a proof does not show how many there were.
#pragma once

#include "circuit/format2/plan.h"
#include "circuit/gadgets/comparison.h"

namespace v3db::circuit::format2 {

struct CandidateTable {
  // Candidates that compete with each other: `lists` runs of `length` rows, by rising position.
  struct Group {
    uint64_t id, first_row, lists, length;
    uint64_t position_step = 0;  // from run to run

    uint64_t rows() const { return lists * length; }
  };

  static CandidateTable of_lists(Air& air, const Plan& plan);
  static CandidateTable of_slots(Air& air, const Plan& plan);
  // For a placement: the entries of each block, of which the least is selected.
  static CandidateTable of_minima(Air& air, const Plan& plan);

  Table& table;
  std::vector<Group> groups;
  Fixed group, position;
  Weight of_score;
  Column score, selected;
  // Slots only. Without a filter there is no `matches`, and `live` is `filled`.
  std::optional<Column> filled, matches, live;
  Expr key;  // by which the rows are ordered; 0 in a padding row

 private:
  CandidateTable(Air& air, const std::string& name, uint64_t rows);
  void add_group(const Group& added);
  void send_selected();
};

// The multiset design's proof that the selected rows of each group are its first by (key,
// position), with no sorting. A row is selected exactly if its key is below a bar, which is the
// same for the whole group but for one step down, between two rows with the key of the last that is
// selected. It costs 2 cells, and 2 for each limb.
struct Cut {
  Cut(CandidateTable& candidates, const Limbs& limbs);

  Column bar;    // after the step
  Column early;  // 1 before the step
  Gap gap;       // from the bar, on the row's side of it
};

}  // namespace v3db::circuit::format2
