// Filters that are not complete, and widening that does not follow its rule.
#include "soundness_format2/forgeries.h"

namespace v3db::circuit::format2 {
namespace {

constexpr const char* kByKeyword = R"({"tenant": "a"})";
constexpr const char* kByBool = R"({"open": true})";
constexpr const char* kByOrder = R"({"year": {"$gte": 1}})";

struct Flipped {
  Execution& run;
  uint64_t row;
};

// Gives a filled slot that does `match`, or does not, the other result. No tally counts it.
Flipped flip(Forger& f, const char* filter, bool match, bool in_its_test) {
  Execution& run = f.run(f.ask(filter, f.setting.shape.n_list));
  uint64_t row = 0;
  while (run.filled[row] == 0 || (run.matches[row] != 0) != match) ++row;
  run.matches[row] ^= 1;
  if (in_its_test) run.tests.back().fails[row] ^= 1;
  run.run_from(Execution::kKept);
  return {run, row};
}

stark::TableCells::Row slot_row(Forger& f, const Flipped& flipped) {
  return f.cells(f.circuit().slots.table)[flipped.run.own.first_probe * f.setting.shape.capacity +
                                          flipped.row];
}

const TestTable& order_tests(Forger& f) { return f.circuit().tests.back(); }

void add_match_forgeries(Catalogue& all, bool match) {
  const std::string verb = match ? "passes over a match " : "returns an item that does not match ";
  const std::string equality = match ? "only unequal cells fail" : "only equal cells pass";
  all.add_anywhere(verb + "in its slot", kFold,
                   [=](Forger& f) { flip(f, kByKeyword, match, false); });
  all.add(verb + "as if it were not filtered", {"slots: live is filled and matching"},
          [=](Forger& f) {
            const Flipped flipped = flip(f, kByKeyword, match, false);
            slot_row(f, flipped)[*f.circuit().slots.matches] = Fp(match ? 1 : 0);
          });
  all.add_anywhere(verb + "by keyword", {"keyword tests: " + equality},
                   [=](Forger& f) { flip(f, kByKeyword, match, true); });
  all.add(verb + "by boolean", {"plain tests: " + equality},
          [=](Forger& f) { flip(f, kByBool, match, true); });
  all.add(verb + "at a gate", {"plain tests: " + equality},
          [=](Forger& f) { flip(f, R"({"open": true, "tenant": {"$ne": "a"}})", match, true); });
  all.add_anywhere(verb + "by order", kOutOfRange,
                   [=](Forger& f) { flip(f, kByOrder, match, true); });
  all.add(verb + "by order, with no gap", {"order tests: gap is its limbs"}, [=](Forger& f) {
    const uint64_t row = flip(f, kByOrder, match, true).row;
    fill_gap(*order_tests(f).gap, Fp(), f.cells(order_tests(f).table)[row]);
  });
}

// The honest answer has widened twice.
void claim_widening(Forger& f, const std::function<void(Widening&)>& change) {
  f.sample.manifest.n_probe = 1;
  for (Sample::List& list : f.sample.lists) {
    for (size_t slot = 0; slot < list.items.size(); ++slot)
      list.items[slot].attributes["open"] = slot == 0;
  }
  const size_t answer = f.ask(kByBool, 1, 6);
  change(*f.opened(answer).claim.widening);
}

}  // namespace

void add_filter_forgeries(Catalogue& all) {
  for (const bool match : {true, false}) add_match_forgeries(all, match);
  all.add("fails a test twice", {"order tests: fails is a bit"}, [](Forger& f) {
    Execution& run = f.run(f.ask(kByOrder, f.setting.shape.n_list));
    const uint64_t row = std::ranges::find(run.matches, 0) - run.matches.begin();
    run.matches[row] = -1;
    const auto cells = f.cells(order_tests(f).table)[row];
    cells[order_tests(f).fails] = Fp(2);
    fill_gap(*order_tests(f).gap, -Fp(3) * cells[order_tests(f).difference[0]] - Fp(2), cells);
  });
  all.add("confuses keywords that differ in their last cell",
          {"keyword tests: only equal cells pass"}, [](Forger& f) {
            const size_t answer = f.ask(kByKeyword, f.setting.shape.n_list);
            Execution& run = f.run(answer);
            f.opened(answer).elements[run.own.seal_layout.operands * kBlockElements + 3] += Fp(1);
            for (size_t row = 0; row < run.own.slots(); ++row)
              run.tests[0].differences[4 * row + 3] -= Fp(1);
          });
  all.add_anywhere("filters by another value than the seal's", kFold, [](Forger& f) {
    const size_t answer = f.ask(kByKeyword, f.setting.shape.n_list);
    f.opened(answer).filter->operands[0] = cells_of(std::string("b"));
  });
  all.add_anywhere("filters on other attributes than the list's", kWords, [](Forger& f) {
    Execution& run = f.run(f.ask(kByBool, f.setting.shape.n_list));
    run.cells[2][0] ^= 3;
    run.run_from(Execution::kFilter);
  });
  all.add("filters an answer that has no filter", kFold, [](Forger& f) {
    f.ask(kByBool, f.setting.shape.n_list);
    f.run().matches[f.run().kept[0].row] = 0;
    f.run().run_from(Execution::kKept);
  });

  all.add("stops widening early", kOutOfRange,
          [](Forger& f) { claim_widening(f, [](Widening& claimed) { claimed.probed = 2; }); });
  all.add("stops widening late", kOutOfRange,
          [](Forger& f) { claim_widening(f, [](Widening& claimed) { claimed.probed = 6; }); });
  all.add("hides that the limit stopped it", kOutOfRange,
          [](Forger& f) { claim_widening(f, [](Widening& claimed) { claimed = {3, 3, false}; }); });
  all.add("says that the limit stopped it", kOutOfRange,
          [](Forger& f) { claim_widening(f, [](Widening& claimed) { claimed = {4, 4, true}; }); });
  all.add("counts matches that are not there", kFold, [](Forger& f) {
    claim_widening(f, [](Widening& claimed) { claimed.probed = 2; });
    const auto row =
        f.cells(order_tests(f).table)[f.circuit().plan.answers.back().tallies.back().row];
    row[order_tests(f).difference[0]] = Fp();
    fill_gap(*order_tests(f).gap, Fp(), row);
  });
}

}  // namespace v3db::circuit::format2
