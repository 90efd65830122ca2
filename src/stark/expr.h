// Symbolic polynomials over one row of a table and the row after it. A constraint is written once
// as an Expr; the prover compiles it to vector code, and the verifier and the checker walk it.
#pragma once

#include <concepts>
#include <cstdint>
#include <vector>

#include "field/extension.h"

namespace v3db::stark {

// Where a column comes from, in the order in which the protocol fixes them.
enum class Group : uint8_t {
  kFixed,   // public, from the statement
  kMain,    // the witness
  kWeight,  // public, from a challenge
  kAux,     // the witness's bus and fold columns, from the challenges
};
inline constexpr size_t kGroups = 4;

struct Input {
  Group group = Group::kMain;
  bool next = false;  // committed columns only
  uint32_t column = 0;
};

struct Node {
  enum Op : uint8_t { kConstant, kParameter, kInput, kAdd, kSub, kMul };

  Op op = kConstant;
  uint8_t degree = 0;
  uint32_t left = 0;  // an earlier node, or the index of a parameter
  uint32_t right = 0;
  Input input;
  Fp constant;
};

using Graph = std::vector<Node>;

// A node of a graph, or a constant that belongs to none yet.
class Expr {
 public:
  Expr() = default;
  Expr(Fp constant) : constant_(constant) {}
  template <std::signed_integral T>
  Expr(T constant) : constant_(Fp::from_signed(constant)) {}
  template <std::unsigned_integral T>
  Expr(T constant) : constant_(constant) {}
  // Appends `node`.
  Expr(Graph& graph, const Node& node);
  Expr(Graph& graph, uint32_t node) : graph_(&graph), node_(node) {}

  // Adds a constant to `graph` if need be.
  uint32_t node_in(Graph& graph) const;

  friend Expr operator+(const Expr& a, const Expr& b) { return combine(Node::kAdd, a, b); }
  friend Expr operator-(const Expr& a, const Expr& b) { return combine(Node::kSub, a, b); }
  friend Expr operator*(const Expr& a, const Expr& b) { return combine(Node::kMul, a, b); }
  Expr& operator+=(const Expr& other) { return *this = *this + other; }

 protected:
  Graph* graph_ = nullptr;
  uint32_t node_ = 0;

 private:
  static Expr combine(Node::Op op, const Expr& a, const Expr& b);
  bool is(uint64_t value) const { return graph_ == nullptr && constant_ == Fp(value); }

  Fp constant_;
};

using ExtExpr = Cubic<Expr>;

// A column of one group, which reads as its value in the current row.
template <Group kGroup>
class ColumnOf : public Expr {
 public:
  ColumnOf() = default;
  ColumnOf(Graph& graph, uint32_t index) : Expr(graph, node(index, false)), index_(index) {}

  uint32_t index() const { return index_; }
  // The row after the last is the first.
  Expr next() const
    requires(kGroup == Group::kMain || kGroup == Group::kAux)
  {
    return {*graph_, node(index_, true)};
  }

 private:
  static Node node(uint32_t index, bool next) {
    return {.op = Node::kInput, .degree = 1, .input = {kGroup, next, index}};
  }

  uint32_t index_ = 0;
};

using Column = ColumnOf<Group::kMain>;
using Fixed = ColumnOf<Group::kFixed>;

template <class T>
T apply(Node::Op op, const T& a, const T& b) {
  if (op == Node::kMul) return a * b;
  return op == Node::kAdd ? a + b : a - b;
}

// The value of each of the first values.size() nodes, with read(input) giving the columns.
template <class T, class Read>
void evaluate_graph(const Graph& graph, const std::vector<Fp>& parameters, const Read& read,
                    std::vector<T>& values) {
  for (size_t i = 0; i < values.size(); ++i) {
    const Node& node = graph[i];
    if (node.op == Node::kConstant) {
      values[i] = T(node.constant);
    } else if (node.op == Node::kParameter) {
      values[i] = T(parameters[node.left]);
    } else if (node.op == Node::kInput) {
      values[i] = read(node.input);
    } else {
      values[i] = apply(node.op, values[node.left], values[node.right]);
    }
  }
}

}  // namespace v3db::stark
