// A proof in which every committed column is a constant. It costs only the proof of work, whatever
// the statement's size, and passes every check of the verifier before the constraints. It writes
// its messages and openings itself, so it also pins their order.
#pragma once

#include <functional>

#include "stark/prover/fri_prover.h"

namespace v3db::test {

// A Merkle tree whose leaves are all the same.
class UniformTree {
 public:
  UniformTree(std::vector<Fp> row, size_t leaves) : row_(std::move(row)), leaves_(leaves) {
    levels_.push_back(hash::hash_leaf(row_));
    for (size_t size = leaves; size > 1; size /= 2) {
      levels_.push_back(hash::hash_node(levels_.back(), levels_.back()));
    }
  }

  const hash::Sha256Digest& root() const { return levels_.back(); }

  void open(std::span<const size_t> indices, ByteWriter& out) const {
    ByteWriter row;
    for (const Fp cell : row_) row.u64(cell.value());
    size_t known = hash::distinct_modulo(indices, leaves_).size();
    for (size_t i = 0; i < known; ++i) out.raw(row.bytes());
    for (size_t level = 0; level + 1 < levels_.size(); ++level) {
      const size_t parents = hash::distinct_modulo(indices, leaves_ >> (level + 1)).size();
      for (size_t i = known; i < 2 * parents; ++i) out.raw(levels_[level]);
      known = parents;
    }
  }

 private:
  std::vector<Fp> row_;
  size_t leaves_;
  std::vector<hash::Sha256Digest> levels_;
};

// Sees each message before it is sent, and may change it: the three roots, the claims, each FRI
// root, and the final polynomial.
using MessageEdit = std::function<void(size_t message, std::vector<uint8_t>& bytes)>;
inline constexpr size_t kClaimsMessage = 3;

// `row` gives the columns' values, and is filled up with zeros.
inline std::vector<uint8_t> constant_proof(const stark::Air& air, ByteSpan statement,
                                           std::vector<Fp> row = {}, const MessageEdit& edit = {}) {
  using stark::Group;
  row.resize(air.committed_width());
  const stark::Parameters& parameters = air.parameters();
  stark::ProverChannel channel(statement);
  size_t sent = 0;
  const auto send = [&](std::vector<uint8_t> bytes) {
    if (edit) edit(sent++, bytes);
    channel.send(bytes);
  };
  std::vector<UniformTree> trees;
  const auto commit = [&](std::vector<Fp> leaf, size_t leaves) {
    const hash::Sha256Digest root = trees.emplace_back(std::move(leaf), leaves).root();
    send({root.begin(), root.end()});
  };

  const Fp* cells = row.data();
  for (const size_t width :
       {air.width(Group::kMain), air.width(Group::kAux), stark::kQuotientColumns}) {
    std::vector<Fp> leaf(cells, cells + width);
    leaf.resize(width + stark::kSaltLength);
    commit(std::move(leaf), parameters.domain_size());
    cells += width;
  }

  ByteWriter claims;
  const auto claim = [&](size_t column) {
    for (const Fp part : Ext(row[column]).c) claims.u64(part.value());
  };
  for (size_t column = 0; column < air.opened_width(); ++column) claim(column);
  for (const size_t column : air.next_columns()) claim(column);
  send(claims.take());

  // Every quotient by X - z is zero, so the batch is its mask, which folds to itself.
  const Fp* mask = &row[air.opened_width()];
  std::vector<Fp> leaf(parameters.fri_arity * kExtensionDegree);
  for (size_t i = 0; i < leaf.size(); ++i) leaf[i] = mask[i % kExtensionDegree];
  for (size_t layer = 0, size = parameters.domain_size(); layer < parameters.fri_layers; ++layer) {
    commit(leaf, size /= parameters.fri_arity);
  }
  ByteWriter last;
  for (size_t i = 0; i < kExtensionDegree * parameters.final_length(); ++i) {
    last.u64(i < kExtensionDegree ? mask[i].value() : 0);
  }
  send(last.take());

  channel.send_nonce(stark::grind(channel, parameters.grinding_bits));
  const std::vector<size_t> positions =
      channel.draw_positions(parameters.queries, parameters.domain_size());
  std::vector<size_t> leaves = positions;
  for (size_t& index : leaves) index = parameters.leaf_of(index);
  for (size_t t = 0; t < trees.size(); ++t) {
    trees[t].open(t < 3 ? leaves : positions, channel.proof);
  }
  return channel.proof.take();
}

}  // namespace v3db::test
