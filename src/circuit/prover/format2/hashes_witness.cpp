#include <algorithm>

#include "base/parallel.h"
#include "circuit/prover/format2/witness.h"
#include "commitment/format2/messages.h"
#include "hash/sponge.h"

namespace v3db::circuit::format2 {
namespace {

using hash::Word;
using WriteMessage = std::function<void(size_t message, Word* words)>;

// Fills in the inputs of the permutations.
class HashWriter {
 public:
  HashWriter(const Circuit& circuit, stark::Trace& trace)
      : plan_(circuit.plan), hashes_(circuit.hashes), cells_(trace[hashes_.table]) {}

  Word hash_training(const Executions& runs) const {
    const TrainingValues& training = runs[0].training;
    std::vector<Word> digests =
        give_packed(plan_.centroids, plan_.layout.centroid, training.centroids);
    std::ranges::copy(give_packed(plan_.codewords, plan_.layout.codeword, training.codewords),
                      std::back_inserter(digests));
    for (const Execution& run : runs) {
      for (size_t p = 0; !plan_.by_product && p < run.own.probes; ++p) {
        last_row(plan_.centroids, run.nearest[p])[hashes_.choice] += Fp(1);
      }
    }
    const Word digest =
        give(plan_.training, [&](size_t, Word* words) { std::ranges::copy(digests, words); })[0];
    last_row(plan_.training, 0)[hashes_.choice] = Fp(runs.size());
    return digest;
  }

  Bytes32 hash_root(const Sponges& sponge, const Execution& run, const Word& inner) const {
    return hash::to_bytes(give(sponge, [&](size_t, Word* words) {
      words[0] = hash::to_word(run.snapshot.salt);
      words[1] = inner;
    })[0]);
  }

  // All but root_cb, which has to wait for the training.
  Digests hash_answer(const Execution& run) const {
    Digests digests;
    const std::function<void()> parts[] = {
        [&] {
          const std::vector<Word> tops = hash_lists(run);
          digests.root_mk = hash_root(run.own.root_mk, run, tops[0]);
          if (std::ranges::count(tops, tops[0]) != std::ssize(tops)) digests.root_mk = {};
        },
        [&] { digests.paths_agree = hash_items(run); },
        [&] {
          const std::vector<Fp> elements = run.sealed();
          digests.seal = hash::to_bytes(give(run.own.seal, [&](size_t, Word* words) {
            for (size_t i = 0; i < elements.size(); ++i)
              committed::element_of(words, i) = elements[i];
          })[0]);
        }};
    parallel_for(std::size(parts), [&](size_t i) { parts[i](); });
    return digests;
  }

 private:
  stark::TableCells::Row last_row(const Sponges& sponges, uint64_t message) const {
    return cells_[sponges.row(message) + sponges.blocks() - 1];
  }

  std::vector<Word> absorb(const Sponges& sponges, const WriteMessage& write) const {
    if (sponges.count == 0) return {};
    const auto record = [&](size_t message, size_t block, const hash::State<Fp>& input) {
      const auto row = cells_[sponges.row(message) + block];
      for (size_t i = 0; i < hash::kWidth; ++i) row[i] = input[i];
    };
    return hash::hash_all({sponges.domain, sponges.count, sponges.words, false, write}, record);
  }

  // The same, for digests that are each taken once.
  std::vector<Word> give(const Sponges& sponges, const WriteMessage& write) const {
    for (size_t i = 0; i < sponges.count; ++i) last_row(sponges, i)[hashes_.choice] = Fp(1);
    return absorb(sponges, write);
  }

  WriteMessage packed(const committed::Packing& packing, const std::vector<int32_t>& digits) const {
    return [&, length = plan_.dimension](size_t i, Word* words) {
      committed::pack(packing, length, [&](uint64_t j) { return digits[i * length + j]; }, words);
    };
  }

  std::vector<Word> give_packed(const Sponges& sponges, const committed::Packing& packing,
                                const std::vector<int32_t>& digits) const {
    return give(sponges, packed(packing, digits));
  }

  // From the leaves that `write` gives, with siblings(i, level) beside them. Returns the tops.
  template <class Siblings>
  std::vector<Word> climb(const Paths& paths, const std::vector<uint64_t>& positions,
                          const WriteMessage& write, const Siblings& siblings) const {
    std::vector<Word> nodes = absorb(paths.leaves, write);
    for (uint64_t level = 0; level <= paths.depth; ++level) {
      for (size_t i = 0; i < positions.size(); ++i) {
        const auto row = cells_[paths.level(level).row(i)];
        row[hashes_.position] = Fp(positions[i] >> level);
        if (level < paths.depth) row[hashes_.choice] = Fp(positions[i] >> level & 1);
      }
      if (level == paths.depth) break;
      nodes = absorb(paths.level(level + 1), [&](size_t i, Word* words) {
        std::ranges::copy(siblings(i, level), words);
        words[positions[i] >> level & 1] = nodes[i];
      });
    }
    return nodes;
  }

