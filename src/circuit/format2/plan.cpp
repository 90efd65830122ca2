#include "circuit/format2/plan.h"

#include <algorithm>
#include <utility>

#include "commitment/format2/claim.h"
#include "spec/metric.h"
#include "stark/soundness.h"

namespace v3db::circuit::format2 {
namespace {

uint64_t magnitude_of(const Grid& grid) {
  return grid.bits == 0 ? 0 : uint64_t{1} << (grid.bits + grid.step_log2 - 1);
}

// For points whose coordinates are at most `point` in magnitude.
ScoreRange range_of(const Manifest& manifest, bool placement, uint64_t point) {
  uint64_t query = kMaxQueryCoordinate;
  if (placement) {
    query = magnitude_of(manifest.grids.vector);
  } else if (traits_of(manifest.metric).normalises) {
    query = uint64_t{1} << std::clamp(manifest.scale_log2, 0, 20);
  }
  const uint64_t far = manifest.shape.padded_dimension() * point * (point + 2 * query) + 1;
  // A position is below 2^32.
  return {far, std::max<uint32_t>(32, std::bit_width(2 * far))};
}

uint64_t reconstruction_of(const Grids& grids) {
  return magnitude_of(grids.centroid) + magnitude_of(grids.codeword);
}

}  // namespace

AnswerPlan::AnswerPlan(const Claim& claim, uint64_t number, bool placement)
    : claim(claim),
      number(number),
      form(*parse_filter_form(claim.filter_form)),
      seal_layout(claim, form),
      probes(committed::probes_of(claim)),
      nearest(placement ? claim.manifest.n_probe : probes),
      kept(std::min<uint64_t>(kept_of(claim.k, claim.rerank), slots())),
      reranks(claim.rerank != 0),
      reveals(placement || claim.manifest.reveal_distances) {}

TrainingPlan::TrainingPlan(const Manifest& manifest, bool placement)
    : manifest(manifest),
      shape(manifest.shape),
      layout(manifest),
      dimension(shape.padded_dimension()),
      placement(placement),
      by_product(!placement && traits_of(manifest.metric).by_product),
      rough(range_of(manifest, placement, reconstruction_of(manifest.grids))),
      any(range_of(
          manifest, placement,
          std::max(reconstruction_of(manifest.grids), magnitude_of(manifest.grids.vector)))) {}

Sponges Plan::add_sponges(committed::Domain domain, uint64_t count, uint64_t words) {
  const Sponges sponges = {domain, hash_rows, count, words, hash::sponge_blocks(words)};
  hash_rows += count * sponges.step;
  return sponges;
}

Paths Plan::add_paths(committed::Domain leaf, committed::Domain node, uint64_t count,
                      uint64_t depth, uint64_t before) {
  const Paths paths = {{leaf, hash_rows + before, count, 2, before + 1 + depth}, node, depth};
  hash_rows += count * paths.leaves.step;
  return paths;
}

uint64_t Plan::add_exponents(uint64_t count) {
  // It stops growing past the limit, so that it cannot wrap before plausible() sees it.
  const uint64_t first = exponents;
  exponents = std::min(exponents + count, stark::kMaxFoldDegree + 1);
  return first;
}

void Plan::add_filter(AnswerPlan& answer) {
  answer.attributes.resize(manifest.attributes.size());
  std::vector<size_t> results;
  uint64_t tests = 0;
  for (const FilterStep& step : answer.form) {
    StepPlan own{.step = step, .list_step = shape.capacity};
    if (step.is_test()) {
      const AttributeType type = manifest.attributes[step.attribute].type;
      const uint64_t blocks = layout.attribute_blocks(type);
      Sponges& sponges = answer.attributes[step.attribute];
      if (sponges.count == 0)
        sponges = add_sponges(committed::kAttribute, answer.probes, 2 * blocks);
      own.width = cell_count(type);
      own.operand = tests++;
      own.list_step = blocks * kBlockElements;
      if (own.width > 1) own.table = kKeywordTests;
      if (step.kind == FilterStep::kAtLeast) own.table = kOrderTests;
    }
    own.first_row = std::exchange(rows[own.table], rows[own.table] + answer.slots());
    // An operand's block reaches past the last slot.
    own.input = add_exponents(answer.probes * own.list_step + kBlockElements);
    for (size_t i = 0; i < step.inputs; ++i, results.pop_back()) {
      answer.steps[results.back()].parent = answer.steps.size();
    }
    results.push_back(answer.steps.size());
    answer.steps.push_back(own);
  }
}

// Matches only grow from round to round, and the need never does. So if the round before the last
// had too few, all the earlier ones had.
void Plan::add_tallies(AnswerPlan& answer) {
  if (!answer.claim.widening) return;
  const WideningRule rule = committed::rule_of(answer.claim);
  const uint32_t last = committed::last_round_of(answer.claim);
  const auto add = [&](uint32_t round, bool enough) {
    answer.tallies.push_back(
        {rule.lists(round), rule.enough(round), enough, rows[kOrderTests]++, add_exponents(2)});
  };
  if (last > 0) add(last - 1, false);
  if (answer.probes < shape.n_list) add(last, !answer.claim.widening->limited);
}

void Plan::add_answer(AnswerPlan& answer) {
  add_filter(answer);
  add_tallies(answer);
  answer.vectors =
      add_sponges(committed::kVector, answer.reranks ? answer.kept : 0, 2 * layout.vector_blocks);
  answer.items =
      add_paths(committed::kItemLeaf, committed::kItemNode, answer.kept, layout.item_depth);
  answer.root_mk = add_sponges(committed::kRootMk, 1, 2);
  answer.seal = add_sponges(committed::kSeal, 1, 2 * answer.seal_layout.blocks);

  answer.first_ranked = rows[kRanked];
  rows[kRanked] += answer.nearest + answer.kept;
  for (uint64_t* copy :
       {&answer.query_of_centroids, &answer.query_of_codewords, &answer.query_of_vectors}) {
    *copy = add_exponents(round_up(dimension, kBlockElements));
  }
  answer.packed_vectors = add_members(answer.vectors.count);
  answer.exact_scores = add_members(answer.vectors.count);
  answer.hits = add_exponents(answer.seal_layout.blocks * kBlockElements);
}

Plan::Plan(const Statement& statement)
    : TrainingPlan(statement.claims[0].manifest, statement.kind == Kind::kPlacement) {
  for (const Claim& claim : statement.claims) {
    AnswerPlan& answer = answers.emplace_back(claim, answers.size(), placement);
    answer.first_probe = std::exchange(probes, probes + answer.probes);
    filters = filters || !answer.form.empty();
  }
  rows[kLists] = answers.size() * shape.n_list;
  rows[kSlots] = slots();
  rows[kMinima] = placement ? uint64_t{shape.pq_m} * shape.pq_k : 0;

  centroids = add_sponges(committed::kCentroid, shape.n_list, 2 * layout.centroid_blocks);
  codewords = add_sponges(committed::kCodewords, shape.pq_k, 2 * layout.codeword_blocks);
  training = add_sponges(committed::kTraining, 1, uint64_t{shape.n_list} + shape.pq_k);
  codes = add_sponges(committed::kCodes, probes, 2 * layout.code_blocks);
  contents = add_sponges(committed::kContents, probes, 1 + manifest.attributes.size());
  const uint64_t again = by_product ? 0 : layout.centroid_blocks;
  lists = add_paths(committed::kListLeaf, committed::kListNode, probes, layout.list_depth, again);
  probed_centroids = {committed::kCentroid, lists.leaves.first_row - again, by_product ? 0 : probes,
                      centroids.words, lists.leaves.step};

  // Every answer has a probe, so this is above the number of answers too.
  stride =
      std::max({probes, kBlockElements * layout.centroid_blocks,
                kBlockElements * layout.codeword_blocks, kBlockElements * layout.vector_blocks});
  packed_centroids = add_members(shape.n_list);
  packed_codewords = add_members(shape.pq_k);
  packed_probes = add_members(probes);
  list_scores = add_members(shape.n_list);
  entries = add_members(uint64_t{shape.pq_m} * shape.pq_k);
  packed_codes = add_exponents(probes * layout.code_blocks * kBlockElements);
  slot_scores = add_exponents(2 * slots());
  minima = add_members(rows[kMinima]);
  best_score = add_exponents(1);

  for (AnswerPlan& answer : answers) add_answer(answer);
  if (placement) rows[kRanked] += shape.pq_m;
  root_cb = add_sponges(committed::kRootCb, answers.size(), 2);
}

bool Plan::plausible() const {
  // No arrangement has fewer rows than these, and the rest follow from sizes that they bound.
  const uint64_t most = std::max(hash_rows, std::ranges::max(rows));
  return most <= stark::kMaxRows && exponents <= stark::kMaxFoldDegree;
}

}  // namespace v3db::circuit::format2
