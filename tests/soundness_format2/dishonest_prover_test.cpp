// Every forgery against the checker and the real verifier, and every name against the forgeries.
#include <gmock/gmock.h>

#include "soundness_format2/forgeries.h"
#include "stark/prover/prover.h"
#include "stark/verifier.h"
#include "support/disable.h"
#include "support/effort.h"

namespace v3db::circuit::format2 {

void PrintTo(const Forgery& forgery, std::ostream* out) { *out << forgery.title; }

namespace {

const std::string kBroken = "the proof does not prove this answer (the constraints do not hold)";

std::vector<Forgery> all_forgeries() {
  Catalogue all;
  add_binding_forgeries(all);
  add_distance_forgeries(all);
  add_filter_forgeries(all);
  add_order_forgeries(all);
  return std::move(all.forgeries);
}

std::unique_ptr<Submission> submission_of(const Forgery& forgery,
                                          const Setting& setting = kUsualSetting) {
  Forger forger(setting);
  forgery.commit(forger);
  return forger.finish();
}

uint64_t number_of(const std::string& title) { return std::hash<std::string>()(title); }

// The lowest trace, with no table stacked.
void side_by_side(Arrangement& arrangement) {
  arrangement.stark = {11, 4, 4, 3, 3, 1, 10};
  arrangement.stacks = {};
  arrangement.codes_in_row = arrangement.entries_in_row = 1;
}

const Setting kOtherSettings[] = {
    {"many lanes", {13, 45, 99, 2, 6}, 30, side_by_side},
    // Two answers fill the lanes of the slots, the codes and the entries to their last rows.
    {"full tables", {13, 20, 64, 2, 64}, 16, side_by_side},
    {"lists of one slot", {3, 40, 1, 1, 5}, 9, {}}};

class DishonestProver : public testing::TestWithParam<Forgery> {};

TEST_P(DishonestProver, ViolatesWhatItSaysAndIsRejected) {
  const Forgery& forgery = GetParam();
  if (!test::sampled(number_of(forgery.title), 1)) return;
  const auto submission = submission_of(forgery);
  ASSERT_EQ(test::violations_of(submission->trace), forgery.violates);
  if (!test::sampled(number_of(forgery.title), forgery.on_any_shape && !test::kSanitized ? 1 : 4))
    return;
  EXPECT_EQ(submission->refusal(), kBroken);

  // Without that one constraint, the forgery would have been accepted.
  if (forgery.violates.size() > 1) return;
  const auto weakened = submission_of(forgery);
  if (!test::disable(weakened->circuit->air, *forgery.violates.begin())) return;
  const std::vector<uint8_t> head = to_bytes(weakened->statement);
  EXPECT_TRUE(
      stark::verify(weakened->circuit->air, head, stark::prove(std::move(weakened->trace), head))
          .ok());
}

TEST_P(DishonestProver, IsRejectedOnOtherShapes) {
  const Forgery& forgery = GetParam();
  for (const Setting& setting : kOtherSettings) {
    if (!forgery.on_any_shape || !test::sampled(number_of(forgery.title + setting.name), 6))
      continue;
    const auto submission = submission_of(forgery, setting);
    EXPECT_EQ(test::violations_of(submission->trace), forgery.violates) << setting.name;
    EXPECT_EQ(submission->refusal(), kBroken) << setting.name;
  }
}

std::string identifier_of(const testing::TestParamInfo<Forgery>& info) {
  std::string name = info.param.title;
  std::ranges::replace_if(name, [](char c) { return std::isalnum(c) == 0; }, '_');
  return name;
}

INSTANTIATE_TEST_SUITE_P(, DishonestProver, testing::ValuesIn(all_forgeries()), identifier_of);

TEST(Forger, IsAcceptedOnEveryShapeWhileItIsHonest) {
  for (const Setting& setting : kOtherSettings) {
    Forger forger(setting);
    const auto submission = forger.finish();
    EXPECT_EQ(submission->statement.claims[0], forger.opened(0).claim);
    const Air& air = submission->circuit->air;
    const size_t lanes = air.place_of(submission->circuit->codes.table).lanes;
    EXPECT_TRUE(setting.name != "many lanes" || lanes > 4);
    EXPECT_TRUE(setting.name != "full tables" ||
                submission->circuit->slots.table.rows == air.height());
    EXPECT_EQ(submission->refusal(), "") << setting.name;
  }
  Forger placer;
  placer.place();
  EXPECT_EQ(placer.finish()->refusal(), "");
}

// What no witness can violate alone. A row is selected as often as ranked rows take it. Those are
// in strict order, or are one to a group, so that is at most once. They stay, to keep the argument
// local.
const Names kImplied = {"slots: selected is a bit", "minima: selected is a bit"};

// Every constraint, interaction and public tuple, and the fold. Format 1's forgeries cover the
// passes and the scans, which the formats share.
Names names_in(const Air& air) {
  Names names = {"fold", "hashes: permutation"};
  for (const Table& table : air.tables) {
    if (table.name.ends_with("passes") || table.name == "scans") continue;
    for (const Table::Constraint& c : table.constraints) names.insert(test::name_of(table, c.name));
    for (const Table::Interaction& i : table.interactions)
      names.insert(test::name_of(table, i.name));
  }
  for (const stark::PublicTuple& tuple : air.public_tuples) names.insert(test::name_of(tuple));
  names.erase("entries: row of entries");
  return names;
}

// An interaction counts as violated alone when only its bus fails, by a tuple that it carries.
TEST(Forgeries, EveryNameHasOneThatViolatesNothingElse) {
  if (test::kSanitized && !test::sweeping()) GTEST_SKIP() << "needs every forgery";
  Names names, alone;
  for (const Forgery& forgery : all_forgeries()) {
    const auto submission = submission_of(forgery);
    names.merge(names_in(submission->circuit->air));
    if (forgery.violates.size() > 1) continue;
    const std::string& name = *alone.insert(*forgery.violates.begin()).first;
    if (name.starts_with("bus: "))
      alone.merge(test::unbalanced_on(submission->trace, name.substr(5)));
  }
  for (const std::string& name : names)
    EXPECT_EQ(alone.contains(name), !kImplied.contains(name)) << name;
}

// A term that an honest trace could do without would check nothing.
void expect_each_term_needed(Forger& forger, Names& seen) {
  const auto honest = forger.finish();
  const auto fails_without = [&](const std::string& name, const std::function<void(Air&)>& remove) {
    if (!seen.insert(name).second) return;
    const auto circuit = or_throw(Circuit::unclosed(honest->statement));
    remove(circuit->air);
    ASSERT_TRUE(circuit->finish().ok());
    stark::Trace trace(circuit->air);
    std::swap(trace.main, honest->trace.main);
    EXPECT_EQ(test::violations_of(trace), kFold) << name;
    std::swap(trace.main, honest->trace.main);
  };
  const Air& air = honest->circuit->air;
  for (size_t t = 0; t < air.tables.size(); ++t) {
    for (size_t i = 0; i < air.tables[t].fold_terms.size(); ++i) {
      fails_without(test::name_of(air.tables[t], air.tables[t].fold_terms[i].name),
                    [&](Air& other) {
                      other.tables[t].fold_terms.erase(other.tables[t].fold_terms.begin() + i);
                    });
    }
  }
  for (size_t i = 0; i < air.public_terms.size(); ++i) {
    fails_without(air.public_terms[i].name,
                  [&](Air& other) { other.public_terms.erase(other.public_terms.begin() + i); });
  }
}

TEST(Forgeries, TheFoldNeedsEachOfItsTerms) {
  if (test::kSanitized && !test::sweeping()) GTEST_SKIP() << "slow, and takes no new path";
  // This one is a whole identity by itself, which a misleading code breaks.
  Names seen = {"ranked: nearest codewords"};
  Forger searcher, placer;
  searcher.sample.manifest.n_probe = 1;
  searcher.ask(R"({"tenant": {"$ne": "a"}, "open": true, "year": {"$gte": -1}})", 1, 4);
  expect_each_term_needed(searcher, seen);
  placer.place();
  expect_each_term_needed(placer, seen);
  EXPECT_EQ(seen.size(), 29U);
}

}  // namespace
}  // namespace v3db::circuit::format2