  std::vector<Word> hash_contents(const Execution& run) const {
    const AnswerPlan& own = run.own;
    const uint64_t capacity = plan_.shape.capacity, pq_m = plan_.shape.pq_m;
    const std::vector<Word> codes =
        give(plan_.codes.part(own.first_probe, own.probes), [&](size_t p, Word* words) {
          committed::pack_codes(
              plan_.layout, pq_m, capacity,
              [&](uint64_t t) { return run.filled[p * capacity + t]; },
              [&](uint64_t t, uint64_t m) { return run.codes[(p * capacity + t) * pq_m + m]; },
              words);
        });
    std::vector<std::vector<Word>> attributes;
    for (size_t a = 0; a < run.cells.size(); ++a) {
      const size_t length = run.cells[a].size() / own.probes;
      attributes.push_back(give(own.attributes[a], [&](size_t p, Word* words) {
        for (size_t i = 0; i < length; ++i) {
          committed::element_of(words, i) = Fp(run.cells[a][p * length + i]);
        }
      }));
    }
    return give(plan_.contents.part(own.first_probe, own.probes), [&](size_t p, Word* words) {
      const std::span<const Bytes32> stored = run.snapshot.digests(run.nearest[p]);
      words[0] = codes[p];
      for (size_t a = 0; a < attributes.size(); ++a) {
        words[1 + a] = attributes[a].empty()
                           ? hash::to_word(stored[committed::kFirstAttributeDigest + a])
                           : attributes[a][p];
      }
    });
  }

  static Word items_root(const Execution& run, uint64_t probe) {
    return hash::to_word(run.snapshot.digests(run.nearest[probe])[committed::kItemsRootDigest]);
  }

  std::vector<Word> hash_lists(const Execution& run) const {
    const AnswerPlan& own = run.own;
    const std::vector<uint64_t> lists(run.nearest.begin(),
                                      run.nearest.begin() + static_cast<ptrdiff_t>(own.probes));
    if (!plan_.by_product) {
      const Sponges again = plan_.probed_centroids.part(own.first_probe, own.probes);
      absorb(again, packed(plan_.layout.centroid, run.probed_centroids));
      for (size_t p = 0; p < own.probes; ++p) last_row(again, p)[hashes_.position] = Fp(lists[p]);
    }
    const std::vector<Word> contents = hash_contents(run);
    Paths paths = plan_.lists;
    paths.leaves = paths.leaves.part(own.first_probe, own.probes);
    const auto leaf = [&](size_t p, Word* words) {
      words[0] = items_root(run, p);
      words[1] = contents[p];
    };
    return climb(paths, lists, leaf,
                 [&](size_t p, size_t level) { return run.list_paths[p][level]; });
  }

  bool hash_items(const Execution& run) const {
    const std::vector<Word> vectors = give(run.own.vectors, [&](size_t i, Word* words) {
      const std::vector<int32_t>& digits = run.kept[i].vector;
      committed::pack(
          plan_.layout.vector, digits.size(), [&](uint64_t j) { return digits[j]; }, words);
    });
    std::vector<uint64_t> positions(run.kept.size());
    for (size_t i = 0; i < positions.size(); ++i) positions[i] = run.position_of(run.kept[i].row);
    const auto leaf = [&](size_t i, Word* words) {
      std::ranges::copy(run.kept[i].path[0], words);
      if (!vectors.empty()) words[1] = vectors[i];
    };
    const std::vector<Word> tops =
        climb(run.own.items, positions, leaf,
              [&](size_t i, size_t level) { return run.kept[i].path[1 + level]; });
    for (size_t i = 0; i < tops.size(); ++i) {
      if (tops[i] != items_root(run, positions[i] >> plan_.layout.item_depth)) return false;
    }
    return true;
  }

  const Plan& plan_;
  const HashTable& hashes_;
  stark::TableCells cells_;
};

}  // namespace

std::vector<Digests> fill_hashes(const Circuit& circuit, const Executions& runs,
                                 stark::Trace& trace) {
  const HashWriter writer(circuit, trace);
  std::vector<Digests> digests(runs.size());
  Word training;
  parallel_for(1 + runs.size(), [&](size_t task) {
    if (task == 0) {
      training = writer.hash_training(runs);
    } else {
      digests[task - 1] = writer.hash_answer(runs[task - 1]);
    }
  });
  for (size_t a = 0; a < runs.size(); ++a) {
    digests[a].root_cb = writer.hash_root(circuit.plan.root_cb.part(a, 1), runs[a], training);
  }
  trace.complete_permutations();
  return digests;
}

}  // namespace v3db::circuit::format2
