// From the executions of a statement's answers to the cells of its tables.
#pragma once

#include <deque>

#include "circuit/format2/circuit.h"
#include "circuit/prover/format2/execution.h"

namespace v3db::circuit::format2 {

// One for each answer, in order. They all read one TrainingValues.
using Executions = std::deque<Execution>;

// Every table but the hashes and the range.
void fill_steps(const Circuit& circuit, const Executions& runs, stark::Trace& trace);

// What one answer's rows of the hash table arrive at.
struct Digests {
  Bytes32 root_cb{}, root_mk{}, seal{};
  bool paths_agree = true;  // every path ends where the others, or the stored root, do
};

// Each digest follows from what the executions hold, whatever the snapshot has stored.
std::vector<Digests> fill_hashes(const Circuit& circuit, const Executions& runs,
                                 stark::Trace& trace);

// From what the other tables send.
void fill_range(const RangeTable& range, stark::Trace& trace);

// The parts of fill_steps.

void fill_coordinates(const Circuit& circuit, const Executions& runs, stark::Trace& trace);
void fill_selections(const Circuit& circuit, const Executions& runs, stark::Trace& trace);
void fill_tests(const TestTable& tests, const Execution& run, stark::TableCells cells);
Lookups lookups_of(const Plan& plan, const Executions& runs);

// The least entry of each block, for a placement.
std::vector<uint32_t> nearest_codewords(const Execution& run);

}  // namespace v3db::circuit::format2
