#include "circuit/format1/hashes.h"

#include "hash/poseidon.h"

namespace v3db::circuit::format1 {

namespace {

// Which rows do what.
struct HashRoles {
  HashRoles(Table& table, const Plan& plan) {
    for (Fixed* column : {&address, &starts, &tag, &index, &sponge, &salted, &blank, &ends,
                          &destination, &path, &leaf, &top, &rank}) {
      *column = table.fixed();
    }
    table.set(address, {0, table.rows}, 0, 2);
    for (const Sponges* sponges :
         {&plan.list_roots, &plan.list_hashes, &plan.column_hashes, &plan.root_mk, &plan.root_cb}) {
      add_sponges(table, *sponges);
    }
    table.set(salted, {plan.root_mk.first_row});
    table.set(salted, {plan.root_cb.first_row});

    const stark::Rows paths = {plan.first_path_row, plan.hits * plan.path_rows};
    table.set(path, paths);
    table.set(starts, paths);
    for (uint64_t level = 0; level < plan.path_rows; ++level) {
      const stark::Rows rows = {plan.first_path_row + level, plan.hits, plan.path_rows};
      table.set(tag, rows,
                hash::sponge_tag(level == 0 ? commitment::kItemLeaf : commitment::kItemNode, 2));
      if (level == 0) table.set(leaf, rows);
      if (level == 0) table.set(rank, rows, 1, 1);
      if (level + 1 == plan.path_rows) table.set(top, rows);
    }
  }

  void add_sponges(Table& table, const Sponges& sponges) const {
    const stark::Rows first = {sponges.first_row, sponges.count, sponges.blocks()};
    const stark::Rows last = {first.first + first.stride - 1, first.count, first.stride};
    table.set(sponge, {first.first, first.count * first.stride});
    table.set(starts, first);
    table.set(tag, first, hash::sponge_tag(sponges.domain, sponges.words));
    if (sponges.indexed) table.set(index, first, 0, 1);
    if (sponges.words % 2 == 1) table.set(blank, last);
    table.set(ends, last);
    table.set(destination, last, sponges.destination, 1);
  }

  Fixed address;             // of the row's first word
  Fixed starts, tag, index;  // the row begins a hash, with this capacity
  Fixed sponge;
  Fixed salted;  // the first word is the prover's salt
  Fixed blank;   // there is no second word
  Fixed ends, destination;
  Fixed path, leaf, top, rank;
};

void add_public_words(Air& air, const Plan& plan) {
  const auto word_at = [](uint64_t address, const hash::Word& word) {
    return std::vector<Fp>{Fp(address), word[0], word[1], word[2], word[3]};
  };
  const Manifest& manifest = plan.statement.manifest;
  air.receive("root_mk", bus::kWords,
              word_at(plan.root_mk.destination, hash::to_word(manifest.root_mk)));
  air.receive("root_cb", bus::kWords,
              word_at(plan.root_cb.destination, hash::to_word(manifest.root_cb)));
  for (uint64_t hit = 0; hit < plan.hits; ++hit) {
    uint64_t address = 2 * (plan.first_path_row + hit * plan.path_rows);
    for (const hash::Word& word : commitment::item_words(plan.statement.items[hit])) {
      air.send("item", bus::kWords, word_at(address++, word));
    }
  }
}

}  // namespace

HashTable::HashTable(Air& air, const Plan& plan)
    : table(air.add_table("hashes", plan.hash_rows)),
      permutation(table.poseidon_columns()),
      position(table.column("position")),
      is_right(table.column("is right")) {
  const HashRoles is(table, plan);
  const auto word = [&](size_t first) { return std::span(permutation).subspan(first, 4); };
  const auto left = word(0), right = word(4), capacity = word(8);
  const auto digest = word(hash::row::kDigest), carry = word(hash::row::kCarry);

  const Expr initial[] = {is.tag, is.index, 0, 0};
  const Expr continues = is.sponge - is.ends;
  for (size_t i = 0; i < hash::kWordSize; ++i) {
    table.require("starts from its tag", is.starts * (capacity[i] - initial[i]));
    table.require("carries its capacity", continues * (capacity[i].next() - carry[i]));
    table.require("pads with zeros", is.blank * right[i]);
  }
  table.receive("first word", bus::kWords, is.sponge - is.salted + is.leaf,
                tuple_of({is.address}, left));
  table.receive("second word", bus::kWords, is.sponge - is.blank + is.leaf,
                tuple_of({is.address + 1}, right));
  table.send("digest", bus::kWords, is.ends, tuple_of({is.destination}, digest));

  // Each level takes one bit off the position. What is left at the top is the probe.
  const Expr climbs = is.path - is.top;
  table.require("side is a bit", is_right * (is_right - 1));
  table.require("position halves", climbs * (position - 2 * position.next() - is_right));
  for (size_t i = 0; i < hash::kWordSize; ++i) {
    const Expr first = left[i].next();
    table.require("node is a child of the next",
                  climbs * (first + is_right * (right[i].next() - first) - digest[i]));
  }
  table.receive("hit", bus::kHits, is.leaf, {is.rank, position});
  table.receive("items root", bus::kItemsRoots, is.top, tuple_of({position}, digest));

  add_public_words(air, plan);
}

}  // namespace v3db::circuit::format1
