// The words in which every table is written.
#pragma once

#include <span>

#include "stark/air.h"

namespace v3db::circuit {

using stark::Air;
using stark::Bus;
using stark::Column;
using stark::Expr;
using stark::ExtExpr;
using stark::Fixed;
using stark::Table;
using stark::Weight;

// `head` and then `rest`.
inline std::vector<Expr> tuple_of(std::vector<Expr> head, std::span<const Column> rest) {
  head.insert(head.end(), rest.begin(), rest.end());
  return head;
}

// The sum of beta^(i * stride) * columns[i].
inline ExtExpr weighted_sum(Table& table, std::span<const Column> columns, uint64_t stride = 1) {
  ExtExpr sum(columns[0]);
  for (size_t i = 1; i < columns.size(); ++i) sum += table.beta_sum(i * stride) * Expr(columns[i]);
  return sum;
}

}  // namespace v3db::circuit
