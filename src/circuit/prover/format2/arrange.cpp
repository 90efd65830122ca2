#include "circuit/prover/format2/arrange.h"

#include <algorithm>
#include <cmath>

#include "circuit/format2/circuit.h"
#include "circuit/prover/format2/packer.h"

namespace v3db::circuit::format2 {
namespace {

using stark::format2::Choice;

// The cells that the tables have in use, at about their best widths.
double cells_of(const TableOptions& options, const std::vector<TableOption>& others) {
  const auto cells = [](const TableOption& option) {
    return static_cast<double>(option.rows * (option.main + option.lookups));
  };
  double sum = 0;
  for (const TableOption& table : others) sum += cells(table);
  for (const std::vector<TableOption>& table : options) {
    if (!table.empty()) sum += cells(std::ranges::min(table, {}, cells));
  }
  return sum;
}

// The limbs and pairs with the fewest cells. Wider ones save lookups, and lengthen the range table.
double choose_ranges(const Plan& plan, Design design, Arrangement& best) {
  const auto cells = [&](const Arrangement& arrangement) {
    return cells_of(options_of(plan, design, arrangement), other_tables(plan, design, arrangement));
  };
  double least = INFINITY;
  const auto consider = [&](const Arrangement& arrangement) {
    const double count = cells(arrangement);
    if (count >= least) return;
    least = count;
    best = arrangement;
  };
  for (uint8_t bits = kMinLimbBits; bits <= kMaxLimbBits; ++bits) {
    if (admits_limbs(plan, bits)) consider({.limb_bits = bits});
  }
  const Grids& grids = plan.manifest.grids;
  const auto try_pairs = [&](DigitRows Arrangement::* rows, uint8_t widest) {
    Arrangement paired = best;
    paired.*rows = {2, 1};
    if (widest <= kMaxPairedBits) consider(paired);
  };
  try_pairs(&Arrangement::quantizer, std::max(grids.centroid.bits, grids.codeword.bits));
  try_pairs(&Arrangement::vectors, grids.vector.bits);
  return least;
}

// A small statement should have a short proof, and a large one may take more bytes to save time.
double byte_budget(const Statement& statement, double cells) {
  constexpr double kOfLevel[] = {0.62, 1, 1.33};  // compact, standard, high
  const double most = 440e3 + 30e3 * static_cast<double>(statement.claims.size() - 1);
  return std::min(235e3 + 0.032 * cells, most) *
         kOfLevel[static_cast<size_t>(statement.security) - 1];
}

// Completes `choice` with the FRI of the fewest bytes.
std::optional<stark::Parameters> choose_fri(Choice& choice, Security security) {
  choice.log_slack = std::min<uint8_t>(6, choice.log_height - std::countr_zero(stark::kMaskLength));
  std::optional<stark::Parameters> best;
  double least = INFINITY;
  Choice trial = choice;
  for (trial.log_fri_arity = 3; trial.log_fri_arity <= 4; ++trial.log_fri_arity) {
    // The final polynomial is best at a few hundred coefficients.
    const int layers = std::max(1, (choice.log_height - 10) / trial.log_fri_arity);
    for (trial.fri_layers = layers; trial.fri_layers <= layers + 1; ++trial.fri_layers) {
      const auto parameters = stark::format2::parameters_of(trial, security);
      if (!parameters.ok() || fri_bytes(*parameters) >= least) continue;
      least = fri_bytes(*parameters);
      best = *parameters;
      choice = trial;
    }
  }
  return best;
}

class Chooser {
 public:
  Chooser(const Statement& statement, const Plan& plan) : statement_(statement) {
    cells_ = choose_ranges(plan, statement.design, ranges_);
    options_ = options_of(plan, statement.design, ranges_);
    others_ = other_tables(plan, statement.design, ranges_);
    budget_ = byte_budget(statement, cells_);
  }

  std::optional<Arrangement> choose() {
    using namespace stark::format2;
    for (uint8_t log_height = kMinLogHeight; log_height <= kMaxLogHeight; ++log_height) {
      // No trace is narrower than 160 columns, and no budget pays for a very wide one.
      const double columns = cells_ / std::exp2(log_height);
      if (columns < 40 && best_) break;
      if (columns > budget_ / 300 && log_height < kMaxLogHeight) continue;
      for (uint8_t blowup = kMinBlowup; blowup <= stark::kMaxCosets; ++blowup) {
        // A larger blowup costs time, so it is of use only while the proof is too long.
        if (consider(log_height, blowup)) break;
      }
    }
    return best_;
  }

 private:
  // Returns whether some arrangement with these two is within the budget.
  bool consider(uint8_t log_height, uint8_t blowup) {
    Arrangement arrangement = ranges_;
    // Grinding takes about a thirtieth of the time.
    const auto grinding = static_cast<uint8_t>(std::clamp(std::log2(cells_ / 7), 16.0, 24.0));
    arrangement.stark = {log_height, blowup, stark::format2::kMinDegree, 0, 0, 0, grinding};
    const auto parameters = choose_fri(arrangement.stark, statement_.security);
    if (!parameters) return false;
    const double other_bytes = fri_bytes(*parameters);
    bool within = false;
    for (uint8_t& degree = arrangement.stark.degree; degree <= std::min<uint8_t>(blowup, 6);
         ++degree) {
      for (const double column_price : {0.0, 60.0}) {
        const Packer packer{parameters->height, blowup, degree, column_price};
        const auto footprint = packer.pack(options_, others_, arrangement);
        if (!footprint) continue;
        const double bytes = other_bytes + opening_bytes(*footprint, *parameters, 30);
        // Past the budget, a hundredth more bytes weighs as much as a fifth more time.
        const double score = std::log(proof_work(*footprint, *parameters, degree)) +
                             20 * std::max(0.0, std::log(bytes / budget_));
        within = within || bytes <= budget_;
        if (score >= score_) continue;
        score_ = score;
        best_ = arrangement;
      }
    }
    return within;
  }

  const Statement& statement_;
  Arrangement ranges_;
  TableOptions options_;
  std::vector<TableOption> others_;
  double cells_, budget_, score_ = INFINITY;
  std::optional<Arrangement> best_;
};

}  // namespace

Result<Statement> arranged(Statement statement) {
  if (Status status = check_claims(statement); !status.ok()) return status;
  const Plan plan(statement);
  if (!plan.plausible()) return stark::too_large();
  const std::optional<Arrangement> arrangement = Chooser(statement, plan).choose();
  if (!arrangement) return stark::too_large();
  statement.arrangement = *arrangement;
  return statement;
}

}  // namespace v3db::circuit::format2
