// Every forgery against the checker and the real verifier, and every name against the forgeries.
#include <gmock/gmock.h>

#include "soundness/forgeries.h"
#include "stark/prover/check.h"
#include "stark/verifier.h"
#include "support/disable.h"
#include "support/effort.h"
#include "support/finish.h"

namespace v3db::circuit::format1 {

void PrintTo(const Forgery& forgery, std::ostream* out) { *out << forgery.title; }

namespace {

std::vector<Forgery> forgeries_of(Design design) {
  Catalogue all{design};
  add_binding_forgeries(all);
  add_distance_forgeries(all);
  add_order_forgeries(all);
  return std::move(all.forgeries);
}

// Every dimension is two more than whole words, which the forgeries of padding count on.
struct Setting {
  std::string name;
  Shape shape;
  uint32_t n_probe;
};

const Setting kUsual = {"usual", kForgerShape, 3};

std::vector<Setting> other_settings(Design design) {
  // The circuit-only design scans every entry for every slot, so fewer of either fill its lanes.
  const bool multiset = design == Design::kMultiset;
  return {{"many lanes", multiset ? Shape{14, 33, 299, 2, 250} : Shape{14, 33, 89, 2, 35}, 30},
          {"full tables", {14, 12, 512, 2, multiset ? 256U : 16U}, 8},
          {"lists of one slot", {14, multiset ? 2100U : 40U, 1, 2, 18}, 9},
          {"slots of whole words", {38, 6, 4, 19, 130}, 3}};
}

std::unique_ptr<Submission> submission_of(const Forgery& forgery, const Setting& setting = kUsual) {
  Forger forger(forgery.design, setting.shape);
  forger.n_probe = setting.n_probe;
  forgery.commit(forger);
  return forger.finish();
}

std::string refusal_of(Submission& claim) {
  return verify(claim.answer, claim.prove(), claim.answer.commitment).message();
}

const std::string kBroken = "the proof does not prove this answer (the constraints do not hold)";

uint64_t number_of(const Forgery& forgery) {
  uint64_t number = static_cast<uint8_t>(forgery.design);
  for (const char c : forgery.title) number = number * 131 + c;
  return number;
}

// The plain ways to cheat always meet the real prover and verifier. The others take turns.
bool is_plain(const Forgery& forgery) {
  const auto verbs = {"skips", "takes",   "promotes", "reverses", "flips",
                      "wraps", "returns", "changes",  "unpacks",  "commits to"};
  return std::ranges::any_of(verbs, [&](auto verb) { return forgery.title.starts_with(verb); });
}

// What no witness can violate alone, because the rest implies it. These stay, since each makes the
// argument for its table local. They lean on each other, so removing two is not safe.
const Names& implied_names() {
  static const Names kImplied = {
      // A row with another value has rank 0. In `slots` and the circuit-only `lists` it then puts a
      // tuple with its own position on a bus that only has ranks from 1. In the multiset `lists`
      // it must follow a rank from 0 to n_probe, which leaves only values whose sum on the probes
      // bus cannot be zero.
      "lists: selected is a bit", "slots: selected is a bit",
      // Step 3 takes each rank's coordinates exactly once, and only a real list with that rank
      // routes them there. That alone gives every rank one real, selected list.
      "lists: only eligible rows are selected", "lists: only selected rows have a rank",
      "bus: probes"};
  return kImplied;
}

// Every constraint, interaction and public tuple, and the fold.
Names names_in(const Air& air) {
  Names names;
  const auto add_traffic = [&](const Bus& bus, const std::string& name) {
    const std::string of_bus = std::string("bus: ") + bus.name;
    names.insert(implied_names().contains(of_bus) ? of_bus : name);
  };
  for (const Table& table : air.tables) {
    for (const Table::Constraint& c : table.constraints) names.insert(name_of(table, c.name));
    for (const Table::Interaction& i : table.interactions) {
      add_traffic(i.bus, name_of(table, i.name));
    }
    if (table.poseidon) names.insert(name_of(table, "permutation"));
    if (!table.fold_terms.empty()) names.insert("fold");
  }
  for (const stark::PublicTuple& tuple : air.public_tuples) add_traffic(tuple.bus, name_of(tuple));
  return names;
}

struct Coverage {
  Names names;  // of the forgery's statement
  Names alone;  // what it violates with nothing else
};

// Two tests need each forgery's trace, and the first to build it leaves this for the other.
std::map<uint64_t, Coverage> coverages;

// An interaction counts as violated alone when only its bus fails, by a tuple that it carries.
void cover(const Forgery& forgery, Submission& claim) {
  Coverage& coverage = coverages[number_of(forgery)] = {names_in(claim.circuit->air)};
  if (forgery.violates.size() > 1) return;
  const std::string& name = *forgery.violates.begin();
  if (name.starts_with("bus: ")) coverage.alone = test::unbalanced_on(claim.trace, name.substr(5));
  coverage.alone.insert(name);
}

class DishonestProver : public testing::TestWithParam<Forgery> {};

TEST_P(DishonestProver, ViolatesWhatItSaysAndIsRejected) {
  const Forgery& forgery = GetParam();
  if (!test::sampled(number_of(forgery), 1)) return;
  const auto claim = submission_of(forgery);
  ASSERT_EQ(claim->violations(), forgery.violates);
  if (!test::kSanitized) cover(forgery, *claim);
  if (!test::sampled(number_of(forgery), is_plain(forgery) && !test::kSanitized ? 1 : 8)) return;
  EXPECT_EQ(refusal_of(*claim), kBroken);

  // Without that one constraint, the forgery would have been accepted.
  if (forgery.violates.size() > 1) return;
  const auto weakened = submission_of(forgery);
  if (!test::disable(weakened->circuit->air, *forgery.violates.begin())) return;
  const Statement& statement = weakened->statement;
  const std::vector<uint8_t> proof = weakened->prove();
  EXPECT_TRUE(stark::verify(weakened->circuit->air, statement.bytes,
                            ByteSpan(proof).subspan(statement.header.size()))
                  .ok());
}

TEST_P(DishonestProver, IsRejectedOnOtherShapes) {
  const Forgery& forgery = GetParam();
  uint64_t number = number_of(forgery);
  for (const Setting& setting : other_settings(forgery.design)) {
    if (!forgery.needs(setting.shape) || !test::sampled(++number, 128)) continue;
    const auto claim = submission_of(forgery, setting);
    EXPECT_EQ(claim->violations(), forgery.violates) << setting.name;
    EXPECT_EQ(refusal_of(*claim), kBroken) << setting.name;
  }
}

std::string identifier_of(const testing::TestParamInfo<Forgery>& info) {
  std::string name = info.param.title;
  std::ranges::replace_if(name, [](char c) { return std::isalnum(c) == 0; }, '_');
  return name;
}

INSTANTIATE_TEST_SUITE_P(Multiset, DishonestProver,
                         testing::ValuesIn(forgeries_of(Design::kMultiset)), identifier_of);
INSTANTIATE_TEST_SUITE_P(CircuitOnly, DishonestProver,
                         testing::ValuesIn(forgeries_of(Design::kCircuitOnly)), identifier_of);

class EitherDesign : public testing::TestWithParam<Design> {};

TEST_P(EitherDesign, AnUntouchedForgerIsAccepted) {
  Forger forger(GetParam());
  const auto claim = forger.finish();
  EXPECT_EQ(claim->answer, forger.sample.search(forger.query, forger.k, forger.n_probe));
  EXPECT_EQ(claim->violations(), Names());
  EXPECT_TRUE(verify(claim->answer, claim->prove(), claim->answer.commitment).ok());
}

TEST_P(EitherDesign, TheOtherShapesAreWhatTheySayAndAnHonestProofOfEachIsAccepted) {
  uint64_t number = static_cast<uint8_t>(GetParam()) << 8;
  for (const Setting& setting : other_settings(GetParam())) {
    const auto claim = submission_of({.design = GetParam(), .commit = [](Forger&) {}}, setting);
    const Circuit& circuit = *claim->circuit;
    const Air& air = circuit.air;
    const Table& lookups =
        GetParam() == Design::kMultiset ? circuit.entries.table : baseline_of(circuit).scans.table;
    const auto is_full = [&](const Table& table) { return table.rows % air.height() == 0; };
    if (setting.name == "many lanes") {
      EXPECT_GE(air.place_of(lookups).lanes, 4U);
    } else if (setting.name == "full tables") {
      EXPECT_TRUE(is_full(circuit.slots.table) && is_full(lookups));
    } else if (setting.name == "slots of whole words") {
      EXPECT_EQ(circuit.plan.layout.slot_elements, hash::kWordSize);
    }
    if (!test::sampled(++number, 8)) continue;
    EXPECT_EQ(refusal_of(*claim), "") << setting.name;
  }
}

TEST_P(EitherDesign, EveryNameHasAForgeryThatViolatesNothingElse) {
  if (test::kSanitized && !test::sweeping()) GTEST_SKIP() << "needs every forgery";
  Names names, alone, at_all;
  for (const Forgery& forgery : forgeries_of(GetParam())) {
    if (!coverages.contains(number_of(forgery))) cover(forgery, *submission_of(forgery));
    Coverage coverage = coverages.at(number_of(forgery));
    names.merge(coverage.names);
    alone.merge(coverage.alone);
    at_all.insert(forgery.violates.begin(), forgery.violates.end());
  }
  for (const std::string& name : names) {
    const bool implied = implied_names().contains(name);
    EXPECT_EQ(alone.contains(name), !implied) << name;
    EXPECT_TRUE(!implied || at_all.contains(name)) << name;
  }
}

TEST_P(EitherDesign, TheFoldNeedsEachOfItsTerms) {
  const auto claim = Forger(GetParam()).finish();
  size_t terms = 0;
  for (size_t t = 0; t < claim->circuit->air.tables.size(); ++t) {
    for (size_t i = 0; i < claim->circuit->air.tables[t].fold_terms.size(); ++i, ++terms) {
      const auto owner = std::move(*Circuit::unclosed(claim->circuit->plan));
      Circuit& without = *owner;
      auto& fold = without.air.tables[t].fold_terms;
      fold.erase(fold.begin() + i);
      ASSERT_TRUE(test::finish(without.air).ok());
      stark::Trace trace(without.air);
      std::swap(trace.main, claim->trace.main);
      EXPECT_THAT(stark::check(trace),
                  testing::ElementsAre(testing::Field(&stark::Violation::name, "fold")));
      std::swap(trace.main, claim->trace.main);
    }
  }
  EXPECT_EQ(terms, 2U);
}

INSTANTIATE_TEST_SUITE_P(, EitherDesign, testing::Values(Design::kMultiset, Design::kCircuitOnly));

}  // namespace
}  // namespace v3db::circuit::format1
