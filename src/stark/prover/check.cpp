#include "stark/prover/check.h"

#include <algorithm>
#include <map>
#include <unordered_map>

#include "hash/poseidon_bulk.h"
#include "stark/prover/bus_columns.h"

namespace v3db::stark {
namespace {

class Checker {
 public:
  explicit Checker(Trace& trace) : air_(*trace.air), frame_(trace.frame()) {
    for (Ext* challenge : {&challenges_.beta, &challenges_.alpha, &challenges_.gamma}) {
      fill_random(challenge->c);
    }
    weights_ = weight_columns(air_, challenges_.beta);
    frame_.set(Group::kWeight, weights_);
    aux_ = auxiliary_columns(air_, frame_, challenges_);
    frame_.set(Group::kAux, aux_);
  }

  std::vector<Violation> run() {
    for (const PublicTuple& t : air_.public_tuples) {
      tally(t.bus, t.tuple, Fp::from_signed(t.times), t.name);
    }
    for (const PublicTerm& term : air_.public_terms) fold_ += term.power.at(challenges_.beta);
    for (const Placed& placed : air_.placed()) {
      check_table(placed);
      if (placed.table->poseidon) check_permutations(placed);
    }
    if (fold_ != Ext()) found_["fold"] = "its terms do not sum to zero";
    for (const auto& [key, left] : tuples_) {
      if (left.times != Fp()) found_.try_emplace(std::string("bus: ") + left.bus, *left.source);
    }
    std::vector<Violation> violations;
    violations.reserve(found_.size());
    for (const auto& [name, detail] : found_) violations.push_back({name, detail});
    return violations;
  }

 private:
  struct Tally {
    Fp times;
    const char* bus;
    const std::string* source;
  };

  // Tuples are told apart by a random 64-bit fingerprint.
  void tally(const Bus& bus, std::span<const Fp> tuple, Fp times, const std::string& source) {
    const Fp key =
        evaluate(tuple, challenges_.alpha.c[0]).c[0] * challenges_.alpha.c[0] + Fp(bus.id);
    tuples_.try_emplace(key.value(), Tally{{}, bus.name, &source}).first->second.times += times;
  }

  void report_first(const Placed& placed, size_t lane, size_t row, const Fp* residuals,
                    const std::string& name) {
    const Fp* bad = std::find_if(residuals, residuals + kTileRows, [](Fp x) { return x != Fp(); });
    if (bad == residuals + kTileRows) return;
    found_.try_emplace(
        placed.table->name + ": " + name,
        "row " +
            std::to_string((row - placed.first_row + (bad - residuals)) * placed.lanes + lane));
  }

  void check_table(const Placed& placed) {
    const Table& table = *placed.table;
    std::vector<uint32_t> outputs(table.fold_sum.begin(), table.fold_sum.end());
    for (const Table::Constraint& c : table.constraints) outputs.push_back(c.node);
    for (const Table::Interaction& i : table.interactions) {
      outputs.push_back(i.times);
      outputs.insert(outputs.end(), i.tuple.begin(), i.tuple.end());
    }
    const Program program(placed, outputs, challenges_);
    std::vector<Fp> tuple;
    for (size_t row = placed.first_row; placed.holds(row); row += kTileRows) {
      for (size_t lane = 0; lane < placed.lanes; ++lane) {
        const Fp* const* out = program.run(frame_, lane, row).data();
        for (size_t r = 0; r < kTileRows; ++r) fold_ += Ext(out[0][r], out[1][r], out[2][r]);
        out += kExtensionDegree;
        for (const Table::Constraint& c : table.constraints) {
          report_first(placed, lane, row, *out++, c.name);
        }
        for (const Table::Interaction& i : table.interactions) {
          tuple.resize(i.tuple.size());
          for (size_t r = 0; r < kTileRows; ++r) {
            if (out[0][r] == Fp()) continue;
            for (size_t j = 0; j < tuple.size(); ++j) tuple[j] = out[1 + j][r];
            tally(i.bus, tuple, out[0][r], i.name);
          }
          out += 1 + tuple.size();
        }
      }
    }
  }

  void check_permutations(const Placed& placed) {
    const std::vector<Ext> mix = powers(challenges_.gamma, hash::row::kConstraints + 1);
    const hash::RowWeights weights(&mix[1]);
    for (size_t row = 0; row < air_.height(); row += kTileRows) {
      for (size_t lane = 0; lane < placed.lanes; ++lane) {
        const Fp* columns[hash::row::kColumns];
        for (uint32_t j = 0; j < hash::row::kColumns; ++j) {
          columns[j] = frame_[placed.locate(lane, {Group::kMain, false, j})] + row;
        }
        Columns sums(kExtensionDegree, kTileRows);
        for (size_t i = 0; i < kExtensionDegree; ++i) {
          std::fill_n(sums[i], kTileRows, weights.constant.c[i]);
        }
        hash::add_sbox_terms({columns, hash::row::kDigest}, 0, weights, kTileRows,
                             ext_column(sums, 0));
        add_combination(columns, weights.of_cells.data(), kTileRows, ext_column(sums, 0));
        report_first(placed, lane, row, sums[0], "permutation");
      }
    }
  }

  const Air& air_;
  Frame frame_;
  Challenges challenges_;
  Columns weights_, aux_;
  Ext fold_;
  std::unordered_map<uint64_t, Tally> tuples_;
  std::map<std::string, std::string> found_;
};

}  // namespace

std::vector<Violation> check(Trace& trace) { return Checker(trace).run(); }

}  // namespace v3db::stark
