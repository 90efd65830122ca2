// A proof in which every committed column is a constant. It costs only the proof of work, whatever
// the statement's size, and passes every check of the verifier before the constraints. It writes
// its messages and openings itself, so it also pins their order.
#pragma once

#include <algorithm>
#include <functional>

#include "stark/prover/fri_prover.h"

namespace v3db::test {

// A Merkle tree whose leaves are all the same.
class UniformTree {
 public:
  UniformTree(std::vector<Fp> row, size_t leaves) : row_(std::move(row)), leaves_(leaves) {
    levels_.push_back({hash::hash_leaf(row_)});
    for (size_t size = leaves; size > 1; size = (size + 1) / 2) {
      const Level& below = levels_.back();
      const size_t half = (size + 1) / 2;
      Level level(size % 2 == 0 && below.size() == 1 ? 1 : half);
      for (size_t i = 0; i < level.size(); ++i) {
        level[i] = hash::hash_node(at(below, i),
                                   i + half < size ? at(below, i + half) : hash::Sha256Digest{});
      }
      levels_.push_back(std::move(level));
    }
  }

  const hash::Sha256Digest& root() const { return levels_.back()[0]; }

  void open(std::span<const size_t> indices, ByteWriter& out) const {
    ByteWriter row;
    for (const Fp cell : row_) row.u64(cell.value());
    std::vector<size_t> known = hash::distinct_modulo(indices, leaves_);
    for (size_t i = 0; i < known.size(); ++i) out.raw(row.bytes());
    for (size_t level = 0, size = leaves_; size > 1; ++level, size = (size + 1) / 2) {
      const size_t half = (size + 1) / 2;
      std::vector<size_t> parents = hash::distinct_modulo(known, half);
      for (const size_t parent : parents) {
        for (const size_t child : {parent, parent + half}) {
          if (child == size || std::ranges::binary_search(known, child)) continue;
          out.raw(at(levels_[level], child));
        }
      }
      known = std::move(parents);
    }
  }

 private:
  // One hash stands for all, until a level of an odd size gains its zeros.
  using Level = std::vector<hash::Sha256Digest>;
  static const hash::Sha256Digest& at(const Level& level, size_t i) {
    return level[i % level.size()];
  }

  std::vector<Fp> row_;
  size_t leaves_;
  std::vector<Level> levels_;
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
