// One table of a statement: its columns, named constraints, and traffic with other tables.
//
// Whatever depends only on public values (which rows are in use, where a sequence starts, an
// address) is a fixed column that the verifier computes itself, so a prover has no selector to
// bend. Fixed columns are zero wherever they are not set, and so in all padding rows.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "stark/expr.h"

namespace v3db::stark {

// Over all tables, a bus must carry each tuple as often out as in (LogUp). Its id and its one
// arity keep tuples from aliasing.
struct Bus {
  const char* name;
  uint32_t id;
  uint32_t arity;
};

// Drawn once the main columns are committed.
struct Challenges {
  Ext beta;   // weighs the fold
  Ext alpha;  // compresses a tuple
  Ext gamma;  // the point at which buses are summed
};

// The rows first + i * stride for i below count, in which a value goes up by `step` each time.
struct Rows {
  uint64_t first = 0;
  uint64_t count = 1;
  uint64_t stride = 1;
};

// A fixed column holds value + i * step in those rows.
struct Run {
  uint32_t column = 0;
  Rows rows;
  int64_t value = 0;
  uint64_t step = 0;
};

// scale * (the sum of x^(exponent + i * stride) for i below `terms`), at a challenge x.
struct Power {
  uint64_t exponent = 0;
  Fp scale{1};
  uint64_t terms = 1;
  uint64_t stride = 1;

  Ext at(const Ext& x) const;
};

// `count` rows that are `stride` apart. From each to the next, a weight is multiplied by
// factor * beta^step.
struct Axis {
  uint64_t count = 1;
  uint64_t stride = 1;
  uint64_t step = 0;
  Fp factor{1};
};

// A weight gains `start` in row `first`, and its multiples in a grid of rows from there.
struct WeightRun {
  uint32_t column = 0;
  uint64_t first = 0;
  Power start;
  std::array<Axis, 3> axes;
};

// A public column of powers of beta, and of zeros where it is not set.
struct Weight {
  uint32_t index = 0;
  ExtExpr value;
};

using ExtNodes = std::array<uint32_t, kExtensionDegree>;

class Table {
 public:
  Table(std::string name, uint64_t rows);

  Column column(std::string name);
  std::vector<Column> columns(const std::string& name, size_t count);
  // hash::row::kColumns columns that hold a Poseidon permutation in every row, padding included.
  // They must be the table's first.
  std::vector<Column> poseidon_columns();
  Fixed fixed();
  Weight weight();

  // Runs of one fixed column may not overlap. Those of a weight add up where they do.
  void set(const Fixed& column, Rows rows, int64_t value = 1, uint64_t step = 0);
  void set(const Weight& column, Rows rows, uint64_t exponent, uint64_t step);
  void set(const Weight& column, uint64_t first, const Power& start, const Axis& a = {},
           const Axis& b = {}, const Axis& c = {});
  // Sets `inner`, and outer.count - 1 more copies of it, each outer.stride rows further on and
  // `outer_step` higher. outer.first is added to every row.
  void set(const Fixed& column, Rows outer, Rows inner, int64_t value, uint64_t outer_step,
           uint64_t inner_step);

  // `zero` must vanish in every row. Degree 3 at most.
  void require(std::string name, const Expr& zero);
  // A tuple has degree 1, and its multiplicity 2, at most.
  void send(std::string name, const Bus& bus, const Expr& times, const std::vector<Expr>& tuple);
  void receive(std::string name, const Bus& bus, const Expr& times, const std::vector<Expr>& tuple);

  // The fold is one polynomial identity in beta: its terms, over all rows of all tables, sum to 0.
  void add_to_fold(std::string name, const ExtExpr& term);
  // The sum of beta^(first + i * stride) for i below count.
  ExtExpr beta_sum(uint64_t first, uint64_t count = 1, uint64_t stride = 1);
  // A column with next = keep * current + increment. Both must be zero in the last row in use.
  ExtExpr accumulator(const std::string& name, const Fixed& keep, const ExtExpr& increment);
  // A column with current = increment + keep * next. `keep` must be zero in the last row in use, so
  // unlike an accumulator it does not depend on what follows the table.
  ExtExpr suffix_sum(const std::string& name, const Fixed& keep, const ExtExpr& increment);

  // Turns the bus traffic into columns, and constraints of at most that degree. Nothing may be
  // added afterwards.
  void close(size_t degree);

  // What follows is the result, for the prover, the verifier and the checker.

  struct Constraint {
    std::string name;
    uint32_t node;
  };
  struct Interaction {
    std::string name;
    Bus bus;
    uint32_t times;  // positive when sending
    std::vector<uint32_t> tuple;
  };
  struct FoldTerm {
    std::string name;
    ExtNodes term;
  };
  struct Accumulator {
    uint32_t column;  // the first of three in Group::kAux
    uint32_t keep;    // in Group::kFixed
    ExtNodes increment;
    bool backward = false;  // a suffix sum
  };
  // An auxiliary column that holds the sum of a few interactions' fractions.
  struct Fraction {
    uint32_t column;
    ExtNodes numerator, denominator;
  };

  const Graph& graph() const { return *graph_; }
  size_t width(Group group) const { return widths_[static_cast<size_t>(group)]; }
  std::vector<Fp> parameters(const Challenges& challenges) const;

  std::string name;
  uint64_t rows;
  bool poseidon = false;
  // Tables with one number, other than 0, lie above each other in the same columns. No constraint
  // of theirs may depend on the row after the last in use.
  uint8_t stack = 0;
  std::vector<std::string> column_names;
  std::vector<Run> fixed_runs;
  std::vector<WeightRun> weight_runs;
  std::vector<Constraint> constraints;      // on fixed and main columns
  std::vector<Constraint> aux_constraints;  // those that define accumulators and fractions
  std::vector<Interaction> interactions;
  std::vector<FoldTerm> fold_terms;
  std::vector<Accumulator> accumulators;
  std::vector<Fraction> fractions;
  ExtNodes fold_sum{};  // of the fold's terms
  ExtNodes row_sum{};   // of those and the fractions

 private:
  struct Parameter {
    Ext Challenges::* challenge;
    Power power;
  };

  template <Group kGroup>
  ColumnOf<kGroup> allocate();
  template <Group kGroup>
  ExtExpr allocate_ext(ExtExpr* next = nullptr);
  ExtExpr parameter(const Parameter& parameter);
  Expr expr(uint32_t node) const;
  ExtNodes nodes(const ExtExpr& value);
  void require_ext(const std::string& name, const ExtExpr& zero);

  std::unique_ptr<Graph> graph_ = std::make_unique<Graph>();
  std::array<uint32_t, kGroups> widths_{};
  std::vector<Parameter> parameters_;
};

// What a tuple is divided into on its bus: gamma - (id + t[0] alpha + t[1] alpha^2 + ...).
Ext bus_denominator(const Bus& bus, std::span<const Fp> tuple, const Challenges& challenges);

}  // namespace v3db::stark
