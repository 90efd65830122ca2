// A seeded statement of either format, with the real prover's witness. `Sizes` in export.py
// describes it.
#pragma once

#include <nlohmann/json.hpp>

#include "circuit/prover/format1/sample.h"
#include "circuit/prover/format1/witness.h"
#include "circuit/prover/format2/witness.h"
#include "support/format2_samples.h"

namespace v3db::test {

using nlohmann::json;

struct Witnessed {
  stark::Air& air;
  stark::Trace& trace;
  const stark::Table& range;
  std::function<void()> fill_range;
  json plan;  // what the solver needs to know besides the tables
};
using UseWitnessed = std::function<void(const Witnessed&)>;

// Random salts would give the solver another problem in each run.
inline constexpr Bytes32 kFixedSalt = {1, 2, 3};

inline Shape shape_in(const json& sizes) {
  return {sizes.at("dimension"), static_cast<uint32_t>(sizes.at("fills").size()),
          sizes.at("capacity"), sizes.at("pq_m"), sizes.at("pq_k")};
}

inline Design design_in(const json& sizes) {
  return sizes.at("multiset") ? Design::kMultiset : Design::kCircuitOnly;
}

template <class AnySample>
void fill_lists(AnySample& sample, const json& sizes) {
  uint32_t list = 0;
  for (const uint32_t count : sizes.at("fills")) sample.fill_list(list++, count);
}

inline void with_format1(const json& sizes, const UseWitnessed& use) {
  namespace format1 = circuit::format1;
  format1::Sample sample(shape_in(sizes), sizes.at("seed"), sizes.at("spread"));
  const std::vector<double> query = sample.random_query();
  fill_lists(sample, sizes);
  sample.manifest.reveal_distances = sizes.at("reveals");
  sample.salt = kFixedSalt;
  sample.commit();

  const json& ask = sizes.at("asks").at(0);
  const format1::Statement statement = or_throw(format1::statement_of(
      sample.search(query, ask.at("k"), ask.at("n_probe")), design_in(sizes), Security::kStandard));
  const auto circuit = or_throw(format1::Circuit::of(statement));
  const auto view = sample.view();
  format1::Execution run(circuit->plan, view);
  run.run_all();
  stark::Trace trace(circuit->air);
  fill_steps(*circuit, run, trace);
  fill_hashes(*circuit, run, trace);
  use({circuit->air, trace, circuit->range.table, [&] { fill_range(circuit->range, trace); },
       json{{"far", circuit->plan.far}, {"seals", json::array()}}});
}

inline Manifest manifest_in(const json& sizes) {
  const Grid grid = {sizes.at("grid_bits"), sizes.at("step_log2")};
  Manifest manifest = {.shape = shape_in(sizes),
                       .metric = sizes.at("by_product") ? Metric::kDot : Metric::kL2,
                       .reveal_distances = sizes.at("reveals"),
                       .grids = {grid, grid, grid},
                       .min_matches = 1};
  for (const size_t a : sizes.at("attributes")) manifest.attributes.push_back(kSampleAttributes[a]);
  return manifest;
}

inline circuit::format2::Arrangement arrangement_in(const json& sizes) {
  const circuit::format2::DigitRows digits = {sizes.at("digits_in_row"), sizes.at("paired")};
  return {.stark = {11, 4, 4, 3, 3, 1, 10},
          .limb_bits = sizes.at("limb_bits"),
          .quantizer = digits,
          .vectors = digits,
          .codes_in_row = sizes.at("codes_in_row"),
          .entries_in_row = sizes.at("entries_in_row"),
          .range_width = 16};
}

inline void with_format2(const json& sizes, const UseWitnessed& use) {
  namespace format2 = circuit::format2;
  namespace committed = commitment::format2;
  Sample sample(manifest_in(sizes), sizes.at("seed"), sizes.at("spread"));
  std::vector<std::vector<double>> queries(sizes.at("asks").size());
  for (std::vector<double>& query : queries) query = sample.random_query();
  fill_lists(sample, sizes);
  sample.commit();
  sample.salt = kFixedSalt;
  committed::commit_roots(sample.manifest,
                          committed::commit_training(sample.manifest, sample.index().quantizer),
                          sample.leaves, sample.salt);

  format2::Statement statement{.design = design_in(sizes), .arrangement = arrangement_in(sizes)};
  std::vector<committed::Opened> opened;
  for (const json& ask : sizes.at("asks")) {
    SampleRequest request{ask.at("k"), ask.at("n_probe"), ask.at("rerank")};
    if (!ask.at("filter").is_null()) request.filter = filter_of(ask["filter"].get<std::string>());
    request.max_probe = ask.at("max_probe");
    Answer answer = sample.search(queries[opened.size()], request);
    answer.salt = kFixedSalt;
    statement.claims.push_back(opened.emplace_back(or_throw(committed::open_seal(answer))).claim);
  }
  or_throw(check_claims(statement));
  const auto circuit = or_throw(format2::Circuit::of(statement));
  const format2::Plan& plan = circuit->plan;
  const auto view = sample.view();
  const format2::TrainingValues training(plan, view.quantizer);
  format2::Executions runs;
  json seals = json::array();
  for (const format2::AnswerPlan& own : plan.answers) {
    runs.emplace_back(plan, own, training, view, opened[own.number])
        .run_from(format2::Execution::kListScores);
    const committed::SealLayout& layout = own.seal_layout;
    const uint64_t first = own.seal.first_row;
    seals.push_back({first, first + layout.query, first + layout.operands, first + layout.hits,
                     first + layout.blocks});
  }
  stark::Trace trace(circuit->air);
  fill_steps(*circuit, runs, trace);
  fill_hashes(*circuit, runs, trace);
  use({circuit->air, trace, circuit->range.table, [&] { fill_range(circuit->range, trace); },
       json{{"far", plan.rough.far}, {"seals", seals}}});
}

}  // namespace v3db::test
