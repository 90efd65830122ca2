#include "stark/air.h"

#include <algorithm>
#include <map>

#include "hash/poseidon.h"

namespace v3db::stark {
namespace {

// Mistakes in a table's definition that would otherwise cost soundness or completeness quietly.
bool well_formed(const Table& table) {
  const auto low_degree = [&](uint32_t node) { return table.graph()[node].degree <= kMaxDegree; };
  const auto fits = [&](const Table::Constraint& c) { return low_degree(c.node); };
  const auto inside = [&](const Run& run) {
    return run.rows.first + (run.rows.count - 1) * run.rows.stride < table.rows;
  };
  using std::ranges::all_of;
  return all_of(table.constraints, fits) && all_of(table.aux_constraints, fits) &&
         all_of(table.row_sum, low_degree) && all_of(table.fixed_runs, inside) &&
         all_of(table.weight_runs, inside);
}

// An id must mean one bus of one arity: (x) and (x, 0) compress to the same value.
class BusRegister {
 public:
  bool admits(const Bus& bus, size_t arity) {
    const Bus& first = buses_.try_emplace(bus.id, bus).first->second;
    return arity == bus.arity && arity == first.arity && std::string_view(bus.name) == first.name;
  }

 private:
  std::map<uint32_t, Bus> buses_;
};

}  // namespace

Input Placed::locate(size_t lane, const Input& input) const {
  const size_t target = lane + (input.next ? 1 : 0);
  return {input.group, target == lanes,
          static_cast<uint32_t>(column(input.group, target % lanes, input.column))};
}

size_t Placed::constraints_in_lane() const {
  return table->constraints.size() + table->aux_constraints.size() +
         (table->poseidon ? hash::row::kConstraints : 0);
}

void Air::send(std::string name, const Bus& bus, std::vector<Fp> tuple) {
  public_tuples.push_back({std::move(name), bus, 1, std::move(tuple)});
}

void Air::receive(std::string name, const Bus& bus, std::vector<Fp> tuple) {
  public_tuples.push_back({std::move(name), bus, -1, std::move(tuple)});
}

void Air::place(size_t height) {
  height_ = height;
  widths_ = {};
  widths_[static_cast<size_t>(Group::kAux)] = kSumColumns;
  constraint_count_ = kSumColumns;
  placed_.clear();
  for (const Table& table : tables) {
    const auto lanes =
        static_cast<size_t>(std::max<uint64_t>(1, (table.rows + height - 1) / height));
    placed_.push_back({&table, lanes, widths_, constraint_count_});
    for (size_t g = 0; g < kGroups; ++g) widths_[g] += lanes * table.width(static_cast<Group>(g));
    constraint_count_ += lanes * placed_.back().constraints_in_lane();
  }
}

Status Air::close() {
  uint64_t rows = 0;
  BusRegister buses;
  const auto admitted = [&](const auto& use) { return buses.admits(use.bus, use.tuple.size()); };
  for (Table& table : tables) {
    table.close();
    if (!well_formed(table) || !std::ranges::all_of(table.interactions, admitted)) {
      return Status::failure("table " + table.name + " is ill-formed");
    }
    rows += table.rows;
  }
  for (const PublicTuple& tuple : public_tuples) {
    if (!admitted(tuple)) return Status::failure(tuple.name + " is ill-formed");
  }
  if (rows > kMaxRows) return too_large();

  // Proving time follows N * W and proof size follows W. Minimising N^2 * W^3 weighs time double.
  size_t best = 0;
  uint64_t best_score = UINT64_MAX;
  for (size_t height = kMinHeight; height <= kMaxHeight; height *= 2) {
    place(height);
    const uint64_t width = committed_width(), units = height / kMinHeight;
    if (width > kMaxColumns || width * height > kMaxCells) continue;
    const uint64_t score = units * units * width * width * width;
    if (score < best_score) {
      best = height;
      best_score = score;
    }
  }
  if (best == 0) return too_large();
  place(best);

  for (uint32_t i = 0; i < kSumColumns; ++i) {
    next_columns_.push_back(committed_index({Group::kAux, true, i}));
  }
  for (const Placed& placed : placed_) {
    for (const Node& node : placed.table->graph()) {
      if (node.op != Node::kInput || !node.input.next) continue;
      next_columns_.push_back(committed_index(placed.locate(placed.lanes - 1, node.input)));
    }
  }
  std::sort(next_columns_.begin(), next_columns_.end());
  next_columns_.erase(std::unique(next_columns_.begin(), next_columns_.end()), next_columns_.end());
  return Status::success();
}

const Placed& Air::place_of(const Table& table) const {
  return *std::ranges::find(placed_, &table, &Placed::table);
}

Ext Air::public_sum_per_row(const Challenges& challenges) const {
  std::vector<Ext> terms;
  terms.reserve(public_tuples.size());
  for (const PublicTuple& t : public_tuples) {
    terms.push_back(bus_denominator(t.bus, t.tuple, challenges));
  }
  invert_all(terms);
  Ext sum;
  for (size_t i = 0; i < terms.size(); ++i) {
    sum += terms[i] * Fp::from_signed(public_tuples[i].times);
  }
  return sum * inverse(Fp(height_));
}

}  // namespace v3db::stark
