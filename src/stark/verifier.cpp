#include "stark/verifier.h"

#include <algorithm>

#include "hash/poseidon.h"
#include "stark/fri.h"
#include "stark/schedule.h"

namespace v3db::stark {
namespace {

// The prover's claims: every column at z, and then Air::next_columns() at z * w.
struct Claims {
  Ext z;
  std::vector<Ext> values;
};

// The constraints at z, combined by powers of `mix`, must be the quotient times z^N - 1.
bool constraints_hold(const Air& air, const Challenges& challenges, const Ext& mix,
                      const Claims& claims) {
  const PublicValues known = public_columns_at(air, challenges.beta, claims.z);
  const auto read = [&](const Input& input) {
    if (input.group == Group::kFixed) return known.fixed[input.column];
    if (input.group == Group::kWeight) return known.weights[input.column];
    const size_t index = air.committed_index(input);
    if (!input.next) return claims.values[index];
    const std::vector<size_t>& next = air.next_columns();
    return claims
        .values[air.opened_width() + (std::ranges::lower_bound(next, index) - next.begin())];
  };

  std::vector<Ext> residuals(air.constraint_count());
  const Ext share = air.public_sum_per_row(challenges);
  for (uint32_t i = 0; i < Air::kSumColumns; ++i) {
    residuals[i] = read({Group::kAux, true, i}) - read({Group::kAux, false, i}) - share.c[i];
  }
  for (const Placed& placed : air.placed()) {
    const Table& table = *placed.table;
    const std::vector<Fp> parameters = table.parameters(challenges);
    std::vector<Ext> values(table.graph().size());
    const auto selected = [&](uint32_t node) {
      return placed.selector ? values[node] * known.fixed[*placed.selector] : values[node];
    };
    for (size_t lane = 0; lane < placed.lanes; ++lane) {
      const auto read_lane = [&](const Input& input) { return read(placed.locate(lane, input)); };
      evaluate_graph(table.graph(), parameters, read_lane, values);
      for (size_t i = 0; i < Air::kSumColumns; ++i) residuals[i] -= selected(table.row_sum[i]);
      Ext* out = residuals.data() + placed.constraint(lane);
      for (const Table::Constraint& c : table.constraints) *out++ = selected(c.node);
      for (const Table::Constraint& c : table.aux_constraints) *out++ = selected(c.node);
      if (table.poseidon) {
        hash::row_residuals(&claims.values[placed.column(Group::kMain, lane, 0)], out);
      }
    }
  }

  std::array<Ext, kQuotientChunks> chunks;
  const Ext* parts = &claims.values[air.opened_width() - kChunkColumns];
  for (size_t j = 0; j < kQuotientChunks; ++j) chunks[j] = join(parts + kExtensionDegree * j);
  const Ext z_to_n = power(claims.z, air.height());
  return evaluate<Ext>(residuals, mix) == evaluate<Ext>(chunks, z_to_n) * (z_to_n - Fp(1));
}

// The function that FRI tests, at each position:
//   mask(x) + sum of coefficient * (column(x) - claim) / (x - point of the claim).
std::vector<Ext> batch_values(const Air& air, const Claims& claims,
                              const std::vector<Ext>& coefficients,
                              const std::vector<OpenedRows>& trees, const size_t* widths,
                              const std::vector<size_t>& positions) {
  const size_t opened = air.opened_width();
  Ext claimed[2];
  for (size_t j = 0; j < coefficients.size(); ++j) {
    claimed[j < opened ? 0 : 1] += coefficients[j] * claims.values[j];
  }
  const Ext next_z = claims.z * root_of_unity(air.height());
  const std::vector<Fp> points = air.parameters().points_of(positions);

  std::vector<Ext> values;
  std::vector<Fp> row;
  for (size_t q = 0; q < positions.size(); ++q) {
    row.clear();
    for (size_t t = 0; t < trees.size(); ++t) {
      const Fp* cells = trees[t][air.parameters().leaf_of(positions[q])];
      row.insert(row.end(), cells, cells + widths[t]);
    }
    Ext here, next;
    for (size_t j = 0; j < opened; ++j) here += coefficients[j] * row[j];
    for (size_t j = 0; j < air.next_columns().size(); ++j) {
      next += coefficients[opened + j] * row[air.next_columns()[j]];
    }
    const Ext x(points[q]);
    values.push_back(Ext(row[opened], row[opened + 1], row[opened + 2]) +
                     (here - claimed[0]) * inverse(x - claims.z) +
                     (next - claimed[1]) * inverse(x - next_z));
  }
  return values;
}

}  // namespace

Status verify(const Air& air, ByteSpan statement, ByteSpan proof) {
  const Parameters& parameters = air.parameters();
  const size_t domain_size = parameters.domain_size();
  VerifierChannel channel(statement, proof);

  // 1. The three commitments, each before the challenges that depend on it.
  hash::Sha256Digest roots[3];
  roots[0] = channel.receive_digest();
  const Challenges challenges = channel.draw_challenges();
  roots[1] = channel.receive_digest();
  const Ext mix = channel.draw_ext();
  roots[2] = channel.receive_digest();

  // 2. The claimed values at a point outside the domain.
  Claims claims;
  claims.z = channel.draw_outside_point();
  claims.values = channel.receive_exts(air.opened_width() + air.next_columns().size());
  const std::vector<Ext> coefficients = channel.draw_exts(claims.values.size());

  // 3. FRI's commitments, the proof of work, and only then the queries.
  const FriVerifier fri(parameters, channel);
  const bool worked = channel.receive_nonce(parameters.grinding_bits);
  if (Status status = channel.status(); !status.ok()) return status;
  // This is the first check to notice any change to the statement or to the messages above.
  if (!worked) {
    return Status::failure(
        "it was made for other inputs, or is damaged: the proof of work does not hold");
  }
  const std::vector<size_t> positions = channel.draw_positions(parameters.queries, domain_size);

  // 4. The committed rows at the queries.
  const size_t widths[] = {air.width(Group::kMain), air.width(Group::kAux), kQuotientColumns};
  const char* const names[] = {"main", "auxiliary", "quotient"};
  std::vector<size_t> leaves = positions;
  for (size_t& leaf : leaves) leaf = parameters.leaf_of(leaf);
  std::vector<OpenedRows> trees;
  for (size_t t = 0; t < 3; ++t) {
    Result<OpenedRows> rows =
        OpenedRows::read(channel, roots[t], domain_size, widths[t] + kSaltLength, leaves, names[t]);
    if (!rows.ok()) return rows.status();
    trees.push_back(std::move(*rows));
  }

  // 5. The claims are the values of low-degree polynomials behind those rows.
  Status low_degree = fri.check(channel, positions,
                                batch_values(air, claims, coefficients, trees, widths, positions));
  if (!low_degree.ok()) return low_degree;
  if (channel.proof.remaining() != 0) return Status::failure("bytes follow the end of the proof");

  // 6. The claims satisfy the constraints.
  if (!constraints_hold(air, challenges, mix, claims)) {
    return Status::failure("the constraints do not hold");
  }
  return Status::success();
}

}  // namespace v3db::stark
