#include "soundness/forger.h"

#include "commitment/item.h"
#include "stark/prover/prover.h"
#include "v3db/error.h"

namespace v3db::circuit::format1 {
namespace {

hash::Word digest_of(stark::TableCells hashes, const Sponges& sponge) {
  hash::Word digest;
  for (size_t i = 0; i < digest.size(); ++i) {
    digest[i] = hashes[sponge.end_row() - 1][hash::row::kDigest + i];
  }
  return digest;
}

}  // namespace

Submission::Submission(Answer answer, Design design, const Columns& main)
    : answer(std::move(answer)),
      statement(or_throw(statement_of(this->answer, design, Security::kStandard))),
      circuit(or_throw(Circuit::of(statement))),
      trace(circuit->air) {
  for (size_t j = 0; j < main.width(); ++j) std::copy_n(main[j], main.height(), trace.main[j]);
}

std::vector<uint8_t> Submission::prove() {
  std::vector<uint8_t> proof = stark::prove(std::move(trace), statement.bytes);
  proof.insert(proof.begin(), statement.header.begin(), statement.header.end());
  return proof;
}

Forger::Forger(Design design, const Shape& shape, uint64_t seed)
    : design(design), sample(shape, seed, 100), query(sample.random_query()) {
  for (uint32_t list = 0; list < shape.n_list; ++list) {
    sample.fill_list(list, std::max(1U, shape.capacity - 1));
    for (uint32_t slot = 0; slot < shape.capacity; ++slot) invent(Sample::item(list, slot));
  }
}

Bytes32 Forger::invent(const Hit& hit) {
  return hits_.emplace(commitment::hash_item(hit.id, hit.payload), hit).first->first;
}

Execution& Forger::run() {
  if (run_) return *run_;
  sample.commit();
  view_ = sample.view();
  answer = {commitment_of(sample.manifest), sample.manifest, query, k, n_probe};
  question_ = or_throw(statement_of(answer, design, Security::kStandard));
  run_.emplace(plan_.emplace(question_), view_).run_all();
  honest_run_.emplace(*run_);
  return *run_;
}

void Forger::resume(Step from) {
  constexpr void (Execution::* kSteps[])() = {
      &Execution::measure_centroids,  &Execution::choose_probes, &Execution::read_lists,
      &Execution::subtract_centroids, &Execution::build_tables,  &Execution::score_slots,
      &Execution::choose_hits,        &Execution::open_hits};
  for (size_t step = from; step < std::size(kSteps); ++step) (run().*kSteps[step])();
}

const Circuit& Forger::circuit() {
  if (circuit_) return *circuit_;
  for (size_t i = 0; i < run().hits.size(); ++i) {
    Hit& hit = answer.hits.emplace_back(hits_.at(run().openings[i].item));
    if (answer.manifest.reveal_distances) hit.distance = run().distances[run().hits[i]];
  }
  statement_ = or_throw(statement_of(answer, design, Security::kStandard));
  circuit_ = or_throw(Circuit::of(statement_));
  fill_steps(*circuit_, run(), trace_.emplace(circuit_->air));
  return *circuit_;
}

stark::TableCells Forger::cells(const Table& table) { return (*trace_)[table]; }

void Forger::seal() {
  if (std::exchange(sealed_, true)) return;
  const Circuit& tables = circuit();
  fill_range(tables.range, *trace_);
  fill_hashes(tables, run(), *trace_);
}

void Forger::keep_honest_hashes(uint64_t first) {
  seal();
  const Circuit& tables = circuit();
  stark::Trace honest(tables.air);
  fill_steps(tables, *honest_run_, honest);
  fill_hashes(tables, *honest_run_, honest);
  const auto restore = [&](const Table& table, const std::vector<Column>& columns, uint64_t row) {
    const stark::TableCells::Row from = honest[table][row], to = cells(table)[row];
    for (const Column& column : columns) to[column] = from[column];
  };
  for (uint64_t row = first; row < tables.plan.first_path_row; ++row) {
    restore(tables.hashes.table, tables.hashes.permutation, row);
  }
  for (uint64_t row = 0; row < tables.lists.table.rows; ++row) {
    restore(tables.lists.table, tables.lists.root, row);
  }
}

void Forger::rehash(const Sponges& sponge, uint64_t first) {
  const stark::TableCells hashes = cells(circuit().hashes.table);
  for (uint64_t row = first; row < sponge.end_row(); ++row) {
    for (size_t i = 0; row > first && i < hash::kWordSize; ++i) {
      hashes[row][2 * hash::kWordSize + i] = hashes[row - 1][hash::row::kCarry + i];
    }
    trace_->complete_permutations();
  }
}

std::unique_ptr<Submission> Forger::finish() {
  seal();
  if (publishes_) {
    const stark::TableCells hashes = cells(circuit().hashes.table);
    answer.manifest.root_mk = hash::to_bytes(digest_of(hashes, circuit().plan.root_mk));
    answer.manifest.root_cb = hash::to_bytes(digest_of(hashes, circuit().plan.root_cb));
    answer.commitment = commitment_of(answer.manifest);
  }
  return std::make_unique<Submission>(answer, design, trace_->main);
}

}  // namespace v3db::circuit::format1
