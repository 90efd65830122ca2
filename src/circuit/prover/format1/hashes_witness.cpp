#include "base/parallel.h"
#include "circuit/prover/format1/witness.h"
#include "hash/sponge.h"

namespace v3db::circuit::format1 {

namespace {

using hash::Word;

class HashWriter {
 public:
  HashWriter(const Circuit& circuit, stark::Trace& trace)
      : plan_(circuit.plan), cells_(trace[circuit.hashes.table]) {}

  void put(uint64_t address, const Word& word) const {
    const auto row = cells_[address / 2];
    for (size_t i = 0; i < hash::kWordSize; ++i) row[4 * (address % 2) + i] = word[i];
  }

  // Hashes the words that the rows hold, fills in their capacities, and delivers the digests.
  std::vector<Word> run(const Sponges& sponges) const {
    const auto read = [&](size_t message, Word* words) {
      for (uint64_t w = 0; w < sponges.words; ++w) {
        const auto row = cells_[sponges.first_row + message * sponges.blocks() + w / 2];
        for (size_t i = 0; i < hash::kWordSize; ++i) words[w][i] = row[4 * (w % 2) + i];
      }
    };
    const auto record = [&](size_t message, size_t block, const hash::State<Fp>& input) {
      const auto row = cells_[sponges.first_row + message * sponges.blocks() + block];
      for (size_t i = 8; i < hash::kWidth; ++i) row[i] = input[i];
    };
    std::vector<Word> digests = hash::hash_all(
        {sponges.domain, sponges.count, sponges.words, sponges.indexed, read}, record);
    if (sponges.destination < 2 * plan_.hash_rows) {
      for (size_t i = 0; i < digests.size(); ++i) put(sponges.destination + i, digests[i]);
    }
    return digests;
  }

  void put_path(const HashTable& hashes, uint64_t hit, const Execution::Opening& opening) const {
    uint64_t row = plan_.first_path_row + hit * plan_.path_rows;
    for (uint64_t level = 0; level < plan_.path_rows; ++level, ++row) {
      const auto pair =
          level == 0 ? commitment::item_words(opening.item) : opening.pairs[level - 1];
      put(2 * row, pair[0]);
      put(2 * row + 1, pair[1]);
      cells_[row][8] =
          Fp(hash::sponge_tag(level == 0 ? commitment::kItemLeaf : commitment::kItemNode, 2));
      cells_[row][hashes.position] = Fp(opening.position >> level);
      if (level + 1 < plan_.path_rows) {
        cells_[row][hashes.is_right] = Fp(opening.position >> level & 1);
      }
    }
  }

 private:
  const Plan& plan_;
  stark::TableCells cells_;
};

}  // namespace

commitment::Roots fill_hashes(const Circuit& circuit, const Execution& run, stark::Trace& trace) {
  const Plan& plan = circuit.plan;
  const HashWriter writer(circuit, trace);

  // The other tables' constraints already say which word goes where.
  const auto deliver = [&](size_t /*part*/, const Fp* times, const Fp* const* tuple) {
    for (size_t r = 0; r < stark::kTileRows; ++r) {
      if (times[r] != Fp(1) || tuple[0][r].value() >= 2 * plan.hash_rows) continue;
      writer.put(tuple[0][r].value(), {tuple[1][r], tuple[2][r], tuple[3][r], tuple[4][r]});
    }
  };
  trace.scan_bus(bus::kWords, thread_count(), deliver, &circuit.hashes.table);
  writer.put(plan.root_mk.address(0), run.salt);
  writer.put(plan.root_cb.address(0), run.salt);

  // A probed list's root is what its slots hash to, whatever the snapshot has stored.
  commitment::Roots roots;
  const auto hash_lists = [&] {
    const std::vector<Word> list_roots = writer.run(plan.list_roots);
    const stark::TableCells lists = trace[circuit.lists.table];
    for (size_t p = 0; p < run.probes.size(); ++p) {
      writer.put(plan.list_hashes.address(run.probes[p] * plan.list_hashes.address_step()),
                 list_roots[p]);
      for (size_t i = 0; i < hash::kWordSize; ++i) {
        lists[run.probes[p]][circuit.lists.root[i]] = list_roots[p][i];
      }
    }
    writer.run(plan.list_hashes);
    roots.root_mk = hash::to_bytes(writer.run(plan.root_mk)[0]);
  };
  const auto hash_the_rest = [&] {
    writer.run(plan.column_hashes);
    roots.root_cb = hash::to_bytes(writer.run(plan.root_cb)[0]);
    for (size_t hit = 0; hit < std::min<size_t>(plan.hits, run.openings.size()); ++hit) {
      writer.put_path(circuit.hashes, hit, run.openings[hit]);
    }
  };
  parallel_for(2, [&](size_t i) { i == 0 ? hash_lists() : hash_the_rest(); });
  trace.complete_permutations();
  return roots;
}

}  // namespace v3db::circuit::format1
