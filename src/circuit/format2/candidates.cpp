#include "circuit/format2/candidates.h"

#include "circuit/format2/packing.h"

namespace v3db::circuit::format2 {

CandidateTable::CandidateTable(Air& air, const std::string& name, uint64_t rows)
    : table(air.add_table(name, rows)),
      group(table.fixed()),
      position(table.fixed()),
      of_score(table.weight()),
      score(table.column("score")),
      selected(table.column("selected")),
      key(score) {
  table.require("selected is a bit", selected * (selected - 1));
}

void CandidateTable::add_group(const Group& added) {
  groups.push_back(added);
  table.set(group, {added.first_row, added.rows()}, static_cast<int64_t>(added.id));
  table.set(position, {added.first_row, added.lists, added.length}, {0, added.length}, 0,
            added.position_step, 1);
}

// No group has the id 0, so a padding row cannot be selected.
void CandidateTable::send_selected() {
  const ExtExpr held = matches ? table.beta_sum(1) * Expr(*matches) : ExtExpr();
  table.add_to_fold("scores", ExtExpr() - of_score.value * (held + Expr(score)));
  table.send("selected row", bus::kChosen, selected,
             {group, position, score, live ? Expr(*live) : Expr(1)});
}

CandidateTable CandidateTable::of_lists(Air& air, const Plan& plan) {
  CandidateTable lists(air, "lists", plan.rows[kLists]);
  const uint64_t n_list = plan.shape.n_list;
  for (const AnswerPlan& answer : plan.answers) {
    lists.add_group({answer.list_group(), answer.number * n_list, 1, n_list});
  }
  lists.table.set(lists.of_score, 0, {plan.list_scores}, {plan.answers.size(), n_list, 1},
                  {n_list, 1, plan.stride});
  lists.send_selected();
  return lists;
}

CandidateTable CandidateTable::of_minima(Air& air, const Plan& plan) {
  CandidateTable minima(air, "minima", plan.rows[kMinima]);
  for (uint64_t m = 0; m < plan.shape.pq_m; ++m) {
    minima.add_group(
        {plan.answers[0].slot_group() + 1 + m, m * plan.shape.pq_k, 1, plan.shape.pq_k});
  }
  minima.table.set(minima.of_score, {0, minima.table.rows}, plan.minima, plan.stride);
  minima.send_selected();
  return minima;
}

CandidateTable CandidateTable::of_slots(Air& air, const Plan& plan) {
  CandidateTable slots(air, "slots", plan.slots());
  Table& table = slots.table;
  const uint64_t capacity = plan.shape.capacity;
  for (const AnswerPlan& answer : plan.answers) {
    slots.add_group({answer.slot_group(), answer.first_probe * capacity, answer.probes, capacity,
                     uint64_t{1} << plan.layout.item_depth});
  }
  table.set(slots.of_score, {0, table.rows}, plan.slot_exponent(0), 2);

  const Column filled = slots.live.emplace(slots.filled.emplace(table.column("filled")));
  const Weight of_flag = table.weight();
  set_packed(table, of_flag, committed::Packing(2), 0, {capacity, 1, 1}, plan.packed_codes,
             {plan.probes, capacity, plan.layout.code_blocks * kBlockElements});
  table.require("filled is a bit", filled * (filled - 1));
  table.add_to_fold("packed flags", of_flag.value * Expr(filled));

  if (plan.filters) {
    const Column matches = slots.matches.emplace(table.column("matches"));
    const Column live = slots.live.emplace(table.column("live"));
    table.require("live is filled and matching", live - filled * matches);
    const Weight of_tally = table.weight();
    for (const AnswerPlan& answer : plan.answers) {
      const uint64_t first = answer.first_probe * capacity;
      if (answer.form.empty()) {
        air.add_to_fold("no filter", {plan.slot_exponent(first) + 1, Fp(1), answer.slots(), 2});
      }
      for (const Tally& tally : answer.tallies) {
        table.set(of_tally, {first, tally.lists * capacity}, tally.exponent, 0);
      }
    }
    table.add_to_fold("matches counted", ExtExpr() - of_tally.value * Expr(live));
  }
  slots.key = *slots.live * (slots.score - plan.rough.far);
  slots.send_selected();
  return slots;
}

// Selected rows have key < bar + early, and the others key >= bar + early. So no key of the first
// kind is above one of the second, and where two are equal the selected row is the early one.
Cut::Cut(CandidateTable& candidates, const Limbs& limbs)
    : bar(candidates.table.column("bar")),
      early(candidates.table.column("early")),
      gap(candidates.table, limbs, 1) {
  Table& table = candidates.table;
  const Fixed continues = table.fixed();
  for (const CandidateTable::Group& group : candidates.groups) {
    table.set(continues, {group.first_row, group.rows() - 1});
  }
  const Column& selected = candidates.selected;
  table.require("early is a bit", early * (early - 1));
  table.require("a group has one bar", continues * (bar.next() - bar));
  table.require("early rows come first", continues * (1 - early) * early.next());
  table.require("gap is its limbs",
                gap.value - (1 - 2 * selected) * (candidates.key - bar - early) + selected);
}

}  // namespace v3db::circuit::format2
