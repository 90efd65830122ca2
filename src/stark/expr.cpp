#include "stark/expr.h"

#include <algorithm>

namespace v3db::stark {

Expr::Expr(Graph& graph, const Node& node)
    : graph_(&graph), node_(static_cast<uint32_t>(graph.size())) {
  graph.push_back(node);
}

uint32_t Expr::node_in(Graph& graph) const {
  return graph_ != nullptr ? node_ : Expr(graph, Node{.constant = constant_}).node_;
}

Expr Expr::combine(Node::Op op, const Expr& a, const Expr& b) {
  Graph* graph = a.graph_ != nullptr ? a.graph_ : b.graph_;
  if (graph == nullptr) return apply(op, a.constant_, b.constant_);
  if (op == Node::kMul) {
    if (a.is(0) || b.is(1)) return a;
    if (b.is(0) || a.is(1)) return b;
  } else {
    if (b.is(0)) return a;
    if (a.is(0) && op == Node::kAdd) return b;
  }
  const uint32_t left = a.node_in(*graph), right = b.node_in(*graph);
  const uint8_t x = (*graph)[left].degree, y = (*graph)[right].degree;
  const auto degree = static_cast<uint8_t>(op == Node::kMul ? x + y : std::max(x, y));
  return {*graph, Node{.op = op, .degree = degree, .left = left, .right = right}};
}

}  // namespace v3db::stark
