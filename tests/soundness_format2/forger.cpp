#include "soundness_format2/forger.h"

#include "circuit/format2/verify.h"
#include "stark/prover/prover.h"

namespace v3db::circuit::format2 {

Submission::Submission(Statement claimed, const Columns& main)
    : statement(std::move(claimed)),
      circuit(or_throw(Circuit::of(statement))),
      trace(circuit->air) {
  for (size_t j = 0; j < main.width(); ++j) std::copy_n(main[j], main.height(), trace.main[j]);
}

std::vector<uint8_t> Submission::prove() {
  std::vector<uint8_t> proof = to_bytes(statement);
  const std::vector<uint8_t> body = stark::prove(std::move(trace), proof);
  proof.insert(proof.end(), body.begin(), body.end());
  return proof;
}

std::string Submission::refusal() {
  const std::vector<uint8_t> proof = prove();
  const Result<ReadProof> read = read_proof(proof, statement.kind, Security::kStandard);
  return read.ok() ? verify_claims(*read).message() : read.message();
}

// Under cosine the scores are small, which leaves forged gaps room in their limbs.
Forger::Forger(const Setting& setting, uint64_t seed)
    : setting(setting),
      sample({.shape = setting.shape,
              .metric = Metric::kCosine,
              .scale_log2 = 7,
              .n_probe = setting.n_probe,
              .reveal_distances = true,
              .grids = {{6, 1}, {5, 0}, {9, 0}},
              .attributes = test::kSampleAttributes},
             seed, 14) {
  for (uint32_t list = 0; list < setting.shape.n_list; ++list) {
    sample.fill_list(list, std::max(1U, setting.shape.capacity - 1));
  }
  questions = {{sample.random_query(), {4, setting.n_probe}},
               {sample.random_query(), {3, setting.n_probe, 5}}};
}

size_t Forger::ask(const char* filter, uint32_t n_probe, uint32_t max_probe) {
  questions.push_back({sample.random_query(), {4, n_probe, 0, test::filter_of(filter), max_probe}});
  return questions.size() - 1;
}

void Forger::place() {
  sample.manifest.metric = Metric::kL2;
  placed = sample.place_fairly(0, 0);
}

committed::Opened& Forger::opened(size_t answer) {
  if (!opened_.empty()) return opened_[answer];
  sample.commit();
  view_ = sample.view();
  if (placed) {
    placed->manifest = sample.manifest;
    placed->commitment = commitment_of(sample.manifest);
    return opened_.emplace_back(or_throw(committed::open_seal(*placed)));
  }
  for (const auto& [query, request] : questions) {
    opened_.push_back(or_throw(committed::open_seal(sample.search(query, request))));
  }
  return opened_[answer];
}

Execution& Forger::run(size_t answer) {
  if (circuit_) return runs_[answer];
  opened(0);
  statement_ = {design, Security::kStandard, placed ? Kind::kPlacement : Kind::kSearches};
  for (const committed::Opened& one : opened_) statement_.claims.push_back(one.claim);
  statement_ = or_throw(arranged(statement_));
  if (setting.rearrange) setting.rearrange(statement_.arrangement);
  circuit_ = or_throw(Circuit::of(statement_));
  const Plan& plan = circuit_->plan;
  training_.emplace(plan, view_.quantizer);
  for (const AnswerPlan& own : plan.answers) {
    opened_[own.number].elements.resize(own.seal_layout.blocks * kBlockElements);
    Execution& added = runs_.emplace_back(plan, own, *training_, view_, opened_[own.number]);
    if (placed) added.placed_at = {0, 0};
    added.run_from(Execution::kListScores);
  }
  return runs_[answer];
}

TrainingValues& Forger::training() {
  run();
  return *training_;
}

const Circuit& Forger::circuit() {
  run();
  return *circuit_;
}

stark::TableCells Forger::cells(const Table& table) {
  if (!trace_) fill_steps(circuit(), runs_, trace_.emplace(circuit().air));
  return (*trace_)[table];
}

stark::TableCells Forger::hashes() {
  const stark::TableCells all = cells(circuit().hashes.table);
  if (!std::exchange(hashed_, true)) fill_hashes(circuit(), runs_, *trace_);
  return all;
}

std::vector<hash::State<Fp>> Forger::save(uint64_t first, uint64_t count) {
  stark::Trace honest(circuit().air);
  fill_hashes(circuit(), runs_, honest);
  std::vector<hash::State<Fp>> saved(count);
  for (uint64_t r = 0; r < count; ++r) {
    for (size_t i = 0; i < hash::kWidth; ++i)
      saved[r][i] = honest[circuit().hashes.table][first + r][i];
  }
  return saved;
}

void Forger::restore(uint64_t first, const std::vector<hash::State<Fp>>& saved) {
  for (uint64_t r = 0; r < saved.size(); ++r) {
    for (size_t i = 0; i < hash::kWidth; ++i) hashes()[first + r][i] = saved[r][i];
  }
}

std::unique_ptr<Submission> Forger::finish() {
  const stark::TableCells rows = hashes();
  trace_->complete_permutations();
  fill_range(circuit().range, *trace_);
  if (last_touch) last_touch();
  Statement published = statement_;
  for (const AnswerPlan& answer : circuit().plan.answers) {
    hash::Word seal;
    for (size_t i = 0; i < seal.size(); ++i) {
      seal[i] = rows[answer.seal.last_rows().first][hash::row::kDigest + i];
    }
    published.claims[answer.number].seal = hash::to_bytes(seal);
  }
  if (relabel) relabel(published);
  return std::make_unique<Submission>(std::move(published), trace_->main);
}

}  // namespace v3db::circuit::format2
