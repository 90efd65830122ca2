#include "stark/air.h"

#include <algorithm>
#include <map>

#include "base/rounding.h"
#include "hash/poseidon.h"

namespace v3db::stark {
namespace {

// Mistakes in a table's definition that would otherwise cost soundness or completeness quietly.
bool well_formed(const Table& table, size_t degree) {
  const auto low_degree = [&](uint32_t node) { return table.graph()[node].degree <= degree; };
  const auto fits = [&](const Table::Constraint& c) { return low_degree(c.node); };
  const auto inside = [&](const Run& run) {
    return run.rows.first + (run.rows.count - 1) * run.rows.stride < table.rows;
  };
  const auto grid_inside = [&](const WeightRun& run) {
    uint64_t last = run.first;
    for (const Axis& axis : run.axes) last += (axis.count - 1) * axis.stride;
    return last < table.rows;
  };
  using std::ranges::all_of;
  return all_of(table.constraints, fits) && all_of(table.aux_constraints, fits) &&
         all_of(table.row_sum, low_degree) && all_of(table.fixed_runs, inside) &&
         all_of(table.weight_runs, grid_inside) && !(table.poseidon && table.stack != 0);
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

void Air::add_to_fold(std::string name, const Power& power) {
  public_terms.push_back({std::move(name), power});
}

Status Air::close(size_t degree) {
  degree_ = degree;
  uint64_t rows = 0;
  BusRegister buses;
  const auto admitted = [&](const auto& use) { return buses.admits(use.bus, use.tuple.size()); };
  for (Table& table : tables) {
    const size_t own_degree = degree - (table.stack != 0 ? 1 : 0);
    table.close(own_degree);
    if (!well_formed(table, own_degree) || !std::ranges::all_of(table.interactions, admitted)) {
      return Status::failure("table " + table.name + " is ill-formed");
    }
    rows += table.rows;
  }
  for (const PublicTuple& tuple : public_tuples) {
    if (!admitted(tuple)) return Status::failure(tuple.name + " is ill-formed");
  }
  return rows > kMaxRows ? too_large() : Status::success();
}

bool Air::place_together(const std::vector<Placed*>& group) {
  std::array<size_t, kGroups> widest{};
  size_t rows = 0;
  for (Placed* placed : group) {
    const Table& table = *placed->table;
    const uint64_t used = std::max<uint64_t>(1, table.rows);
    placed->lanes = table.stack != 0 ? 1 : ceil_div(used, height());
    placed->first = widths_;
    placed->first_row = rows;
    if (table.stack != 0 && used > height()) return false;
    placed->height = table.stack != 0 ? round_up(used, kStackRows) : height();
    rows += placed->height;
    for (size_t g = 0; g < kGroups; ++g) {
      widest[g] = std::max(widest[g], placed->lanes * table.width(static_cast<Group>(g)));
    }
  }
  for (size_t g = 0; g < kGroups; ++g) widths_[g] += widest[g];
  for (Placed* placed : group) {
    if (placed->table->stack == 0) continue;
    placed->selector = static_cast<uint32_t>(widths_[static_cast<size_t>(Group::kFixed)]++);
  }
  return rows <= height();
}

Status Air::place(const Parameters& parameters) {
  parameters_ = parameters;
  widths_ = {};
  widths_[static_cast<size_t>(Group::kAux)] = kSumColumns;
  constraint_count_ = kSumColumns;
  placed_.clear();
  for (const Table& table : tables) placed_.push_back({&table});
  for (Placed& placed : placed_) {
    // A stack's columns come where its first table's would.
    if (placed.lanes == 0) {
      std::vector<Placed*> group;
      for (Placed& other : placed_) {
        const uint8_t stack = placed.table->stack;
        if (&other == &placed || (stack != 0 && other.table->stack == stack))
          group.push_back(&other);
      }
      if (!place_together(group)) return Status::failure("a stack is higher than the trace");
    }
    placed.first_constraint = constraint_count_;
    constraint_count_ += placed.lanes * placed.constraints_in_lane();
  }
  const uint64_t columns = committed_width();
  if (columns > kMaxColumns || columns * height() > kMaxCells) return too_large();
  find_next_columns();
  return Status::success();
}

void Air::find_next_columns() {
  next_columns_.clear();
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
  for (const PublicTerm& term : public_terms) sum += term.power.at(challenges.beta);
  return sum * inverse(Fp(height()));
}

}  // namespace v3db::stark
