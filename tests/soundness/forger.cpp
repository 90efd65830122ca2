#include "soundness/forger.h"

#include "commitment/item.h"
#include "stark/prover/check.h"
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

using TupleVisitor = std::function<void(const std::vector<uint64_t>& tuple, Fp times)>;

void for_each_tuple(const stark::Frame& frame, const stark::Placed& placed, size_t height,
                    const Table::Interaction& interaction, const TupleVisitor& visit) {
  std::vector<uint32_t> outputs = interaction.tuple;
  outputs.push_back(interaction.times);
  const stark::Program program(placed, outputs);
  std::vector<uint64_t> tuple(interaction.tuple.size());
  // The first row of padding is the last that a forgery touches.
  for (size_t row = 0; row < height && row <= placed.table->rows; row += stark::kTileRows) {
    for (size_t lane = 0; lane < placed.lanes; ++lane) {
      const Fp* const* out = program.run(frame, lane, row).data();
      const Fp* times = out[tuple.size()];
      for (size_t r = 0; r < stark::kTileRows; ++r) {
        if (times[r].value() == 0) continue;
        for (size_t i = 0; i < tuple.size(); ++i) tuple[i] = out[i][r].value();
        visit(tuple, times[r]);
      }
    }
  }
}

}  // namespace

std::string name_of(const Table& table, const std::string& part) {
  return table.name + ": " + part;
}

std::string name_of(const stark::PublicTuple& tuple) {
  return "public " + tuple.name + " on " + tuple.bus.name;
}

Submission::Submission(Answer answer, Design design, const Columns& main)
    : answer(std::move(answer)),
      statement(or_throw(statement_of(this->answer, design, Security::kStandard))),
      circuit(or_throw(Circuit::of(statement))),
      trace(circuit->air) {
  for (size_t j = 0; j < main.width(); ++j) std::copy_n(main[j], main.height(), trace.main[j]);
}

Names Submission::violations() {
  Names names;
  for (const stark::Violation& violation : stark::check(trace)) names.insert(violation.name);
  return names;
}

Names Submission::unbalanced_on(const std::string& bus) {
  std::map<std::vector<uint64_t>, std::pair<Fp, Names>> traffic;
  const auto carried_by = [&](const std::string& name) {
    return [&traffic, name](const std::vector<uint64_t>& tuple, Fp times) {
      auto& [balance, carriers] = traffic[tuple];
      balance += times;
      carriers.insert(name);
    };
  };
  const Air& air = circuit->air;
  for (const stark::PublicTuple& known : air.public_tuples) {
    if (known.bus.name != bus) continue;
    std::vector<uint64_t> tuple(known.tuple.size());
    std::ranges::transform(known.tuple, tuple.begin(), &Fp::value);
    carried_by(name_of(known))(tuple, Fp::from_signed(known.times));
  }
  const stark::Frame frame = trace.frame();
  for (const stark::Placed& placed : air.placed()) {
    for (const Table::Interaction& interaction : placed.table->interactions) {
      if (interaction.bus.name != bus) continue;
      for_each_tuple(frame, placed, air.height(), interaction,
                     carried_by(name_of(*placed.table, interaction.name)));
    }
  }
  Names names;
  for (auto& [tuple, left] : traffic) {
    if (left.first != Fp()) names.merge(left.second);
  }
  return names;
}

std::vector<uint8_t> Submission::prove() {
  std::vector<uint8_t> proof = stark::prove(std::move(trace), statement.bytes);
  proof.insert(proof.begin(), statement.header.begin(), statement.header.end());
  return proof;
}

Forger::Forger(Design design, const Shape& shape, uint64_t seed)
    : design(design), sample(shape, seed, 100), query(sample.random_query()) {
  for (uint32_t list = 0; list < shape.n_list; ++list) {
    sample.fill_list(list, shape.capacity - 1);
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
