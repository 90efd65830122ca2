#include "circuit/format2/coordinates.h"

#include "circuit/format2/packing.h"

namespace v3db::circuit::format2 {
namespace {

Fp step_of(const Grid& grid) { return Fp(uint64_t{1} << grid.step_log2); }

// Which rows do what.
class BandRoles {
 public:
  BandRoles(Table& table, const Plan& plan, const DigitRows& rows)
      : kind(table.fixed()),
        is_query(table.fixed()),
        keep(table.fixed()),
        of_packed(table.weight()),
        of_member(table.weight()),
        of_user(table.weight()),
        table_(table),
        plan_(plan),
        rows_(rows) {
    if (!plan.by_product) of_square = table.weight();
  }

  void add(const Band& band) {
    const uint64_t width = rows_.width, step = band.rows_in_coordinate(width);
    const stark::Axis coordinates = {band.coordinates, step};
    const uint64_t probe_row = first_ + band.queries.size();
    const uint64_t member_row = probe_row + band.probe_rows(width);
    table_.set(keep, {first_, coordinates.count, step}, {0, step - 1}, 1, 0, 0);
    table_.set(is_query, {first_, coordinates.count, step}, {0, band.queries.size()}, 1, 0, 0);

    uint64_t users = 0;
    for (size_t i = 0; i < band.queries.size(); ++i) {
      const Band::Query& query = band.queries[i];
      table_.set(of_packed, {first_ + i, coordinates.count, step}, query.copy, 1);
      table_.set(of_user, first_ + i, {band.scores + query.first_user, -Fp(2), query.users},
                 coordinates);
      users += query.users;
    }

    add_digits(band.probes, probe_row, coordinates);
    table_.set(of_user, probe_row, {band.scores, Fp(2) * step_of(band.probes.grid)}, coordinates,
               {band.probe_rows(width), 1, width});

    add_digits(band.matrix, member_row, coordinates);
    const Fp unit = step_of(band.matrix.grid);
    const stark::Axis members = {band.member_rows(width), 1, width * plan_.stride};
    const auto weigh_blocks = [&](uint64_t first, uint64_t count, uint64_t length) {
      const stark::Axis blocks = {count, band.block * step, band.matrix.members * plan_.stride};
      const stark::Axis within = {length, step};
      const uint64_t row = member_row + first * blocks.stride;
      const uint64_t exponent = first * band.matrix.members * plan_.stride;
      table_.set(of_member, row, {exponent, unit}, blocks, within, members);
      if (!of_square) return;
      table_.set(*of_square, row, {band.scores + exponent, unit * unit, users}, blocks, within,
                 members);
    };
    const uint64_t whole = band.coordinates / band.block, rest = band.coordinates % band.block;
    weigh_blocks(0, whole, band.block);
    if (rest != 0) weigh_blocks(whole, 1, rest);
    first_ += coordinates.count * step;
  }

  Fixed kind;  // of the row's digits; 0 in a query's row, whose digits are zeros
  Fixed is_query, keep;
  Weight of_packed, of_member, of_user;
  std::optional<Weight> of_square;

 private:
  // Digits past the last member pack into elements that no hash takes, which makes them zeros.
  void add_digits(const Band::Matrix& matrix, uint64_t row, const stark::Axis& coordinates) {
    const uint64_t count = ceil_div(matrix.members, rows_.width);
    table_.set(kind, {row, coordinates.count, coordinates.stride}, {0, count},
               RangeSection::of_digits(matrix.grid, rows_.paired != 0).kind, 0, 0);
    set_packed(table_, of_packed, committed::Packing(matrix.grid), row,
               {coordinates.count, coordinates.stride, 1}, matrix.packed,
               {count, 1, rows_.width * plan_.stride});
  }

  Table& table_;
  const Plan& plan_;
  DigitRows rows_;
  uint64_t first_ = 0;  // of the next band
};

}  // namespace

std::vector<Band> quantizer_bands(const Plan& plan) {
  const Grids& grids = plan.manifest.grids;
  Band centroids{.matrix = {plan.shape.n_list, grids.centroid, plan.packed_centroids},
                 .coordinates = plan.shape.dimension,
                 .block = plan.shape.dimension,
                 .scores = plan.list_scores};
  Band codewords{.matrix = {plan.shape.pq_k, grids.codeword, plan.packed_codewords},
                 .probes = {plan.probed_centroids.count, grids.centroid, plan.packed_probes},
                 .coordinates = plan.shape.dimension,
                 .block = plan.shape.block_dimension(),
                 .scores = plan.entries};
  for (const AnswerPlan& answer : plan.answers) {
    centroids.queries.push_back({answer.number, answer.query_of_centroids, answer.number, 1});
    codewords.queries.push_back(
        {answer.number, answer.query_of_codewords, answer.first_probe, answer.probes});
  }
  return {std::move(centroids), std::move(codewords)};
}

std::vector<Band> vector_bands(const Plan& plan) {
  std::vector<Band> bands;
  for (const AnswerPlan& answer : plan.answers) {
    if (!answer.reranks) continue;
    bands.push_back({.matrix = {answer.kept, plan.manifest.grids.vector, answer.packed_vectors},
                     .queries = {{answer.number, answer.query_of_vectors, 0, 1}},
                     .coordinates = plan.shape.dimension,
                     .block = plan.shape.dimension,
                     .scores = answer.exact_scores});
  }
  return bands;
}

uint64_t rows_of(const std::vector<Band>& bands, uint64_t width) {
  uint64_t rows = 0;
  for (const Band& band : bands) rows += band.coordinates * band.rows_in_coordinate(width);
  return rows;
}

CoordinateTable::CoordinateTable(Air& air, const std::string& name, const Plan& plan,
                                 std::vector<Band> all_bands, const DigitRows& rows)
    : bands(std::move(all_bands)),
      table(air.add_table(name, rows_of(bands, rows.width))),
      digits(table.columns("digit", rows.width)),
      query(table.column("query")) {
  BandRoles is(table, plan, rows);
  for (const Band& band : bands) is.add(band);

  for (size_t i = 0; i < digits.size(); i += 1 + rows.paired) {
    table.send("digits", bus::kDigits, 1,
               {is.kind, digits[i], rows.paired != 0 ? Expr(digits[i + 1]) : Expr()});
  }
  // In a query's row the digits are checked as limbs, so their sum is zero only if each is.
  Expr sum;
  for (const Column& digit : digits) sum += digit;
  table.require("a query's row has no digits", is.is_query * sum);
  table.require("only a query's row has a query", (1 - is.is_query) * query);

  const ExtExpr by_member = weighted_sum(table, digits, plan.stride);
  const ExtExpr members =
      table.suffix_sum("weighted members", is.keep, is.of_member.value * by_member);
  const bool has_probes = bands.back().probes.members != 0;
  const ExtExpr by_user = (has_probes ? weighted_sum(table, digits) : ExtExpr()) + Expr(query);
  table.add_to_fold("packed digits", is.of_packed.value * (by_member + Expr(query)));
  table.add_to_fold("products", is.of_user.value * members * by_user);
  if (!is.of_square) return;
  ExtExpr squares;
  for (size_t i = 0; i < digits.size(); ++i) {
    squares += table.beta_sum(i * plan.stride) * (digits[i] * digits[i]);
  }
  table.add_to_fold("squares", is.of_square->value * squares);
}

}  // namespace v3db::circuit::format2
