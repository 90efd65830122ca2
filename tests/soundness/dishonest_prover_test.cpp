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

std::unique_ptr<Submission> submission_of(const Forgery& forgery) {
  Forger forger(forgery.design);
  forgery.commit(forger);
  return forger.finish();
}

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

class DishonestProver : public testing::TestWithParam<Forgery> {};

TEST_P(DishonestProver, ViolatesWhatItSaysAndIsRejected) {
  const Forgery& forgery = GetParam();
  if (!test::sampled(number_of(forgery), 1)) return;
  const auto claim = submission_of(forgery);
  ASSERT_EQ(claim->violations(), forgery.violates);
  if (!test::sampled(number_of(forgery), is_plain(forgery) && !test::kSanitized ? 1 : 8)) return;
  EXPECT_EQ(verify(claim->answer, claim->prove(), claim->answer.commitment).message(),
            "the proof does not prove this answer (the constraints do not hold)");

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

std::string identifier_of(const testing::TestParamInfo<Forgery>& info) {
  std::string name = info.param.title;
  std::ranges::replace_if(name, [](char c) { return std::isalnum(c) == 0; }, '_');
  return name;
}

INSTANTIATE_TEST_SUITE_P(Multiset, DishonestProver,
                         testing::ValuesIn(forgeries_of(Design::kMultiset)), identifier_of);
INSTANTIATE_TEST_SUITE_P(CircuitOnly, DishonestProver,
                         testing::ValuesIn(forgeries_of(Design::kCircuitOnly)), identifier_of);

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

class EitherDesign : public testing::TestWithParam<Design> {};

TEST_P(EitherDesign, AnUntouchedForgerIsAccepted) {
  Forger forger(GetParam());
  const auto claim = forger.finish();
  EXPECT_EQ(claim->answer, forger.sample.search(forger.query, forger.k, forger.n_probe));
  EXPECT_EQ(claim->violations(), Names());
  EXPECT_TRUE(verify(claim->answer, claim->prove(), claim->answer.commitment).ok());
}

// An interaction counts as violated alone when only its bus fails, by a tuple that it carries.
TEST_P(EitherDesign, EveryNameHasAForgeryThatViolatesNothingElse) {
  if (test::kSanitized && !test::sweeping()) GTEST_SKIP() << "needs every forgery";
  Names names, alone, at_all;
  for (const Forgery& forgery : forgeries_of(GetParam())) {
    const auto claim = submission_of(forgery);
    names.merge(names_in(claim->circuit->air));
    at_all.insert(forgery.violates.begin(), forgery.violates.end());
    if (forgery.violates.size() > 1) continue;
    const std::string& name = *alone.insert(*forgery.violates.begin()).first;
    if (name.starts_with("bus: ")) alone.merge(test::unbalanced_on(claim->trace, name.substr(5)));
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
