#include "circuit/format2/filters.h"

namespace v3db::circuit::format2 {
namespace {

const char* name_of(TableId id) {
  if (id == kKeywordTests) return "keyword tests";
  return id == kPlainTests ? "plain tests" : "order tests";
}

// Where the rows take their differences from, and where their bits go.
struct TestWiring {
  void add(const AnswerPlan& answer, const StepPlan& own) const {
    const uint64_t capacity = plan.shape.capacity, slots = answer.slots();
    table.set(input, own.first_row, {own.input}, {answer.probes, capacity, own.list_step},
              {capacity, 1, own.width});
    if (own.step.kind == FilterStep::kAll) {
      air.add_to_fold("all inputs", {own.input, Fp(own.step.inputs), slots});
    }
    // A gate takes its inputs away from its own difference, and a slot holds what it is given.
    stark::Power bit = {plan.slot_exponent(answer.first_probe * capacity) + 1, Fp(1), slots, 2};
    if (own.parent) bit = {answer.steps[*own.parent].input, -Fp(1), slots, 1};
    const bool inverted = holds_unless_it_fails(own.step);
    if (inverted) air.add_to_fold("inverted bit", bit);
    table.set(output, own.first_row, {bit.exponent, inverted ? -bit.scale : bit.scale},
              {slots, 1, bit.stride});
  }

  void add(const Tally& tally) const {
    table.set(input, tally.row, {tally.exponent});
    air.add_to_fold("matches needed", {tally.exponent, Fp(tally.needed)});
    table.set(output, tally.row, {tally.exponent + 1});
    if (!tally.enough) air.add_to_fold("too few matches", {tally.exponent + 1, -Fp(1)});
  }

  Air& air;
  const Plan& plan;
  Table& table;
  Weight input = table.weight(), output = table.weight();
};

}  // namespace

TestTable::TestTable(Air& air, const Plan& plan, TableId id, const Limbs& limbs)
    : id(id),
      table(air.add_table(name_of(id), plan.rows[id])),
      difference(table.columns("difference", id == kKeywordTests ? Cells().size() : 1)),
      fails(table.column("fails")) {
  const TestWiring wiring{air, plan, table};
  for (const AnswerPlan& answer : plan.answers) {
    for (const StepPlan& step : answer.steps) {
      if (step.table == id) wiring.add(answer, step);
    }
    for (const Tally& tally : answer.tallies) {
      if (id == kOrderTests) wiring.add(tally);
    }
  }
  table.add_to_fold("differences", wiring.input.value * weighted_sum(table, difference));
  table.add_to_fold("results", wiring.output.value * Expr(fails));

  if (id == kOrderTests) {
    // The gaps for the two results sum to -1, so at most one of them has limbs.
    table.require("fails is a bit", fails * (fails - 1));
    table.require("gap is its limbs",
                  gap.emplace(table, limbs, 1).value - (1 - 2 * fails) * difference[0] + fails);
    return;
  }
  inverses = table.columns("inverse", difference.size());
  Expr products;
  for (size_t i = 0; i < difference.size(); ++i) {
    table.require("only equal cells pass", (1 - fails) * difference[i]);
    products += difference[i] * inverses[i];
  }
  table.require("only unequal cells fail", fails - products);
}

}  // namespace v3db::circuit::format2
