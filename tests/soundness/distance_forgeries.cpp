// Witnesses with a false distance, residual, table entry or lookup.
#include "soundness/forgeries.h"

namespace v3db::circuit::format1 {
namespace {

constexpr int64_t kFarAway = 1 << 24;

uint64_t words_of(Forger& f) { return f.run().plan.layout.centroid_words; }

stark::TableCells::Row centroid_row(Forger& f, uint64_t list, uint64_t word) {
  return f.cells(f.circuit().centroids.table)[words_of(f) * list + word];
}

// Two coordinates, and then padding.
stark::TableCells::Row last_row(Forger& f, uint64_t list) {
  return centroid_row(f, list, words_of(f) - 1);
}

// Returns the list.
uint32_t push_nearest_list_away(Forger& f) {
  const uint32_t nearest = f.run().probes[0];
  f.run().list_distances[nearest] += kFarAway;
  f.resume(Forger::kProbes);
  return nearest;
}

// The first two probes use each other's centroid from coordinate `first` on.
void exchange_residuals(Forger& f, size_t first) {
  int32_t* residuals = f.run().residuals.data();
  const size_t dimension = f.shape().dimension;
  std::swap_ranges(residuals + first, residuals + dimension, residuals + dimension + first);
  f.resume(Forger::kTables);
}

void wrap_a_distance(Forger& f) {
  // The square of 2^48 is -1.
  Execution& run = f.run();
  const uint32_t list = std::ranges::max_element(run.list_distances) - run.list_distances.begin();
  run.centroids[list * f.shape().dimension] = run.plan.statement.query[0];
  run.measure_centroids();
  run.list_distances[list] -= 1;
  f.resume(Forger::kProbes);
  const CentroidTable& centroids = f.circuit().centroids;
  centroid_row(f, list, 0)[centroids.coordinates[0]] += Fp(uint64_t{1} << 48);
  for (uint64_t word = 1; word < words_of(f); ++word) {
    centroid_row(f, list, word)[centroids.distance] += Fp(1);
  }
  f.commit_to_the_forgery();
}

void add_centroid_forgeries(Catalogue& all) {
  all.add("misstates the nearest list's distance", {"centroids: distance sums the squares"},
          push_nearest_list_away);
  all.add("ranks a list by a distance that was not measured", {"bus: list distances"},
          [](Forger& f) {
            const uint32_t list = push_nearest_list_away(f);
            const Column& distance = f.circuit().centroids.distance;
            for (uint64_t word = 0; word < words_of(f); ++word) {
              centroid_row(f, list, word)[distance] -= Fp(kFarAway);
            }
          });
  all.add("puts distance in a centroid's padding", {"centroids: pads with zeros"}, [](Forger& f) {
    const uint32_t list = push_nearest_list_away(f);
    const Column& padding = f.circuit().centroids.coordinates[2];
    last_row(f, list)[padding] += Fp(1 << 12);
    f.commit_to_the_forgery();
  });
  all.add("wraps a distance around the modulus", {"bus: limbs"}, wrap_a_distance);

  const auto reroute = [](size_t coordinates, Column CentroidTable::* column) {
    return [=](Forger& f) {
      exchange_residuals(f, f.shape().dimension - coordinates);
      const Circuit& circuit = f.circuit();
      const Fp step(circuit.plan.route_step);
      last_row(f, f.run().probes[0])[circuit.centroids.*column] += step;
      last_row(f, f.run().probes[1])[circuit.centroids.*column] -= step;
    };
  };
  all.add("routes a word to another probe", {"centroids: route advances"},
          reroute(2, &CentroidTable::route));
  all.add("routes a coordinate to another probe",
          {"centroids: selection holds for the whole centroid"},
          reroute(1, &CentroidTable::selected));
}

void add_table_forgeries(Catalogue& all) {
  all.add("changes a residual", {"bus: limbs"}, [](Forger& f) {
    f.run().residuals[0] += 100;
    f.resume(Forger::kTables);
  });
  all.add("changes a table entry", {"fold"}, [](Forger& f) {
    f.run().entries[f.run().codes[0]] += kFarAway;
    f.resume(Forger::kScores);
  });
  // A fold that gave two entries one weight would miss one of these.
  const char* const neighbours[] = {"code", "probe", "block"};
  for (size_t i = 0; i < std::size(neighbours); ++i) {
    all.add(std::string("moves distance to the next ") + neighbours[i], {"fold"}, [i](Forger& f) {
      const size_t steps[] = {1, f.shape().pq_k, size_t{f.n_probe} * f.shape().pq_k};
      f.run().entries[0] -= 1;
      f.run().entries[steps[i]] += 1;
      f.resume(Forger::kScores);
    });
  }

  // Each of these cells adds to the fold exactly what the entries are falsified by.
  const auto codebook_row = [](Forger& f, uint64_t row) {
    f.resume(Forger::kScores);
    return f.cells(f.circuit().codebooks.table)[row];
  };
  all.add("hides a codeword in a residual row", {"codebooks: a residual row has no codewords"},
          [=](Forger& f) {
            for (size_t p = 0; p < f.n_probe; ++p) f.run().entries[p * f.shape().pq_k] += kFarAway;
            const auto row = codebook_row(f, f.run().plan.layout.column_words);
            row[f.circuit().codebooks.values[0]] = Fp(1 << 12);
          });
  all.add("hides a residual in a codeword row", {"codebooks: a codeword row has no residual"},
          [=](Forger& f) {
            for (size_t code = 0; code < f.shape().pq_k; ++code) f.run().entries[code] += kFarAway;
            const auto row = codebook_row(f, 0);
            row[f.circuit().codebooks.residual] = Fp(1 << 12);
          });
  all.add("commits to a codeword past the last", {"codebooks: pads with zeros"}, [=](Forger& f) {
    for (size_t p = 0; p < f.n_probe; ++p) {
      const int64_t residual = f.run().residuals[p * f.shape().dimension];
      f.run().entries[(p + 1) * f.shape().pq_k] += kFarAway - 2 * residual * (1 << 12);
    }
    const auto row = codebook_row(f, f.run().plan.layout.column_words - 1);
    row[f.circuit().codebooks.values[f.shape().pq_k % kCoordinatesInWord]] += Fp(1 << 12);
    f.commit_to_the_forgery();
  });
}

// The first probe's first slot reads `entry` for its first code.
void misread(Forger& f, int64_t entry) {
  Execution& run = f.run();
  run.distances[0] += entry - std::exchange(run.picked[0], entry);
  f.resume(Forger::kHits);
}

void add_scan_forgeries(Catalogue& all) {
  // That code is 0. Its scan makes `picks` among the first three entries, and reports them with
  // `picked`. The result is what the picks give, or else nothing.
  const auto add = [&](const std::string& title, const std::string& name,
                       std::array<int64_t, 3> picks, int picked, bool as_picked) {
    all.add(title, {"scans: " + name}, [=](Forger& f) {
      for (std::vector<uint8_t>& codes : f.sample.codes) codes[0] = 0;
      int64_t entry = 0;
      for (size_t i = 0; as_picked && i < picks.size(); ++i) entry += picks[i] * f.run().entries[i];
      misread(f, entry);
      const ScanTable& scans = baseline_of(f.circuit()).scans;
      const auto row = f.cells(scans.table)[0];
      for (size_t i = 0; i < picks.size(); ++i) row[scans.picks[i]] = Fp::from_signed(picks[i]);
      row[scans.picked] = Fp(picked);
      row[scans.entry] = Fp::from_signed(entry);
    });
  };
  add("blends two entries", "pick is a bit", {0, 2, -1}, 1, true);
  add("counts a pick that it did not make", "picks are counted", {}, 1, true);
  add("picks nothing", "a scan picks once", {}, 0, true);
  add("picks another code's entry", "code is the pick's", {0, 1, 0}, 1, true);
  add("reports an entry that it did not pick", "entry is the pick's", {1, 0, 0}, 1, false);

  all.add("scans a table that was not computed", {"bus: entry rows"}, [](Forger& f) {
    f.run().entries[0] += kFarAway;
    f.resume(Forger::kScores);
    const EntryTable& entries = f.circuit().entries;
    f.cells(entries.table)[0][entries.entries[0]] -= Fp(kFarAway);
  });
}

}  // namespace

void add_distance_forgeries(Catalogue& all) {
  add_centroid_forgeries(all);
  add_table_forgeries(all);
  if (!all.multiset()) add_scan_forgeries(all);
  all.add("looks up a false entry", {"bus: entries"}, [](Forger& f) { misread(f, 0); });
  all.add("reveals a false distance", {"bus: revealed distances"}, [](Forger& f) {
    f.sample.manifest.reveal_distances = true;
    f.seal();
    *f.answer.hits[1].distance += 1;
  });
  all.add("ranks a slot by a distance that is not its entries' sum",
          {all.multiset() ? "slots: gap is its limbs" : "slots: padding is far"}, [](Forger& f) {
            f.run().distances[f.run().hits[0]] += kFarAway;
            f.resume(Forger::kHits);
          });
}

}  // namespace v3db::circuit::format1
