#include "circuit/format1/codebooks.h"

namespace v3db::circuit::format1 {

namespace {

// The block of coordinate j adds, with U the sum of beta^(p K) and V the sum of beta^k,
//   beta^(m n_probe K) * (U * sum of beta^k C[k]^2 + sum of beta^(p K) (V r[p]^2 - 2 r[p] A)),
// where A is the sum of beta^k C[k]. That is the weighted sum of (C[k] - r[p])^2 over k and p.
void fold_squares(Table& table, const Plan& plan, const std::vector<Expr>& codewords,
                  const Expr& residual) {
  const uint64_t words = plan.layout.column_words, block = words + plan.n_probe;
  const uint64_t pq_k = plan.shape.pq_k;
  const stark::Weight of_code = table.weight(), of_entry = table.weight();
  const Fixed keep = table.fixed();
  table.set(keep, {0, plan.dimension, block}, {0, block - 1}, 1, 0, 0);
  for (uint64_t j = 0; j < plan.dimension; ++j) {
    const uint64_t first_entry = j / plan.shape.block_dimension() * plan.n_probe * pq_k;
    table.set(of_code, {j * block, words}, 0, kCoordinatesInWord);
    table.set(of_entry, {j * block, words}, first_entry, kCoordinatesInWord);
    table.set(of_entry, {j * block + words, plan.n_probe}, first_entry, pq_k);
  }

  ExtExpr values, squares;
  for (size_t i = 0; i < codewords.size(); ++i) {
    const ExtExpr weight = table.beta_sum(i);
    values += weight * codewords[i];
    squares += weight * (codewords[i] * codewords[i]);
  }
  const ExtExpr sum = table.accumulator("weighted codewords", keep, of_code.value * values);
  table.add_to_fold("squared differences",
                    of_entry.value * (table.beta_sum(0, plan.n_probe, pq_k) * squares +
                                      (table.beta_sum(0, pq_k) * residual - sum - sum) * residual));
}

}  // namespace

CodebookTable::CodebookTable(Air& air, const Plan& plan)
    : table(air.add_table("codebooks", plan.dimension * (plan.layout.column_words + plan.n_probe))),
      values(table.columns("value", kCoordinatesInWord)),
      residual(table.column("residual")) {
  const uint64_t words = plan.layout.column_words, block = words + plan.n_probe;
  const stark::Rows blocks = {0, plan.dimension, block};
  const stark::Rows word_rows = {0, words}, probe_rows = {words, plan.n_probe};
  const Fixed of_codewords = table.fixed(), last_word = table.fixed(), address = table.fixed();
  const Fixed of_probe = table.fixed(), route = table.fixed(), query = table.fixed();
  table.set(of_codewords, blocks, word_rows, 1, 0, 0);
  table.set(last_word, {words - 1, plan.dimension, block});
  table.set(address, blocks, word_rows, plan.column_hashes.address(0),
            plan.column_hashes.address_step(), 1);
  table.set(of_probe, blocks, probe_rows, 1, 0, 0);
  table.set(route, blocks, probe_rows, plan.route_step, 1, plan.route_step);
  for (uint64_t j = 0; j < plan.dimension; ++j) {
    table.set(query, {j * block + words, plan.n_probe},
              plan.statement.query[j] + static_cast<int64_t>(kCoordinateBias));
  }

  std::vector<Expr> codewords;
  const Expr bias = of_codewords * kCoordinateBias;
  for (uint64_t i = 0; i < kCoordinatesInWord; ++i) {
    codewords.push_back(values[i] - bias);
    table.require("a residual row has no codewords", of_probe * values[i]);
    if ((words - 1) * kCoordinatesInWord + i >= plan.shape.pq_k) {
      table.require("pads with zeros", last_word * codewords[i]);
    }
    table.send("value", bus::kLimbs, of_codewords, {0, values[i]});
  }
  table.send("word", bus::kWords, of_codewords, coordinate_word(address, values));

  const Expr centroid = query - residual;
  table.require("a codeword row has no residual", of_codewords * residual);
  table.receive("probed coordinate", bus::kLimbs, of_probe, {route, centroid});
  table.send("probed coordinate's range", bus::kLimbs, of_probe, {0, centroid});

  fold_squares(table, plan, codewords, residual);
}

}  // namespace v3db::circuit::format1
