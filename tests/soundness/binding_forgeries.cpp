// Witnesses that are not what the manifest commits to, and commitments that no honest build makes.
#include "soundness/forgeries.h"

namespace v3db::circuit::format1 {
namespace {

// Each list's items come in fours, so that an item's neighbours are items too.
void fill_in_fours(Forger& f) {
  for (uint32_t list = 0; list < f.shape().n_list; ++list) {
    f.sample.fill_list(list, f.shape().capacity / 4 * 4);
  }
}

// The best hit becomes the item of the slot whose number differs from its own by `flip`.
void open_neighbour(Forger& f, uint32_t flip) {
  Execution other = f.run();
  const uint32_t slot = other.hits[0] % other.plan.layout.slots;
  other.hits[0] += (slot ^ flip) - slot;
  other.open_hits();
  f.run().openings[0] = other.openings[0];
}

// The row that hashes the best hit's item.
stark::TableCells::Row leaf_row(Forger& f) {
  f.seal();
  return f.cells(f.circuit().hashes.table)[f.circuit().plan.first_path_row];
}

// Another version, in which the list of the best hit holds another item in that hit's slot.
void take_newer_list(Forger& f) {
  Execution& run = f.run();
  const size_t slots = run.plan.layout.slots, list = run.probes[run.hits[0] / slots];
  Sample newer = f.sample;
  newer.items[list][run.hits[0] % slots] = f.invent({"added later"});
  newer.commit();
  const SnapshotView view = newer.view();
  Execution other(run.plan, view);
  other.run_all();
  run.items_roots = other.items_roots;
  run.openings = other.openings;
}

void add_changed_values(Catalogue& all) {
  // Hashed as it is, a changed value misses the root. Under honest hashes it misses its word.
  const auto add = [&](const std::string& title, const std::function<void(Forger&)>& change) {
    all.add(title, {"bus: words"}, change);
    all.add(title + " under honest hashes", {"bus: words"}, [change](Forger& f) {
      change(f);
      f.keep_honest_hashes();
    });
  };
  for (const size_t j : {0, 13}) {
    add("changes centroid coordinate " + std::to_string(j), [j](Forger& f) {
      f.run().centroids[f.run().probes[0] * f.shape().dimension + j] += 1;
      f.resume(Forger::kDistances);
    });
  }
  add("changes a codeword", [](Forger& f) {
    f.run().codebooks[0] += 50;
    f.resume(Forger::kTables);
  });
  add("changes a code", [](Forger& f) {
    f.run().codes[f.run().hits[0] * f.shape().pq_m] ^= 1;
    f.resume(Forger::kScores);
  });
  add("flips a validity flag", [](Forger& f) {
    f.run().flags[f.run().hits[0]] = 0;
    f.resume(Forger::kHits);
  });
  add("takes a list from another version", take_newer_list);
  all.add("hashes a list from another version beside the true root", {"bus: words"}, [](Forger& f) {
    take_newer_list(f);
    f.keep_honest_hashes(f.run().plan.list_roots.end_row());
  });
  all.add("changes a list root after hashing it", {"bus: words"}, [](Forger& f) {
    f.seal();
    const ListTable& lists = f.circuit().lists;
    f.cells(lists.table)[f.run().probes[0]][lists.root[3]] += Fp(1);
  });
}

void add_false_items(Catalogue& all) {
  all.add("returns a payload that it did not open", {"bus: words"}, [](Forger& f) {
    f.seal();
    f.answer.hits[0].payload = f.answer.hits[1].payload.value_or("another");
  });
  all.add("opens another slot", {"bus: hits"}, [](Forger& f) {
    fill_in_fours(f);
    open_neighbour(f, 1);
  });
  all.needs(has_deep_trees);
  all.add("opens another slot under the true position", {"hashes: position halves"}, [](Forger& f) {
    fill_in_fours(f);
    const Fp position(f.run().openings[0].position);
    open_neighbour(f, 2);
    const auto row = leaf_row(f);
    row[f.circuit().hashes.position] = position;
  });
  all.needs(has_deep_trees);
  all.add("opens a tree that is not committed", {"bus: items roots"}, [](Forger& f) {
    const std::vector<hash::Word> roots = f.run().items_roots;
    take_newer_list(f);
    f.run().items_roots = roots;
  });
  const auto swap_item = [](Forger& f) { f.run().openings[0].item = f.run().openings[1].item; };
  all.add("takes a payload from another slot", {"hashes: node is a child of the next"}, swap_item);
  all.needs(has_deep_trees);
  all.add("hashes another item to the true leaf", {"hashes: permutation"}, [=](Forger& f) {
    swap_item(f);
    const Execution::Opening& opening = f.run().openings[0];
    for (size_t i = 0; i < hash::kWordSize; ++i) {
      leaf_row(f)[hash::row::kDigest + i] = opening.pairs[0][opening.position % 2][i];
    }
  });
  all.needs(has_deep_trees);
  // Between equal siblings any side fits, and so would any position.
  all.add("climbs from a side that is neither", {"hashes: side is a bit"}, [](Forger& f) {
    fill_in_fours(f);
    for (std::vector<Bytes32>& items : f.sample.items) {
      for (size_t slot = 1; slot < items.size(); slot += 2) items[slot] = items[slot - 1];
    }
    const Fp position(f.run().openings[0].position);
    open_neighbour(f, 2);
    const auto row = leaf_row(f);
    const HashTable& hashes = f.circuit().hashes;
    row[hashes.is_right] += position - row[hashes.position];
    row[hashes.position] = position;
  });
  all.needs(has_deep_trees);
}

void add_false_sponges(Catalogue& all) {
  // Blocks count from the sponge's end if they are negative.
  const auto add = [&](const std::string& title, const std::string& name, int64_t block,
                       size_t lane) {
    all.add(title + " in lane " + std::to_string(lane), {"hashes: " + name}, [=](Forger& f) {
      f.seal();
      const Sponges& sponge = f.circuit().plan.root_cb;
      const uint64_t row = (block < 0 ? sponge.end_row() : sponge.first_row) + block;
      f.cells(f.circuit().hashes.table)[row][lane] += Fp(1);
      f.rehash(sponge, row);
      f.commit_to_the_forgery();
    });
  };
  for (size_t i = 0; i < hash::kWordSize; ++i) {
    add("starts a sponge elsewhere", "starts from its tag", 0, 8 + i);
    add("restarts a sponge midway", "carries its capacity", -2, 8 + i);
    add("hides a word in a sponge's padding", "pads with zeros", -1, 4 + i);
  }
}

void add_unpackings(Catalogue& all) {
  // The packed element, and so the honest commitment, stays as it was.
  const auto borrow = [](int32_t* digits, size_t stride, int32_t base) {
    digits[0] += base;
    digits[stride] -= 1;
  };
  all.add("unpacks the nearest centroid another way", {"bus: limbs"}, [=](Forger& f) {
    borrow(&f.run().centroids[f.run().probes[0] * f.shape().dimension], 1, 1 << 16);
    f.resume(Forger::kDistances);
  });
  all.add("unpacks a probed centroid another way", {"bus: limbs"}, [=](Forger& f) {
    f.n_probe = f.shape().n_list;
    borrow(f.run().centroids.data(), 1, 1 << 16);
    f.resume(Forger::kDistances);
  });
  all.needs(has_few_lists);
  all.add("unpacks a codeword another way", {"bus: limbs"}, [=](Forger& f) {
    borrow(f.run().codebooks.data(), f.shape().block_dimension(), 1 << 16);
    f.resume(Forger::kTables);
  });
  Names no_entry = {"bus: entries"};
  if (!all.multiset()) no_entry.insert("scans: a scan picks once");
  all.add("unpacks codes another way", no_entry, [=](Forger& f) {
    for (std::vector<uint8_t>& codes : f.sample.codes) codes[1] = 1;
    borrow(f.run().codes.data(), 1, 1 << f.run().plan.layout.digit_bits);
    f.resume(Forger::kScores);
  });
  all.add("commits to a code of K", no_entry, [](Forger& f) {
    f.run().codes[0] = f.shape().pq_k;
    f.resume(Forger::kScores);
    f.commit_to_the_forgery();
  });
}

void commit_to_a_flag_out_of_range(Forger& f) {
  Execution& run = f.run();
  f.commit_to_the_forgery();
  if (f.design == Design::kCircuitOnly) {
    // The best candidate's distance is mirrored in d_max.
    const uint32_t best = run.hits[0];
    run.flags[best] = -1;
    run.distances[best] = 2 * static_cast<int64_t>(run.plan.far) - run.distances[best];
    return f.resume(Forger::kHits);
  }
  // A flag of 2 doubles all that a row does in the ranking.
  uint32_t slot = 0;
  while (run.flags[slot] == 0 || std::ranges::count(run.hits, slot) > 0) ++slot;
  run.flags[slot] = 2;
  const Circuit& circuit = f.circuit();
  const Ranking& ranking = multiset_of(circuit).slot_ranking;
  const stark::TableCells slots = f.cells(circuit.slots.table);
  slots[run.hits.back()][ranking.followers] += Fp(1);
  const auto ahead = run.distances[run.hits.back()];
  fill_comparison(ranking.comparison, {}, {2 * (run.distances[slot] - ahead) - 1, 0}, slots[slot]);
  f.seal();
  for (const Column& limb : ranking.comparison.gap.limbs) {
    const uint64_t value = slots[slot][limb].value();
    f.cells(circuit.range.table)[value / 2][circuit.range.counts[value % 2]] += Fp(2);
  }
}

void add_hostile_commitments(Catalogue& all) {
  for (const int32_t value : {INT16_MAX + 1, INT16_MIN - 1}) {
    const std::string side = value > 0 ? " above the range" : " below the range";
    all.add("commits to a centroid" + side, {"bus: limbs"}, [value](Forger& f) {
      f.run().centroids[13] = value;
      f.resume(Forger::kDistances);
      f.commit_to_the_forgery();
    });
    all.add("commits to a codeword" + side, {"bus: limbs"}, [value](Forger& f) {
      f.run().codebooks.back() = value;
      f.resume(Forger::kTables);
      f.commit_to_the_forgery();
    });
  }
  all.add("commits to a flag out of range", {"slots: flag is a bit"},
          commit_to_a_flag_out_of_range);
  all.add("commits to a code past the capacity", {"slots: only real slots hold digits"},
          [](Forger& f) {
            f.run().codes[f.shape().capacity * f.shape().pq_m] = 1;
            f.commit_to_the_forgery();
          });
  all.needs(has_spare_slots);
  all.add("miscounts a limb", {"bus: limbs"}, [](Forger& f) {
    f.seal();
    f.cells(f.circuit().range.table)[kLimbLimit / 2 - 1][f.circuit().range.counts[1]] += Fp(1);
  });
}

}  // namespace

void add_binding_forgeries(Catalogue& all) {
  add_changed_values(all);
  add_false_items(all);
  add_false_sponges(all);
  add_unpackings(all);
  add_hostile_commitments(all);
}

}  // namespace v3db::circuit::format1
