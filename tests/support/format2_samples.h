// Seeded format 2 snapshots, filters and requests of every kind.
#pragma once

#include <algorithm>

#include "circuit/prover/format2/sample.h"
#include "v3db/error.h"

namespace v3db::test {

using circuit::format2::Sample;
using circuit::format2::SampleRequest;

inline const std::vector<AttributeSpec> kSampleAttributes = {{"tenant", AttributeType::kKeyword},
                                                             {"year", AttributeType::kInt},
                                                             {"open", AttributeType::kBool}};

inline Filter filter_of(std::string_view json) { return *or_throw(filter_from_json(json)); }

inline const char* const kSampleFilters[] = {
    R"({"tenant": "a"})",
    R"({"tenant": {"$nin": ["a", "z"]}, "year": {"$gte": 0, "$lt": 4}})",
    R"({"$or": [{"open": true, "year": {"$gt": 3}}, {"year": {"$lte": -2}}]})",
    R"({"year": {"$ne": 1}})",
    R"({"year": {"$in": []}})",
    R"({"tenant": "c", "year": 5, "open": false})"};

inline Manifest random_manifest(std::mt19937_64& rng) {
  const auto up_to = [&](uint32_t most) { return static_cast<uint32_t>(1 + rng() % most); };
  const auto grid = [&](uint32_t total) {
    const uint32_t bits = 3 + up_to(rng() % 2 == 0 ? 3 : 13);
    return Grid{static_cast<uint8_t>(bits), static_cast<uint8_t>(rng() % (total - bits + 1))};
  };
  const uint32_t pq_k[] = {1, 2, up_to(16), up_to(256)};
  return {
      .shape = {up_to(40), up_to(12), up_to(rng() % 4 == 0 ? 80 : 9), up_to(6), pq_k[rng() % 4]},
      .metric = static_cast<Metric>(rng() % 3),
      .scale_log2 = static_cast<int32_t>(rng() % 16),
      .reveal_distances = rng() % 3 != 0,
      .grids = {grid(16), grid(16), rng() % 5 == 0 ? Grids().vector : grid(21)},
      .min_matches = up_to(12),
      .attributes = kSampleAttributes};
}

// Empty, full and partly filled lists are about equally likely.
inline void fill_at_random(Sample& sample) {
  const Shape& shape = sample.manifest.shape;
  for (uint32_t list = 0; list < shape.n_list; ++list) {
    const uint32_t fills[] = {0, shape.capacity,
                              static_cast<uint32_t>(sample.rng() % (shape.capacity + 1))};
    sample.fill_list(list, fills[sample.rng() % 3]);
  }
  sample.commit();
}

inline Answer random_answer(Sample& sample) {
  const auto up_to = [&](uint32_t most) { return static_cast<uint32_t>(1 + sample.rng() % most); };
  const uint32_t n_list = sample.manifest.shape.n_list;
  SampleRequest request{up_to(12), up_to(up_to(n_list))};
  if (sample.manifest.grids.has_vectors() && up_to(3) > 1) request.rerank = up_to(20);
  if (up_to(3) > 1)
    request.filter = filter_of(kSampleFilters[up_to(std::size(kSampleFilters)) - 1]);
  if (up_to(2) == 1) request.max_probe = request.n_probe - 1 + up_to(n_list - request.n_probe + 1);
  std::vector<double> query = sample.random_query();
  query[0] = query[0] == 0 ? 1.0 / (1 << 16) : query[0];
  return sample.search(query, request);
}

// Each answer is of the sample at the same place, or of the only one.
inline std::vector<uint8_t> prove_all(std::span<const Sample> samples,
                                      std::span<const Answer> answers,
                                      const circuit::ProveOptions& options = {}) {
  std::vector<commitment::format2::SnapshotView> views(samples.size());
  std::ranges::transform(samples, views.begin(), &Sample::view);
  std::vector<circuit::format2::Job> jobs(answers.size());
  for (size_t i = 0; i < jobs.size(); ++i) jobs[i] = {&views[i % views.size()], &answers[i]};
  return circuit::format2::prove(jobs, options);
}

}  // namespace v3db::test
