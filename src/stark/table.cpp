#include "stark/table.h"

#include "hash/poseidon.h"

namespace v3db::stark {
namespace {

// 1 + ratio + ... + ratio^(count - 1), by doubling.
Ext geometric_sum(const Ext& ratio, uint64_t count) {
  if (count <= 1) return Ext(Fp(count));
  const Ext pairs = geometric_sum(ratio * ratio, count / 2) * (ratio + Fp(1));
  return count % 2 == 0 ? pairs : pairs * ratio + Fp(1);
}

}  // namespace

Ext Power::at(const Ext& x) const {
  const Ext first = power(x, exponent) * scale;
  return terms == 1 ? first : first * geometric_sum(power(x, stride), terms);
}

Table::Table(std::string name, uint64_t rows) : name(std::move(name)), rows(rows) {}

template <Group kGroup>
ColumnOf<kGroup> Table::allocate() {
  return {*graph_, widths_[static_cast<size_t>(kGroup)]++};
}

template <Group kGroup>
ExtExpr Table::allocate_ext([[maybe_unused]] ExtExpr* next) {
  ExtExpr value;
  for (size_t i = 0; i < kExtensionDegree; ++i) {
    const ColumnOf<kGroup> part = allocate<kGroup>();
    value.c[i] = part;
    if constexpr (kGroup == Group::kAux) {
      if (next != nullptr) next->c[i] = part.next();
    }
  }
  return value;
}

Column Table::column(std::string name) {
  column_names.push_back(std::move(name));
  return allocate<Group::kMain>();
}

std::vector<Column> Table::columns(const std::string& name, size_t count) {
  std::vector<Column> out(count);
  for (Column& one : out) one = column(name);
  return out;
}

std::vector<Column> Table::poseidon_columns() {
  poseidon = true;
  return columns("permutation", hash::row::kColumns);
}

Fixed Table::fixed() { return allocate<Group::kFixed>(); }

Weight Table::weight() {
  const auto index = static_cast<uint32_t>(width(Group::kWeight));
  return {index, allocate_ext<Group::kWeight>()};
}

void Table::set(const Fixed& column, Rows rows, int64_t value, uint64_t step) {
  if (rows.count != 0) fixed_runs.push_back({column.index(), rows, value, step});
}

void Table::set(const Weight& column, Rows rows, uint64_t exponent, uint64_t step) {
  set(column, rows.first, {exponent}, {rows.count, rows.stride, step});
}

void Table::set(const Weight& column, uint64_t first, const Power& start, const Axis& a,
                const Axis& b, const Axis& c) {
  if (a.count != 0 && b.count != 0 && c.count != 0) {
    weight_runs.push_back({column.index, first, start, {a, b, c}});
  }
}

void Table::set(const Fixed& column, Rows outer, Rows inner, int64_t value, uint64_t outer_step,
                uint64_t inner_step) {
  if (outer.count > inner.count) {
    std::swap(outer, inner);
    std::swap(outer_step, inner_step);
  }
  for (uint64_t i = 0; i < outer.count; ++i) {
    set(column, {outer.first + i * outer.stride + inner.first, inner.count, inner.stride},
        value + static_cast<int64_t>(i * outer_step), inner_step);
  }
}

void Table::require(std::string name, const Expr& zero) {
  constraints.push_back({std::move(name), zero.node_in(*graph_)});
}

void Table::send(std::string name, const Bus& bus, const Expr& times,
                 const std::vector<Expr>& tuple) {
  interactions.push_back({std::move(name), bus, times.node_in(*graph_), {}});
  for (const Expr& value : tuple) interactions.back().tuple.push_back(value.node_in(*graph_));
}

void Table::receive(std::string name, const Bus& bus, const Expr& times,
                    const std::vector<Expr>& tuple) {
  send(std::move(name), bus, 0 - times, tuple);
}

void Table::add_to_fold(std::string name, const ExtExpr& term) {
  fold_terms.push_back({std::move(name), nodes(term)});
}

ExtExpr Table::beta_sum(uint64_t first, uint64_t count, uint64_t stride) {
  return parameter({&Challenges::beta, {first, Fp(1), count, stride}});
}

ExtExpr Table::accumulator(const std::string& name, const Fixed& keep, const ExtExpr& increment) {
  accumulators.push_back(
      {static_cast<uint32_t>(width(Group::kAux)), keep.index(), nodes(increment)});
  ExtExpr next;
  const ExtExpr current = allocate_ext<Group::kAux>(&next);
  require_ext(name, next - current * Expr(keep) - increment);
  return current;
}

ExtExpr Table::suffix_sum(const std::string& name, const Fixed& keep, const ExtExpr& increment) {
  accumulators.push_back(
      {static_cast<uint32_t>(width(Group::kAux)), keep.index(), nodes(increment), true});
  ExtExpr next;
  const ExtExpr current = allocate_ext<Group::kAux>(&next);
  require_ext(name, current - next * Expr(keep) - increment);
  return current;
}

void Table::close(size_t degree) {
  ExtExpr sum;
  for (const FoldTerm& fold : fold_terms) {
    sum += ExtExpr(expr(fold.term[0]), expr(fold.term[1]), expr(fold.term[2]));
  }
  fold_sum = nodes(sum);

  const ExtExpr gamma = parameter({&Challenges::gamma, {1}});
  std::vector<ExtExpr> alphas;
  const auto denominator_of = [&](const Interaction& interaction) {
    ExtExpr value = gamma - Expr(interaction.bus.id);
    for (size_t i = 0; i < interaction.tuple.size(); ++i) {
      if (i == alphas.size()) alphas.push_back(parameter({&Challenges::alpha, {i + 1}}));
      value -= alphas[i] * expr(interaction.tuple[i]);
    }
    return value;
  };
  const size_t in_fraction = degree - 1;
  for (size_t i = 0; i < interactions.size(); i += in_fraction) {
    ExtExpr numerator(expr(interactions[i].times));
    ExtExpr denominator = denominator_of(interactions[i]);
    const auto column = static_cast<uint32_t>(width(Group::kAux));
    const ExtExpr fraction = allocate_ext<Group::kAux>();
    const size_t end = std::min(i + in_fraction, interactions.size());
    // Always fraction * denominator - numerator, with the last factor taken out to save a product.
    ExtExpr residual;
    if (end == i + 1) residual = fraction * denominator - numerator;
    for (size_t j = i + 1; j < end; ++j) {
      const ExtExpr other = denominator_of(interactions[j]);
      const ExtExpr share = denominator * expr(interactions[j].times);
      if (j + 1 == end) residual = (fraction * denominator - numerator) * other - share;
      numerator = (j == i + 1 ? other * numerator.c[0] : other * numerator) + share;
      denominator *= other;
    }
    fractions.push_back({column, nodes(numerator), nodes(denominator)});
    require_ext("bus fraction", residual);
    sum += fraction;
  }
  row_sum = nodes(sum);
}

std::vector<Fp> Table::parameters(const Challenges& challenges) const {
  std::vector<Fp> values;
  for (const Parameter& p : parameters_) {
    const Ext value = p.power.at(challenges.*p.challenge);
    values.insert(values.end(), value.c.begin(), value.c.end());
  }
  return values;
}

ExtExpr Table::parameter(const Parameter& parameter) {
  ExtExpr value;
  for (size_t i = 0; i < kExtensionDegree; ++i) {
    const auto index = static_cast<uint32_t>(kExtensionDegree * parameters_.size() + i);
    value.c[i] = Expr(*graph_, Node{.op = Node::kParameter, .left = index});
  }
  parameters_.push_back(parameter);
  return value;
}

Expr Table::expr(uint32_t node) const {
  const Node& found = (*graph_)[node];
  return found.op == Node::kConstant ? Expr(found.constant) : Expr(*graph_, node);
}

ExtNodes Table::nodes(const ExtExpr& value) {
  return {value.c[0].node_in(*graph_), value.c[1].node_in(*graph_), value.c[2].node_in(*graph_)};
}

void Table::require_ext(const std::string& name, const ExtExpr& zero) {
  for (const uint32_t node : nodes(zero)) aux_constraints.push_back({name, node});
}

Ext bus_denominator(const Bus& bus, std::span<const Fp> tuple, const Challenges& challenges) {
  return challenges.gamma - evaluate(tuple, challenges.alpha) * challenges.alpha - Fp(bus.id);
}

}  // namespace v3db::stark
