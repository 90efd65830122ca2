// From an execution to the cells of the tables. Each function is in the file of its table's name
// that ends with _witness.
#pragma once

#include "circuit/format1/circuit.h"
#include "circuit/prover/format1/execution.h"
#include "circuit/prover/gadgets.h"

namespace v3db::circuit::format1 {

// The tables of the five steps.
void fill_steps(const Circuit& circuit, const Execution& run, stark::Trace& trace);

// The hash table and the range table, which follow from what the others send. Returns the roots
// that the trace hashes to.
commitment::Roots fill_hashes(const Circuit& circuit, const Execution& run, stark::Trace& trace);
void fill_range(const RangeTable& range, stark::Trace& trace);

// The parts of fill_steps.

// Nothing for a row that is not eligible.
using KeyOf = std::function<std::optional<KeyValue>(size_t row)>;
KeyOf list_keys(const Execution& run);
KeyOf slot_keys(const Plan& plan, const Execution& run);

inline Fp biased(int64_t coordinate) {
  return Fp::from_signed(coordinate + static_cast<int64_t>(kCoordinateBias));
}

// Each row's rank, from 1, or 0 if it has none.
std::vector<uint32_t> ranks_of(const std::vector<uint32_t>& ranked, size_t rows);

void fill_selection(const RankColumns& selection, const std::vector<uint32_t>& ranked,
                    stark::TableCells cells);
void fill_ranking(const Ranking& ranking, const std::vector<uint32_t>& ranked, size_t rows,
                  const KeyOf& key_of, stark::TableCells cells);

void fill_centroids(const CentroidTable& centroids, const Plan& plan, const Execution& run,
                    stark::TableCells cells);
void fill_lists(const ListTable& lists, const Plan& plan, const Execution& run,
                stark::TableCells cells);
void fill_codebooks(const CodebookTable& codebooks, const Plan& plan, const Execution& run,
                    stark::TableCells cells);
void fill_slots(const SlotTable& slots, const Plan& plan, const Execution& run,
                stark::TableCells cells);
// The winners' `nearness`, from the distances that their rows hold.
void fill_nearness(const CircuitOnly& design, const Plan& plan, stark::TableCells cells);

}  // namespace v3db::circuit::format1
