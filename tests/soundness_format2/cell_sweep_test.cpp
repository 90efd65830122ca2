// Changing any one cell of a true witness breaks something, unless nothing reads that cell.
#include <gtest/gtest.h>

#include "hash/poseidon.h"
#include "soundness_format2/forger.h"
#include "support/effort.h"

namespace v3db::circuit::format2 {
namespace {

bool is_among(uint64_t row, const stark::Rows& rows) {
  return row >= rows.first && (row - rows.first) % rows.stride == 0 &&
         (row - rows.first) / rows.stride < rows.count;
}

// Whether any fixed column of the hash table gives the row a part that reads its position or
// choice.
bool is_inside_a_sponge(const Plan& plan, uint64_t row, bool choice) {
  std::vector<Sponges> all = {plan.centroids, plan.codewords, plan.training,
                              plan.codes,     plan.contents,  plan.probed_centroids};
  std::vector<stark::Rows> checkers = {plan.probed_centroids.last_rows(),
                                       plan.lists.level(plan.lists.depth).first_rows()};
  for (const AnswerPlan& answer : plan.answers) {
    all.insert(all.end(), answer.attributes.begin(), answer.attributes.end());
    all.insert(all.end(), {answer.vectors, answer.seal});
    checkers.push_back(answer.items.level(answer.items.depth).first_rows());
  }
  const auto inside = [&](const Sponges& sponges) {
    return sponges.count != 0 && row >= sponges.first_row &&
           (row - sponges.first_row) / sponges.step < sponges.count &&
           (row - sponges.first_row) % sponges.step + 1 < sponges.blocks();
  };
  return row == 0 || std::ranges::any_of(all, inside) ||
         (choice &&
          std::ranges::any_of(checkers, [&](const stark::Rows& r) { return is_among(row, r); }));
}

// Why nothing depends on the cell, or null if something should.
const char* reason_to_be_free(const Circuit& circuit, const Table& table, uint64_t row,
                              size_t column, stark::TableCells::Row cells) {
  const std::string& name = table.column_names[column];
  if (&table == &circuit.hashes.table) {
    const bool unread =
        name != "permutation" && is_inside_a_sponge(circuit.plan, row, name == "choice");
    return unread ? "only a giver or a path has a position and a choice" : nullptr;
  }
  if (name == "inverse") {
    return cells[column - table.column_names.size() / 2 - 1] == Fp() ? "zero has no inverse"
                                                                     : nullptr;
  }
  if (&table != &circuit.ranked.table) return nullptr;
  for (const AnswerPlan& answer : circuit.plan.answers) {
    const uint64_t slots = answer.first_ranked + answer.nearest;
    if (name == "paths" && row - slots < answer.kept) return "only a probe has paths";
    if (name == "tie" && (row + 1 == slots || row + 1 == slots + answer.kept)) {
      return "the last of a group compares nothing";
    }
  }
  return nullptr;
}

TEST(CellSweep, EveryCellIsBoundOrHasAReasonToBeFree) {
  Forger forger;
  forger.sample.manifest.n_probe = 1;
  forger.ask(R"({"tenant": "a", "open": true, "year": {"$gte": 1}})", 1, 4);
  const auto honest = forger.finish();
  ASSERT_EQ(test::violations_of(honest->trace), Names());
  uint64_t number = 0, changed = 0;
  for (const Table& table : honest->circuit->air.tables) {
    const size_t width = table.width(stark::Group::kMain);
    // Each table gets about as many changes as any other. A permutation's cells are all alike.
    const size_t first = table.poseidon ? hash::row::kColumns - 1 : 0;
    const uint64_t one_in = 1 + table.rows * (width - first) / 24;
    for (uint64_t row = 0; row < table.rows; ++row) {
      const stark::TableCells::Row cells = honest->trace[table][row];
      for (size_t column = first; column < width; ++column) {
        if (!test::sampled(++number, one_in)) continue;
        if (reason_to_be_free(*honest->circuit, table, row, column, cells) != nullptr) continue;
        cells[column] += Fp(1);
        EXPECT_NE(test::violations_of(honest->trace), Names())
            << table.name << ", row " << row << ", " << table.column_names[column];
        cells[column] -= Fp(1);
        ++changed;
      }
    }
  }
  EXPECT_GT(changed, 5U);
}

}  // namespace
}  // namespace v3db::circuit::format2
