#include "circuit/format2/ranked.h"

namespace v3db::circuit::format2 {
namespace {

// Which rows do what.
struct RankedRoles {
  RankedRoles(Table& table, const Plan& plan, const Fixed& ordered)
      : of_score(table.weight()), of_hit(table.weight()) {
    for (Fixed* column : {&active, &group, &opens, &leaf, &probes, &root, &reranks, &reveals}) {
      *column = table.fixed();
    }
    table.set(active, {0, table.rows});
    for (const AnswerPlan& answer : plan.answers) {
      add_lists(table, plan, answer, ordered);
      add_slots(table, plan, answer, ordered);
    }
  }

  void start_paths(Table& table, uint64_t first, const Sponges& leaves) const {
    table.set(opens, {first, leaves.count});
    table.set(leaf, {first, leaves.count}, leaves.address(0, 0), 2 * leaves.step);
  }

  void add_lists(Table& table, const Plan& plan, const AnswerPlan& answer,
                 const Fixed& ordered) const {
    const stark::Rows rows = {answer.first_ranked, answer.probes};
    const uint64_t capacity = plan.shape.capacity;
    table.set(group, {rows.first, answer.nearest}, answer.list_group());
    table.set(ordered, {rows.first, rows.count - 1});
    start_paths(table, rows.first, plan.lists.leaves.part(answer.first_probe, answer.probes));
    table.set(probes, rows);
    table.set(root, rows, plan.items_root_address(answer.first_probe), 1);
    // A slot's score is its list's and its entries'.
    table.set(of_score, rows.first,
              {plan.slot_exponent(answer.first_probe * capacity), Fp(1), capacity, 2},
              {rows.count, 1, 2 * capacity});
  }

  void add_slots(Table& table, const Plan& plan, const AnswerPlan& answer,
                 const Fixed& ordered) const {
    const stark::Rows rows = {answer.first_ranked + answer.nearest, answer.kept};
    table.set(group, rows, answer.slot_group());
    table.set(ordered, {rows.first, rows.count - 1});
    start_paths(table, rows.first, answer.items.leaves);
    table.set(of_hit, {rows.first, answer.seal_layout.places}, answer.hits,
              committed::kHitElements);
    if (answer.reveals) table.set(reveals, rows);
    if (!answer.reranks) return;
    table.set(reranks, rows);
    table.set(of_score, rows.first, {answer.exact_scores, -Fp(1)}, {rows.count, 1, plan.stride});
  }

  Weight of_score, of_hit;
  Fixed active, group;
  Fixed opens, leaf;   // it starts a path, at this address
  Fixed probes, root;  // it offers its word as an items root, at this address
  Fixed reranks, reveals;
};

void add_best_score(Table& table, const Plan& plan, const Fixed& group, const Column& score) {
  const AnswerPlan& answer = plan.answers[0];
  const stark::Rows minima = {answer.nearest + 1, plan.shape.pq_m};
  table.set(group, minima, answer.slot_group() + 1, 1);
  const Weight weight = table.weight();
  table.set(weight, 0, {plan.best_score});
  table.set(weight, answer.nearest, {plan.best_score, -Fp(1)});
  table.set(weight, minima, plan.best_score, 0);
  table.add_to_fold("nearest codewords", weight.value * Expr(score));
}

}  // namespace

RankedTable::RankedTable(Air& air, const Plan& plan, const Limbs& limbs)
    : table(air.add_table("ranked", plan.rows[kRanked])),
      ordered(table.fixed()),
      position(table.column("position")),
      score(table.column("score")),
      live(table.column("live")),
      final_score(table.column("final score")),
      shown(table.column("shown score")),
      word(table.columns("word", hash::kWordSize)),
      paths(table.column("paths")),
      comparison(table, limbs, ordered, {live * (final_score - plan.any.far), position},
                 {live.next() * (final_score.next() - plan.any.far), position.next()}) {
  const RankedRoles is(table, plan, ordered);
  table.require("only re-ranking changes a score", (1 - is.reranks) * (final_score - score));
  table.require("a live hit shows its score", shown - is.reveals * live * final_score);

  table.receive("selected row", bus::kChosen, is.active, {is.group, position, score, live});
  table.send("leaf", bus::kWords, is.opens, tuple_of({is.leaf, position}, word));
  table.send("items root", bus::kWords, is.probes * paths, tuple_of({is.root, 0}, word));

  table.add_to_fold("scores", is.of_score.value * Expr(final_score));
  const ExtExpr item = weighted_sum(table, word) + table.beta_sum(hash::kWordSize);
  table.add_to_fold("hits", is.of_hit.value * (item * Expr(live) +
                                               table.beta_sum(hash::kWordSize + 1) * Expr(shown)));
  if (plan.placement) add_best_score(table, plan, is.group, score);
}

}  // namespace v3db::circuit::format2
