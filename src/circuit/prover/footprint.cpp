#include "circuit/prover/footprint.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "hash/poseidon.h"

namespace v3db::circuit {
namespace {

using stark::Group;

// The expected number of nodes, among `size`, that lie above `queries` random leaves.
double distinct(double size, size_t queries) {
  return size <= 1 ? 1 : size * -std::expm1(static_cast<double>(queries) * std::log1p(-1 / size));
}

double sibling_bytes(size_t leaves, size_t queries) {
  double bytes = 0, below = distinct(static_cast<double>(leaves), queries);
  for (size_t size = leaves; size > 1; size = (size + 1) / 2) {
    const double above = distinct(static_cast<double>((size + 1) >> 1), queries);
    bytes += 32 * std::max(0.0, 2 * above - below);
    below = above;
  }
  return bytes;
}

}  // namespace

Footprint& Footprint::operator+=(const Footprint& other) {
  main += other.main;
  aux += other.aux;
  known += other.known;
  evaluated += other.evaluated;
  lookups += other.lookups;
  permutations += other.permutations;
  return *this;
}

Footprint footprint_of(const stark::Air& air) {
  Footprint all{air.width(Group::kMain), air.width(Group::kAux),
                air.width(Group::kFixed) + air.width(Group::kWeight)};
  for (const stark::Placed& placed : air.placed()) {
    const stark::Table& table = *placed.table;
    const uint64_t hashed = table.poseidon ? hash::row::kColumns - 2 * hash::kWidth : 0;
    all.evaluated += placed.lanes * (table.width(Group::kMain) - hashed);
    all.lookups += placed.lanes * table.interactions.size();
    all.permutations += table.poseidon ? placed.lanes : 0;
  }
  return all;
}

double row_work(const Footprint& footprint, size_t height, size_t blowup, size_t degree) {
  const auto count = [](uint64_t value) { return static_cast<double>(value); };
  const double transform = 0.2 * count(std::bit_width(height) - 1), cosets = count(degree);
  // Only the masks reach the last coset, so in a tall trace few of its rows are evaluated.
  const size_t few = std::bit_ceil(degree * stark::kMaskLength);
  const double evaluated = 4 * few <= height ? cosets - 1 + count(few) / count(height) : cosets;
  const double column = count(1 + blowup) * transform + 2.6 * count(blowup) + 4;
  const double other_cosets =
      count(stark::kQuotientChunks - std::min(blowup, stark::kQuotientChunks));
  return count(footprint.main + footprint.aux) * column +
         count(footprint.known) * ((1 + cosets) * transform + 3) +
         count(footprint.evaluated) * (2 + 3 * evaluated) +
         count(footprint.lookups) * (1 + evaluated) * (4 + 1.3 * cosets) +
         count(footprint.permutations) *
             (3400 + 118 * (other_cosets + std::min(1.0, other_cosets)) * transform);
}

double proof_work(const Footprint& footprint, const stark::Parameters& parameters, size_t degree) {
  Footprint all = footprint;
  // The quotient, and as much again for the trees, the salts and FRI.
  all.main += 2 * stark::kQuotientColumns;
  return row_work(all, parameters.height, parameters.blowup, degree) *
             static_cast<double>(parameters.height) +
         25 * std::exp2(parameters.grinding_bits) + 2e6;
}

double fri_bytes(const stark::Parameters& parameters) {
  constexpr double kExtBytes = 8 * kExtensionDegree;
  double bytes = kExtBytes * static_cast<double>(parameters.final_length());
  for (size_t layer = 0, leaves = parameters.domain_size(); layer < parameters.fri_layers;
       ++layer) {
    leaves /= parameters.fri_arity;
    bytes += 32 + sibling_bytes(leaves, parameters.queries) +
             kExtBytes * static_cast<double>(parameters.fri_arity) *
                 distinct(static_cast<double>(leaves), parameters.queries);
  }
  return bytes;
}

double opening_bytes(const Footprint& footprint, const stark::Parameters& parameters,
                     size_t next_columns) {
  const size_t leaves = parameters.domain_size(), trees = 3;
  const size_t claims = footprint.committed() - kExtensionDegree + next_columns;
  return static_cast<double>(8 + 32 * trees + 8 * kExtensionDegree * claims) +
         trees * sibling_bytes(leaves, parameters.queries) +
         8 * static_cast<double>(footprint.committed() + trees * stark::kSaltLength) *
             distinct(static_cast<double>(leaves), parameters.queries);
}

// The peak is while the bus columns are made or the quotient is computed, or else at the end.
uint64_t peak_memory(const Footprint& footprint, const stark::Parameters& parameters) {
  // Each tree: four words for each of 2 * blowup nodes in a row, and the salts.
  const uint64_t blowup = parameters.blowup, tree = blowup * (8 + stark::kSaltLength);
  const uint64_t at_buses = footprint.main + footprint.aux + footprint.known;
  const uint64_t other_cosets =
      stark::kQuotientChunks - std::min<uint64_t>(blowup, stark::kQuotientChunks);
  const uint64_t at_quotient =
      std::max(2 * footprint.known, 40 * other_cosets) + 2 * stark::kChunkColumns;
  const uint64_t at_end = stark::kQuotientColumns * blowup + tree + 50;
  const uint64_t later = footprint.aux * blowup + tree + std::max(at_quotient, at_end);
  return 8 * parameters.height * (footprint.main * blowup + tree + std::max(at_buses, later));
}

}  // namespace v3db::circuit
