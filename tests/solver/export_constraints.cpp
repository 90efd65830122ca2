// Reads {"sizes": ...} as JSON, and prints the tables that the verifier builds for that statement,
// with an honest witness. Given "cells" and "tuples" too, it puts those into the witness and the
// public tuples, and prints instead what the real checker finds violated.
#include <iostream>

#include "hash/poseidon.h"
#include "solver/witnessed.h"
#include "support/violations.h"

namespace v3db::test {
namespace {

using stark::Group;
using stark::Table;

// The rows that are printed after a table's own.
constexpr uint64_t kPaddingRows = 2;

// A polynomial in beta, by exponent. Each is checked at kBeta against what the prover computes.
using Series = std::map<uint64_t, Fp>;
const Ext kBeta(Fp(0x243f6a8885a308d3), Fp(0x13198a2e03707344), Fp(0xa4093822299f31d0));

json checked(const Series& series, const Ext& at_beta) {
  json terms = json::array();
  Ext sum;
  for (const auto& [exponent, coefficient] : series) {
    if (coefficient == Fp()) continue;
    terms.push_back({exponent, coefficient.value()});
    sum += power(kBeta, exponent) * coefficient;
  }
  if (sum != at_beta) throw std::logic_error("a polynomial in beta is not the prover's");
  return terms;
}

// A table only gives its parameters' values, so they are interpolated.
json parameters_of(const Table& table) {
  constexpr size_t kPoints = 64;
  const std::vector<Fp> at_beta = table.parameters({kBeta});
  std::vector<Series> all(at_beta.size() / kExtensionDegree);
  const Fp root = root_of_unity(kPoints), share = inverse(Fp(kPoints));
  for (size_t i = 0; i < kPoints; ++i) {
    const std::vector<Fp> values = table.parameters({Ext(power(root, i))});
    const Fp step = power(root, kPoints - i);
    for (size_t j = 0; j < all.size(); ++j) {
      Fp term = values[kExtensionDegree * j] * share;
      for (size_t e = 0; e < kPoints && term != Fp(); ++e, term *= step) all[j][e] += term;
    }
  }
  json out = json::array();
  for (size_t j = 0; j < all.size(); ++j) {
    const Fp* parts = &at_beta[kExtensionDegree * j];
    out.push_back(checked(all[j], Ext(parts[0], parts[1], parts[2])));
  }
  return out;
}

// By row and column.
using Weights = std::map<std::pair<uint64_t, uint32_t>, Series>;

void add_run(Weights& weights, const stark::WeightRun& run, size_t axis, uint64_t row,
             stark::Power at) {
  if (axis == run.axes.size()) {
    Series& series = weights[{row, run.column}];
    for (uint64_t i = 0; i < at.terms; ++i) series[at.exponent + i * at.stride] += at.scale;
    return;
  }
  const stark::Axis& along = run.axes[axis];
  for (uint64_t i = 0; i < along.count; ++i, at.exponent += along.step, at.scale *= along.factor) {
    add_run(weights, run, axis + 1, row + i * along.stride, at);
  }
}

json rows_of(const stark::Placed& placed, const stark::Frame& frame) {
  const Table& table = *placed.table;
  Weights weights;
  for (const stark::WeightRun& run : table.weight_runs) {
    add_run(weights, run, 0, run.first, run.start);
  }
  json rows = json::array();
  for (uint64_t r = 0; r < table.rows + kPaddingRows; ++r) {
    const auto read = [&](Group group, uint32_t column) {
      return frame[placed.locate(r % placed.lanes, {group, false, column})][r / placed.lanes];
    };
    json row = json::array();
    for (const Group group : {Group::kFixed, Group::kMain}) {
      std::vector<uint64_t> values(table.width(group));
      for (uint32_t j = 0; j < values.size(); ++j) values[j] = read(group, j).value();
      row.push_back(values);
    }
    row.push_back(json::array());
    for (uint32_t j = 0; j < table.width(Group::kWeight); j += kExtensionDegree) {
      const Ext value(read(Group::kWeight, j), read(Group::kWeight, j + 1),
                      read(Group::kWeight, j + 2));
      row.back().push_back(checked(weights[{r, j}], value));
    }
    rows.push_back(row);
  }
  return rows;
}

json graph_of(const Table& table) {
  json nodes = json::array();
  for (const stark::Node& node : table.graph()) {
    if (node.op == stark::Node::kConstant) {
      nodes.push_back({"constant", node.constant.value()});
    } else if (node.op == stark::Node::kParameter) {
      nodes.push_back({"parameter", node.left});
    } else if (node.op == stark::Node::kInput) {
      const char* const groups[] = {"fixed", "main", "weight", "aux"};
      nodes.push_back(
          {groups[static_cast<size_t>(node.input.group)], node.input.column, node.input.next});
    } else {
      const char* const signs[] = {"+", "-", "*"};
      nodes.push_back({signs[node.op - stark::Node::kAdd], node.left, node.right});
    }
  }
  return nodes;
}

json table_of(const stark::Placed& placed, const stark::Frame& frame) {
  const Table& table = *placed.table;
  json out = {{"name", table.name},
              {"length", table.rows},
              {"columns", table.column_names},
              {"graph", graph_of(table)},
              {"parameters", parameters_of(table)},
              {"rows", rows_of(placed, frame)}};
  json &constraints = out["constraints"] = json::array(),
       &aux = out["aux_constraints"] = json::array(), &traffic = out["traffic"] = json::array(),
       &fold = out["fold"] = json::array(), &sums = out["accumulators"] = json::array();
  for (const auto& c : table.constraints) constraints.push_back(json::array({c.name, c.node}));
  for (const auto& c : table.aux_constraints) aux.push_back(json::array({c.name, c.node}));
  for (const auto& i : table.interactions)
    traffic.push_back({i.name, i.bus.name, i.times, i.tuple});
  for (const auto& f : table.fold_terms) fold.push_back(json::array({f.name, f.term[0]}));
  for (const auto& a : table.accumulators) {
    sums.push_back({a.column, a.keep, a.increment[0], a.backward});
  }
  return out;
}

// The tuples that the range table can take, as runs (first tuple, count) of their second element.
json ranges_of(const Witnessed& w) {
  if (!w.range.constraints.empty() || !w.range.fold_terms.empty()) {
    throw std::logic_error("the range table does more than take tuples");
  }
  const stark::Placed& placed = w.air.place_of(w.range);
  stark::Trace ones(w.air);
  for (size_t j = 0; j < placed.lanes * w.range.width(Group::kMain); ++j) {
    std::fill_n(ones.main[placed.column(Group::kMain, 0, j)], w.air.height(), Fp(1));
  }
  std::map<std::array<uint64_t, 2>, std::vector<int64_t>> lines;
  for (const Table::Interaction& interaction : w.range.interactions) {
    for_each_tuple(ones.frame(), placed, interaction, [&](const std::vector<uint64_t>& t, Fp) {
      const bool negative = t[1] > INT64_MAX;
      lines[{t[0], t.size() > 2 ? t[2] : 0}].push_back(negative ? -(-Fp(t[1])).value() : t[1]);
    });
  }
  const stark::Bus& bus = w.range.interactions[0].bus;
  json runs = json::array();
  for (auto& [others, values] : lines) {
    std::ranges::sort(values);
    for (size_t first = 0, end = 1; first < values.size(); first = end++) {
      while (end < values.size() && values[end] - values[end - 1] <= 1) ++end;
      json tuple = {others[0], values[first]};
      if (bus.arity > 2) tuple.push_back(others[1]);
      runs.push_back({bus.name, tuple, values[end - 1] - values[first] + 1});
    }
  }
  return runs;
}

json description_of(const Witnessed& w) {
  json out = w.plan;
  out["query_limit"] = kMaxQueryCoordinate;
  out["permutation"] = {{"digest", hash::row::kDigest}, {"carry", hash::row::kCarry}};
  out["ranges"] = ranges_of(w);
  Columns weights = stark::weight_columns(w.air, kBeta);
  stark::Frame frame = w.trace.frame();
  frame.set(Group::kWeight, weights);
  for (const stark::Placed& placed : w.air.placed()) {
    if (placed.table != &w.range) out["tables"].push_back(table_of(placed, frame));
  }
  for (const stark::PublicTuple& t : w.air.public_tuples) {
    std::vector<uint64_t> values(t.tuple.size());
    std::ranges::transform(t.tuple, values.begin(), &Fp::value);
    out["tuples"].push_back({t.name, t.bus.name, t.times, values});
  }
  out["terms"] = json::array();
  for (const stark::PublicTerm& term : w.air.public_terms) {
    Weights one;
    add_run(one, {.start = term.power}, 0, 0, term.power);
    out["terms"].push_back(checked(one[{0, 0}], term.power.at(kBeta)));
  }
  return out;
}

json violations_with(const Witnessed& w, const json& cells, const json& tuples) {
  for (const json& cell : cells) {
    const auto table = std::ranges::find(w.air.tables, cell[0].get<std::string>(), &Table::name);
    w.trace[*table][cell[1]][cell[2].get<size_t>()] = Fp(cell[3].get<uint64_t>());
  }
  for (const json& part : tuples) {
    w.air.public_tuples.at(part[0]).tuple.at(part[1]) = Fp(part[2].get<uint64_t>());
  }
  w.fill_range();
  return violations_of(w.trace);
}

}  // namespace
}  // namespace v3db::test

int main() try {
  using namespace v3db::test;
  const json request = json::parse(std::cin);
  const json& sizes = request.at("sizes");
  (sizes.at("format") == 1 ? with_format1 : with_format2)(sizes, [&](const Witnessed& w) {
    std::cout << (request.contains("cells")
                      ? violations_with(w, request["cells"], request["tuples"])
                      : description_of(w));
  });
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
