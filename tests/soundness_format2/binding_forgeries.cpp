// Witnesses that are not the snapshot's, or not the seal's.
#include "commitment/format2/messages.h"
#include "commitment/item.h"
#include "hash/poseidon.h"
#include "soundness_format2/forgeries.h"

namespace v3db::circuit::format2 {
namespace {

hash::Word invented_item() { return hash::to_word(commitment::hash_item("invented", {}, {})); }

// Two of the re-ranked slots trade vectors, and their leaves stay as they were committed. Returns
// the places of the two.
std::pair<size_t, size_t> trade_vectors(Forger& f) {
  Execution& run = f.run(Forger::kReranked);
  const uint64_t rows[] = {run.kept[0].row, run.kept[1].row};
  std::swap(run.kept[0].vector, run.kept[1].vector);
  run.run_from(Execution::kFinalScores);
  f.cells(f.circuit().ranked.table);
  const auto place_of = [&](uint64_t row) {
    return static_cast<size_t>(std::ranges::find(run.kept, row, &Execution::Kept::row) -
                               run.kept.begin());
  };
  const size_t a = place_of(rows[0]), b = place_of(rows[1]);
  const Sponges& leaves = run.own.items.leaves;
  std::swap(run.kept[a].vector, run.kept[b].vector);
  const auto paths = f.save(leaves.first_row, leaves.count * leaves.step);
  std::swap(run.kept[a].vector, run.kept[b].vector);
  f.restore(leaves.first_row, paths);
  return {a, b};
}

// Probe 0 takes its residual from the centroid of a list that is not probed. Returns that list.
uint32_t borrow_centroid(Forger& f) {
  Execution& run = f.run();
  uint32_t other = 0;
  while (std::ranges::count(run.nearest, other) != 0) ++other;
  std::copy_n(&f.training().centroids[other * run.plan.dimension], run.plan.dimension,
              run.probed_centroids.begin());
  run.run_from(Execution::kTables);
  return other;
}

void add_path_forgeries(Catalogue& all) {
  all.add_anywhere("returns an item that no list holds", kWords,
                   [](Forger& f) { f.run().kept[0].path[0][0] = invented_item(); });
  all.add_anywhere("seals one item and opens another", kWords, [](Forger& f) {
    const Sponges& leaves = f.run().own.items.leaves;
    const auto honest = f.save(leaves.first_row, leaves.step);
    f.run().kept[0].path[0][0] = invented_item();
    f.restore(leaves.first_row, honest);
  });
  all.add("hangs an invented leaf under a true path", {"hashes: node is a child of the next"},
          [](Forger& f) {
            const Sponges& leaves = f.run().own.items.leaves;
            const auto honest = f.save(leaves.first_row + 1, leaves.step - 1);
            f.run().kept[0].path[0][0] = invented_item();
            f.restore(leaves.first_row + 1, honest);
          });
  all.add("returns the item of the next slot", {"hashes: position halves"}, [](Forger& f) {
    Execution& run = f.run();
    const uint64_t row = run.kept[0].row, other = row % 2 == 0 && row % 6 < 4 ? row + 1 : row - 1;
    Execution opener = run;
    opener.kept[0].row = other;
    opener.run_from(Execution::kOpenings);
    run.kept[0].path = opener.kept[0].path;
    f.cells(f.circuit().ranked.table);
    run.kept[0].row = other;
    f.hashes()[run.own.items.leaves.first_row][f.circuit().hashes.position] =
        Fp(run.position_of(row));
  });
  // Where both children are equal, any side at all picks that child.
  all.add("takes two steps at once along a path", {"hashes: side is a bit"}, [](Forger& f) {
    for (uint32_t list = 0; list < f.setting.shape.n_list; ++list) f.sample.fill_list(list, 0);
    Execution& run = f.run();
    f.cells(f.circuit().ranked.table);
    run.kept[2].row = 0;
    const auto leaf = f.hashes()[run.own.items.leaves.row(2)];
    leaf[f.circuit().hashes.position] = leaf[f.circuit().hashes.choice] = Fp(2);
  });
  all.add_anywhere("re-ranks against another item's vector", kWords, trade_vectors);
  all.add(
      "sends a vector's digest to another leaf", {"hashes: a giver has no position"},
      [](Forger& f) {
        const auto [a, b] = trade_vectors(f);
        const AnswerPlan& own = f.run(Forger::kReranked).own;
        const Fp apart = Fp(own.items.leaves.address(b, 0)) - Fp(own.items.leaves.address(a, 0));
        f.hashes()[own.vectors.part(a, 1).last_rows().first][f.circuit().hashes.position] = apart;
        f.hashes()[own.vectors.part(b, 1).last_rows().first][f.circuit().hashes.position] = -apart;
      });
}

void add_list_forgeries(Catalogue& all) {
  all.add_anywhere("scans a list of another version", kWords, [](Forger& f) {
    Execution& run = f.run();
    const uint32_t list = run.nearest[0];
    Sample later = f.sample;
    later.fill_list(list, 1);
    later.commit();
    f.sample.lists[list] = later.lists[list];
    for (size_t a = 0; a < f.questions.size(); ++a) f.run(a).run_from(Execution::kContents);
  });
  all.add_anywhere("empties the best slot", kWords, [](Forger& f) {
    f.run().filled[f.run().kept[0].row] = 0;
    f.run().run_from(Execution::kKept);
  });
  all.add_anywhere("empties the best slot, but not in the hashes", kFold, [](Forger& f) {
    const uint64_t row = f.run().kept[0].row;
    f.run().filled[row] = 0;
    f.run().run_from(Execution::kKept);
    f.cells(f.circuit().slots.table);
    f.run().filled[row] = 1;
  });
  all.add("moves a slot's flag into the one before", {"slots: filled is a bit"}, [](Forger& f) {
    f.run().filled[0] = 3;
    f.run().filled[1] = 0;
    f.run().run_from(Execution::kKept);
  });
  all.add_anywhere("subtracts another list's centroid", kWords, borrow_centroid);
  all.add(
      "checks a probe against another list's centroid", {"hashes: position halves"}, [](Forger& f) {
        const uint32_t other = borrow_centroid(f);
        const Plan& plan = f.circuit().plan;
        const HashTable& table = f.circuit().hashes;
        f.hashes()[plan.probed_centroids.last_rows().first][table.position] = Fp(other);
        f.hashes()[plan.centroids.part(other, 1).last_rows().first][table.choice] += Fp(1);
        f.hashes()[plan.centroids.part(f.run().nearest[0], 1).last_rows().first][table.choice] -=
            Fp(1);
      });
}

void add_public_forgeries(Catalogue& all) {
  all.add_anywhere("answers from another training", kWords, [](Forger& f) {
    f.training().codewords[0] ^= 1;
    for (size_t a = 0; a < f.questions.size(); ++a) f.run(a).run_from(Execution::kTables);
  });
  all.add("answers for another version", kWords, [](Forger& f) {
    f.relabel = [](Statement& claimed) { claimed.claims[1].manifest.root_mk[31] ^= 1; };
  });
  all.add_anywhere("opens a seal to other hits", kWords, [](Forger& f) {
    f.relabel = [](Statement& claimed) { claimed.claims[0].seal[31] ^= 1; };
  });
  all.add("lets two answers trade their seals", kWords, [](Forger& f) {
    f.questions[1].request = f.questions[0].request;
    f.relabel = [](Statement& claimed) {
      std::swap(claimed.claims[0].seal, claimed.claims[1].seal);
    };
  });
  all.add_anywhere("lets two answers trade their queries", kFold, [](Forger& f) {
    std::swap(f.run(0).query, f.run(1).query);
    for (const size_t a : {0, 1}) f.run(a).run_from(Execution::kListScores);
  });
  all.add_anywhere("seals another query than it searched for", kFold,
                   [](Forger& f) { f.opened(0).elements[kBlockElements] += Fp(1); });
  // With a free capacity, the last block of a sponge could be solved for any digest.
  for (const size_t lane : {8, 11}) {
    all.add("starts a seal's last block afresh in lane " + std::to_string(lane),
            {"hashes: capacity is the tag or the carry"},
            [lane](Forger& f) { f.hashes()[f.run().own.seal.last_rows().first][lane] += Fp(1); });
  }
  all.add("writes down the seal that it wants", {"hashes: permutation"}, [](Forger& f) {
    f.last_touch = [&f] {
      f.hashes()[f.run().own.seal.last_rows().first][hash::row::kDigest] += Fp(1);
    };
  });
  all.add_anywhere("seals a hit that its table does not hold", kFold, [](Forger& f) {
    f.cells(f.circuit().ranked.table);
    ++f.run().kept[0].final_score;
  });
  all.add("reveals another distance", {"ranked: a live hit shows its score"}, [](Forger& f) {
    const RankedTable& ranked = f.circuit().ranked;
    f.cells(ranked.table)[f.run().own.nearest][ranked.shown] += Fp(1);
    ++f.run().kept[0].final_score;
  });
}

void add_placement_forgeries(Catalogue& all) {
  all.add("proves a placement in a distant list", kOutOfRange, [](Forger& f) {
    f.place();
    // As many lists as are probed get a centroid that is nearer to the item than its own.
    const Shape& shape = f.setting.shape;
    for (uint32_t list = 1; list <= f.setting.n_probe; ++list) {
      for (size_t j = 0; j < shape.dimension; ++j) {
        const int digit = std::clamp(f.sample.lists[0].vectors[j] / 2, -32, 31);
        f.sample.centroids[size_t{list} * shape.padded_dimension() + j] =
            static_cast<int16_t>(2 * digit);
      }
    }
    f.run().nearest.back() = f.run().nearest[0];
    f.run().nearest[0] = 0;
    f.run().run_from(Execution::kContents);
  });
  all.add("proves a placement under a misleading code", kFold, [](Forger& f) {
    f.place();
    f.sample.lists[0].codes[0] = (f.sample.lists[0].codes[0] + 1) % f.setting.shape.pq_k;
  });
  const auto keeps_its_seal = [](Forger& f) {
    f.relabel = [seal = f.opened(0).claim.seal](Statement& claimed) {
      claimed.claims[0].seal = seal;
    };
  };
  all.add("proves a placement with another vector", kWords, [=](Forger& f) {
    f.place();
    f.sample.lists[0].vectors[0] += 1;
    keeps_its_seal(f);
  });
  all.add("proves a placement that a filter would miss", kWords, [=](Forger& f) {
    f.place();
    f.placed->attributes["year"] = int64_t{2021};
    keeps_its_seal(f);
  });
}

}  // namespace

void add_binding_forgeries(Catalogue& all) {
  add_path_forgeries(all);
  add_list_forgeries(all);
  add_public_forgeries(all);
  add_placement_forgeries(all);
}

}  // namespace v3db::circuit::format2
