#include "circuit/prover/format2/execution.h"

#include <algorithm>
#include <numeric>

#include "base/parallel.h"
#include "circuit/format2/filters.h"
#include "commitment/format2/messages.h"

namespace v3db::circuit::format2 {
namespace {

// Of the point with these digits, for a query of `count` coordinates.
int64_t score_of(const int32_t* digits, const Grid& grid, const int32_t* query, size_t count,
                 bool by_product) {
  int64_t squares = 0, products = 0;
  for (size_t j = 0; j < count; ++j) {
    squares += int64_t{digits[j]} * digits[j];
    products += int64_t{digits[j]} * query[j];
  }
  const int64_t step = int64_t{1} << grid.step_log2;
  return step * ((by_product ? 0 : step * squares) - 2 * products);
}

template <class KeyOf>
std::vector<uint32_t> first_by_key(uint64_t rows, uint64_t count, const KeyOf& key_of) {
  std::vector<std::pair<int64_t, uint32_t>> all(rows);
  for (uint32_t row = 0; row < rows; ++row) all[row] = {key_of(row).distance, row};
  std::ranges::partial_sort(all, all.begin() + static_cast<ptrdiff_t>(count));
  std::vector<uint32_t> first(count);
  for (size_t i = 0; i < count; ++i) first[i] = all[i].second;
  return first;
}

}  // namespace

TrainingValues::TrainingValues(const TrainingPlan& plan, const index::QuantizerView& quantizer)
    : centroids(quantizer.centroids.size()),
      codewords(quantizer.codebooks.size()),
      empty(plan.manifest) {
  const Grids& grids = plan.manifest.grids;
  parallel_ranges(centroids.size(), size_t{1} << 16, [&](size_t begin, size_t end) {
    const int shift = grids.centroid.step_log2;
    for (size_t i = begin; i < end; ++i) centroids[i] = quantizer.centroids[i] >> shift;
  });
  const size_t d = plan.shape.block_dimension();
  for (size_t k = 0; k < plan.shape.pq_k; ++k) {
    for (size_t first = 0; first < plan.dimension; first += d) {
      const int16_t* block = &quantizer.codebooks[committed::codeword_index(plan.shape, k, first)];
      for (size_t j = 0; j < d; ++j) {
        codewords[k * plan.dimension + first + j] = block[j] >> grids.codeword.step_log2;
      }
    }
  }
}

Execution::Execution(const Plan& plan, const AnswerPlan& own, const TrainingValues& training,
                     const SnapshotView& snapshot, const committed::Opened& opened)
    : plan(plan),
      own(own),
      training(training),
      snapshot(snapshot),
      opened(opened),
      query(opened.query) {}

void Execution::run_from(Step first) {
  constexpr void (Execution::* kInOrder[kSteps])() = {
      &Execution::score_lists,  &Execution::choose_nearest, &Execution::read_contents,
      &Execution::build_tables, &Execution::score_slots,    &Execution::run_filter,
      &Execution::choose_kept,  &Execution::read_vectors,   &Execution::score_kept,
      &Execution::order_kept,   &Execution::open_paths};
  for (size_t step = first; step < kSteps; ++step) {
    // Named, because GCC 12's bounds sanitizer misreads a call through the subscript.
    const auto run = kInOrder[step];
    (this->*run)();
  }
}

uint64_t Execution::position_of(uint64_t row) const {
  return (row / plan.shape.capacity << plan.layout.item_depth) + row % plan.shape.capacity;
}

KeyValue Execution::list_key(uint64_t list) const {
  return {list_scores[list], static_cast<int64_t>(list)};
}

KeyValue Execution::slot_key(uint64_t row) const {
  return {
      int64_t{filled[row]} * matches[row] * (scores[row] - static_cast<int64_t>(plan.rough.far)),
      static_cast<int64_t>(position_of(row))};
}

KeyValue Execution::final_key(const Kept& one) const {
  return {int64_t{filled[one.row]} * matches[one.row] *
              (one.final_score - static_cast<int64_t>(plan.any.far)),
          static_cast<int64_t>(position_of(one.row))};
}

void Execution::score_lists() {
  list_scores.resize(plan.shape.n_list);
  parallel_ranges(plan.shape.n_list, 256, [&](size_t begin, size_t end) {
    for (size_t list = begin; list < end; ++list) {
      list_scores[list] =
          score_of(&training.centroids[list * plan.dimension], plan.manifest.grids.centroid,
                   query.data(), plan.dimension, plan.by_product);
    }
  });
}

void Execution::choose_nearest() {
  nearest = first_by_key(plan.shape.n_list, own.nearest, [&](uint32_t i) { return list_key(i); });
  if (!placed_at) return;
  const auto found = std::ranges::find(nearest, placed_at->first);
  if (found != nearest.end()) std::iter_swap(nearest.begin(), found);
}

void Execution::read_contents() {
  const size_t capacity = plan.shape.capacity, pq_m = plan.shape.pq_m;
  probed_centroids.resize(own.probes * plan.dimension);
  filled.assign(own.slots(), 0);
  codes.assign(own.slots() * pq_m, 0);
  cells.assign(own.attributes.size(), {});
  for (size_t a = 0; a < cells.size(); ++a) {
    cells[a].resize(own.attributes[a].count * capacity *
                    cell_count(plan.manifest.attributes[a].type));
  }
  parallel_for(own.probes, [&](size_t p) {
    std::copy_n(&training.centroids[nearest[p] * plan.dimension], plan.dimension,
                &probed_centroids[p * plan.dimension]);
    const committed::ListContent content = snapshot.content(nearest[p]);
    if (content.slots.empty()) return;
    std::fill_n(&filled[p * capacity], content.slots.size(), 1);
    std::ranges::copy(content.codes, &codes[p * capacity * pq_m]);
    for (size_t a = 0; a < cells.size(); ++a) {
      if (cells[a].empty()) continue;
      std::ranges::copy(content.cells[a], &cells[a][p * (cells[a].size() / own.probes)]);
    }
  });
}

// An entry is a codeword's score for the residual. Under dot there is no residual.
void Execution::build_tables() {
  const size_t pq_k = plan.shape.pq_k, d = plan.shape.block_dimension();
  const Grids& grids = plan.manifest.grids;
  const int32_t step = plan.by_product ? 0 : 1 << grids.centroid.step_log2;
  entries.resize(plan.shape.pq_m * own.probes * pq_k);
  parallel_ranges(plan.shape.pq_m * own.probes, 8, [&](size_t begin, size_t end) {
    std::vector<int32_t> residual(d);
    for (size_t table = begin; table < end; ++table) {
      const size_t first = table / own.probes * d, p = table % own.probes;
      for (size_t j = 0; j < d; ++j) {
        residual[j] = query[first + j] - step * probed_centroids[p * plan.dimension + first + j];
      }
      for (size_t k = 0; k < pq_k; ++k) {
        entries[table * pq_k + k] = score_of(&training.codewords[k * plan.dimension + first],
                                             grids.codeword, residual.data(), d, plan.by_product);
      }
    }
  });
}

void Execution::score_slots() {
  const size_t pq_m = plan.shape.pq_m, pq_k = plan.shape.pq_k, capacity = plan.shape.capacity;
  picked.resize(codes.size());
  scores.resize(own.slots());
  parallel_for(own.probes, [&](size_t p) {
    for (size_t row = p * capacity; row < (p + 1) * capacity; ++row) {
      scores[row] = list_scores[nearest[p]];
      for (size_t m = 0; m < pq_m; ++m) {
        const auto code = static_cast<size_t>(codes[row * pq_m + m]);
        picked[row * pq_m + m] = code < pq_k ? entries[(m * own.probes + p) * pq_k + code] : 0;
        scores[row] += picked[row * pq_m + m];
      }
    }
  });
}

void Execution::run_filter() {
  matches.assign(own.slots(), own.steps.empty() ? 1 : 0);
  tests.assign(own.steps.size(), {});
  for (size_t s = 0; s < tests.size(); ++s) {
    const FilterStep& step = own.steps[s].step;
    const Fp start = step.kind == FilterStep::kAll ? -Fp(step.inputs) : Fp();
    tests[s] = {std::vector(own.slots() * own.steps[s].width, start),
                std::vector<uint8_t>(own.slots())};
  }
  for (size_t s = 0; s < tests.size(); ++s) {
    const StepPlan& plan_of_step = own.steps[s];
    const FilterStep& step = plan_of_step.step;
    const size_t width = plan_of_step.width;
    for (size_t row = 0; row < own.slots(); ++row) {
      Fp* difference = &tests[s].differences[row * width];
      for (size_t i = 0; step.is_test() && i < width; ++i) {
        difference[i] = Fp(cells[step.attribute][row * width + i]) -
                        Fp(opened.filter->operands[plan_of_step.operand][i]);
      }
      const bool fails =
          step.kind == FilterStep::kAtLeast
              ? difference[0].value() > Fp::kModulus / 2
              : std::any_of(difference, difference + width, [](Fp cell) { return cell != Fp(); });
      tests[s].fails[row] = fails ? 1 : 0;
      if (fails == holds_unless_it_fails(step)) continue;
      if (plan_of_step.parent) {
        tests[*plan_of_step.parent].differences[row] += Fp(1);
      } else {
        matches[row] = 1;
      }
    }
  }
}

void Execution::choose_kept() {
  kept.clear();
  if (placed_at) {
    kept.push_back({placed_at->second});
    return;
  }
  const auto key_of = [&](uint32_t row) {
    return KeyValue{live(row) ? scores[row] - static_cast<int64_t>(plan.rough.far) : 0};
  };
  for (const uint32_t row : first_by_key(own.slots(), own.kept, key_of)) kept.push_back({row});
}

void Execution::read_vectors() {
  if (!own.reranks) return;
  for (Kept& one : kept) {
    one.vector.assign(plan.shape.dimension, 0);
    const uint32_t list = nearest[one.row / plan.shape.capacity];
    const auto slot = static_cast<uint32_t>(one.row % plan.shape.capacity);
    if (slot >= snapshot.content(list).slots.size()) continue;
    std::ranges::copy(snapshot.vectors(list, slot), one.vector.begin());
  }
}

void Execution::score_kept() {
  for (Kept& one : kept) {
    one.final_score = own.reranks ? score_of(one.vector.data(), plan.manifest.grids.vector,
                                             query.data(), one.vector.size(), plan.by_product)
                                  : scores[one.row];
  }
}

void Execution::order_kept() {
  std::ranges::sort(kept, {}, [&](const Kept& one) { return final_key(one); });
}

void Execution::open_paths() {
  std::vector<std::vector<Kept*>> by_probe(own.probes);
  for (Kept& one : kept) by_probe[one.row / plan.shape.capacity].push_back(&one);
  commitment::Tree lists;
  parallel_for(own.probes + 1, [&](size_t task) {
    if (task == 0) {
      lists = {
          hash::to_words(snapshot.list_leaves), {}, plan.layout.list_depth, committed::kListNode};
      return;
    }
    const size_t p = task - 1;
    if (by_probe[p].empty()) return;
    const committed::ItemPaths paths(plan.manifest, training.empty,
                                     snapshot.content(nearest[p]).slots,
                                     snapshot.digests(nearest[p]));
    for (Kept* one : by_probe[p]) one->path = paths.open(one->row % plan.shape.capacity);
  });
  list_paths.assign(own.probes, {});
  for (size_t p = 0; p < own.probes; ++p) lists.append_path(nearest[p], list_paths[p]);
}

std::vector<Fp> Execution::sealed() const {
  std::vector<Fp> elements = opened.elements;
  Fp* out = &elements[own.seal_layout.hits * kBlockElements];
  for (size_t i = 0; i < own.seal_layout.places; ++i) {
    const Kept& hit = kept[i];
    const Fp is_live = Fp::from_signed(filled[hit.row] * matches[hit.row]);
    for (const Fp element : hit.path[0][0]) *out++ = is_live * element;
    *out++ = is_live;
    *out++ = own.reveals ? is_live * Fp::from_signed(hit.final_score) : Fp();
  }
  return elements;
}

}  // namespace v3db::circuit::format2
