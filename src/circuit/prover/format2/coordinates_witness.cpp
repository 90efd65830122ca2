#include "base/parallel.h"
#include "circuit/prover/format2/witness.h"

namespace v3db::circuit::format2 {
namespace {

// The digits of each member of a matrix.
using Members = std::vector<const int32_t*>;

Members members_in(const std::vector<int32_t>& digits, size_t length) {
  Members members;
  for (size_t first = 0; first < digits.size(); first += length) members.push_back(&digits[first]);
  return members;
}

// Returns the first row after the band.
uint64_t fill_band(const CoordinateTable& table, const Band& band, uint64_t first_row,
                   const Members& members, const Members& probes, const Executions& runs,
                   stark::TableCells cells) {
  const size_t width = table.digits.size(), step = band.rows_in_coordinate(width);
  const size_t coordinates = band.coordinates;
  // A cache line of a member's digits serves this many coordinates.
  constexpr size_t kTogether = 16;
  parallel_ranges(coordinates, kTogether, [&](size_t begin, size_t end) {
    const auto fill_matrix = [&](const Members& matrix, uint64_t offset) {
      for (size_t first = 0; first < matrix.size(); first += width, ++offset) {
        const size_t count = std::min(width, matrix.size() - first);
        for (size_t j = begin; j < end; ++j) {
          const auto row = cells[first_row + j * step + offset];
          for (size_t i = 0; i < count; ++i) {
            row[table.digits[0].index() + i] = Fp::from_signed(matrix[first + i][j]);
          }
        }
      }
    };
    for (size_t j = begin; j < end; ++j) {
      for (size_t i = 0; i < band.queries.size(); ++i) {
        cells[first_row + j * step + i][table.query] =
            Fp::from_signed(runs[band.queries[i].answer].query[j]);
      }
    }
    fill_matrix(probes, band.queries.size());
    fill_matrix(members, band.queries.size() + band.probe_rows(width));
  });
  return first_row + coordinates * step;
}

}  // namespace

void fill_coordinates(const Circuit& circuit, const Executions& runs, stark::Trace& trace) {
  const Plan& plan = circuit.plan;
  const TrainingValues& training = runs[0].training;
  const CoordinateTable& quantizer = circuit.quantizer;
  Members probes;
  for (const Execution& run : runs) {
    if (plan.by_product) break;
    std::ranges::copy(members_in(run.probed_centroids, plan.dimension), std::back_inserter(probes));
  }
  const uint64_t after =
      fill_band(quantizer, quantizer.bands[0], 0, members_in(training.centroids, plan.dimension),
                {}, runs, trace[quantizer.table]);
  fill_band(quantizer, quantizer.bands[1], after, members_in(training.codewords, plan.dimension),
            probes, runs, trace[quantizer.table]);

  if (!circuit.vectors) return;
  uint64_t row = 0;
  for (const Band& band : circuit.vectors->bands) {
    Members vectors;
    for (const Execution::Kept& one : runs[band.queries[0].answer].kept) {
      vectors.push_back(one.vector.data());
    }
    row = fill_band(*circuit.vectors, band, row, vectors, {}, runs, trace[circuit.vectors->table]);
  }
}

}  // namespace v3db::circuit::format2
