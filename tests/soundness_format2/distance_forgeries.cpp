// Distances that are not the real ones.
#include "soundness_format2/forgeries.h"

namespace v3db::circuit::format2 {
namespace {

// Other digits that pack into the same element.
void carry_into(int32_t* digits, int32_t radix, size_t apart = 1) {
  digits[0] += radix;
  digits[apart] -= 1;
}

void resume_all(Forger& f, Execution::Step step) {
  for (size_t a = 0; a < f.questions.size(); ++a) f.run(a).run_from(step);
}

// The first row of members for coordinate 0 of the table's last band.
stark::TableCells::Row last_band_row(Forger& f, const CoordinateTable& table, bool of_members) {
  const Band& band = table.bands.back();
  const size_t width = table.digits.size();
  const uint64_t first = table.table.rows - rows_of({band}, width);
  return f.cells(
      table.table)[first + (of_members ? band.queries.size() + band.probe_rows(width) : 0)];
}

void add_range_forgeries(Catalogue& all) {
  all.add_anywhere("unpacks a centroid's digit out of range", kOutOfRange, [](Forger& f) {
    carry_into(f.training().centroids.data(), 1 << 6);
    resume_all(f, Execution::kListScores);
  });
  all.add_anywhere("unpacks a codeword's digit out of range", kOutOfRange, [](Forger& f) {
    carry_into(f.training().codewords.data(), 1 << 5);
    resume_all(f, Execution::kTables);
  });
  all.add_anywhere("unpacks a probe's digit out of range", kOutOfRange, [](Forger& f) {
    carry_into(f.run().probed_centroids.data(), 1 << 6);
    f.run().run_from(Execution::kTables);
  });
  all.add_anywhere("unpacks a vector's digit out of range", kOutOfRange, [](Forger& f) {
    carry_into(f.run(Forger::kReranked).kept[0].vector.data(), 1 << 9);
    f.run(Forger::kReranked).run_from(Execution::kFinalScores);
  });
  all.add("unpacks a code out of range", {"bus: entries"}, [](Forger& f) {
    carry_into(f.run().codes.data(), static_cast<int32_t>(f.setting.shape.pq_k),
               f.setting.shape.pq_m);
    f.run().run_from(Execution::kScores);
  });
  all.add("offers a limb once too often", kOutOfRange, [](Forger& f) {
    const RangeTable& range = f.circuit().range;
    f.last_touch = [&] { f.cells(range.table)[0][range.counts[0]] += Fp(1); };
  });
}

void add_row_forgeries(Catalogue& all) {
  all.add("hides part of a codeword in the query's column",
          {"quantizer: only a query's row has a query"}, [](Forger& f) {
            const CoordinateTable& table = f.circuit().quantizer;
            f.training().codewords[0] += 1;
            resume_all(f, Execution::kTables);
            last_band_row(f, table, true)[table.query] = -Fp(1);
            f.training().codewords[0] -= 1;
          });
  all.add("hides part of a vector in the query's column",
          {"vectors: only a query's row has a query"}, [](Forger& f) {
            const CoordinateTable& table = *f.circuit().vectors;
            Execution& run = f.run(Forger::kReranked);
            const int32_t towards = run.query[0] > run.kept[0].vector[0] ? 1 : -1;
            run.kept[0].vector[0] += towards;
            run.run_from(Execution::kFinalScores);
            last_band_row(f, table, true)[table.query] = Fp::from_signed(-towards);
            run.kept[0].vector[0] -= towards;
          });
  all.add("moves part of a query among the codewords' digits",
          {"quantizer: a query's row has no digits"}, [](Forger& f) {
            const CoordinateTable& table = f.circuit().quantizer;
            last_band_row(f, table, false)[table.query] -= Fp(1);
            last_band_row(f, table, false)[table.digits[0]] = Fp(1);
          });
  all.add("re-ranks for a query that is partly hidden", {"vectors: a query's row has no digits"},
          [](Forger& f) {
            const CoordinateTable& table = *f.circuit().vectors;
            Execution& run = f.run(Forger::kReranked);
            run.query[0] -= 1;
            run.run_from(Execution::kFinalScores);
            run.query[0] += 1;
            last_band_row(f, table, false)[table.query] -= Fp(1);
            last_band_row(f, table, false)[table.digits[0]] = Fp(1);
          });
  all.add("puts a digit past the last codeword", kFold, [](Forger& f) {
    f.setting.rearrange = [](Arrangement& a) { a.quantizer.width = 8; };
    const CoordinateTable& table = f.circuit().quantizer;
    last_band_row(f, table, true)[table.digits.back()] = Fp(1);
  });
}

void add_score_forgeries(Catalogue& all) {
  constexpr int64_t kFar = 50000;
  all.add_anywhere("pushes the nearest list away", kFold, [](Forger& f) {
    f.run().list_scores[f.run().nearest[0]] += kFar;
    f.run().run_from(Execution::kNearest);
  });
  all.add("commits to a bias in a centroid's padding", kFold,
          [](Forger& f) { f.sample.centroids[f.setting.shape.dimension] = 20; });
  all.add("commits to a bias in a codeword's padding", kFold,
          [](Forger& f) { f.sample.codebooks.back() = 10; });
  all.add_anywhere("lowers a table's entry", kFold, [](Forger& f) {
    f.run().entries[0] -= kFar;
    f.run().run_from(Execution::kScores);
  });
  all.add_anywhere("lets two answers trade their tables", kFold, [](Forger& f) {
    std::swap(f.run(0).entries, f.run(1).entries);
    resume_all(f, Execution::kScores);
  });
  all.add_anywhere("looks up an entry that is not in the table", {"bus: entries"}, [](Forger& f) {
    f.run().picked[0] -= kFar;
    f.run().scores[0] -= kFar;
    f.run().run_from(Execution::kKept);
  });
  all.add_anywhere("promotes a slot", kFold, [](Forger& f) {
    f.run().scores[0] -= kFar;
    f.run().run_from(Execution::kKept);
  });
  all.add_anywhere("promotes a re-ranked vector", kFold, [](Forger& f) {
    f.run(Forger::kReranked).kept.back().final_score -= kFar;
    f.run(Forger::kReranked).run_from(Execution::kOrder);
  });
  all.add_anywhere("promotes a hit that is not re-ranked",
                   {"ranked: only re-ranking changes a score"}, [](Forger& f) {
                     f.run().kept.back().final_score -= kFar;
                     f.run().run_from(Execution::kOrder);
                   });
  all.add("ranks by distance under dot", kFold, [](Forger& f) {
    f.sample.manifest.metric = Metric::kDot;
    Execution& run = f.run(Forger::kReranked);
    for (const int64_t digit : run.kept[0].vector) run.kept[0].final_score += digit * digit;
    run.run_from(Execution::kOrder);
  });
}

}  // namespace

void add_distance_forgeries(Catalogue& all) {
  add_range_forgeries(all);
  add_row_forgeries(all);
  add_score_forgeries(all);
}

}  // namespace v3db::circuit::format2
