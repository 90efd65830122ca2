#include "circuit/prover/format2/sample.h"

#include <algorithm>
#include <cmath>

#include "commitment/format1/roots.h"
#include "commitment/item.h"
#include "index/reference.h"
#include "spec/encoding.h"
#include "spec/metric.h"
#include "v3db/error.h"

namespace v3db::circuit::format2 {
namespace {

committed::ListContent content_of(const Sample::List& list) {
  return {list.codes, list.slots, {list.cells.begin(), list.cells.end()}};
}

}  // namespace

Sample::Sample(Manifest sizes, uint64_t seed, int32_t spread)
    : rng(seed),
      spread(spread),
      manifest(std::move(sizes)),
      centroids(size_t{manifest.shape.n_list} * manifest.shape.padded_dimension()),
      codebooks(size_t{manifest.shape.pq_k} * manifest.shape.padded_dimension()),
      lists(manifest.shape.n_list) {
  manifest.format = 2;
  manifest.n_probe = std::max(manifest.n_probe, 1U);
  const auto value = [&](const Grid& grid) {
    return static_cast<int16_t>(digit(grid) * (1 << grid.step_log2));
  };
  for (int16_t& one : centroids) one = value(manifest.grids.centroid);
  for (int16_t& one : codebooks) one = value(manifest.grids.codeword);
  const Shape& shape = manifest.shape;
  for (size_t j = shape.dimension; j < shape.padded_dimension(); ++j) {
    for (size_t i = 0; i < shape.n_list; ++i) centroids[i * shape.padded_dimension() + j] = 0;
    for (size_t k = 0; k < shape.pq_k; ++k) codebooks[committed::codeword_index(shape, k, j)] = 0;
  }
}

int16_t Sample::digit(const Grid& grid) {
  const int32_t most = std::min(spread, -grid.least_digit());
  return static_cast<int16_t>(static_cast<int32_t>(rng() % (2 * most)) - most);
}

void Sample::fill_list(uint32_t list, uint32_t count) {
  List& own = lists[list] = {};
  own.codes.resize(size_t{count} * manifest.shape.pq_m);
  for (uint8_t& code : own.codes) code = static_cast<uint8_t>(rng() % manifest.shape.pq_k);
  if (manifest.grids.has_vectors()) own.vectors.resize(size_t{count} * manifest.shape.dimension);
  for (int16_t& one : own.vectors) one = digit(manifest.grids.vector);
  for (uint32_t slot = 0; slot < count; ++slot) {
    Hit& item = own.items.emplace_back(Hit{std::to_string(list) + "/" + std::to_string(slot)});
    if (slot % 2 == 0) item.payload = "payload of " + item.id;
    for (const AttributeSpec& spec : manifest.attributes) {
      const AttributeValue of_type[] = {std::string(1, static_cast<char>('a' + rng() % 3)),
                                        static_cast<int64_t>(rng() % 8) - 2, rng() % 2 == 0};
      if (rng() % 5 != 0) item.attributes[spec.name] = of_type[static_cast<size_t>(spec.type) - 1];
    }
  }
}

std::vector<double> Sample::random_query() {
  const Grid& grid = manifest.grids.centroid;
  std::vector<double> query(manifest.shape.dimension);
  for (double& value : query) value = std::ldexp(digit(grid), grid.step_log2 - manifest.scale_log2);
  return query;
}

void Sample::commit() {
  // Empty lists all have the same digests, so one stands for them, at the end.
  std::vector<committed::ListContent> contents;
  for (List& list : lists) {
    const std::vector<Bytes32> vectors = manifest.grids.has_vectors()
                                             ? committed::hash_vectors(manifest, list.vectors)
                                             : std::vector<Bytes32>(list.items.size());
    list.slots.clear();
    list.cells.assign(manifest.attributes.size(), {});
    for (const Hit& item : list.items) {
      list.slots.push_back({commitment::hash_item(item.id, item.payload, item.attributes),
                            vectors[list.slots.size()]});
      for (size_t a = 0; a < list.cells.size(); ++a) {
        append_cells(item.attributes, manifest.attributes[a], list.cells[a]);
      }
    }
    if (!list.items.empty()) contents.push_back(content_of(list));
  }
  contents.emplace_back();
  const std::vector<committed::ListDigests> digests = committed::commit_lists(manifest, contents);
  leaves.clear();
  size_t next = 0;
  for (List& list : lists) {
    list.digests = list.items.empty() ? digests.back() : digests[next++];
    leaves.push_back(list.digests[0]);
  }
  salt = commitment::random_salt();
  committed::commit_roots(manifest, committed::commit_training(manifest, index().quantizer), leaves,
                          salt);
}

index::IndexView Sample::index() const {
  const size_t dimension = manifest.shape.dimension;
  return {.quantizer = {manifest.shape, centroids, codebooks},
          .codes = [this](uint32_t list) { return std::span(lists[list].codes); },
          .metric = manifest.metric,
          .vector_grid = manifest.grids.vector,
          .vectors =
              [=, this](uint32_t list, uint32_t slot) {
                return std::span(lists[list].vectors).subspan(slot * dimension, dimension);
              },
          .min_matches = manifest.min_matches,
          .cells = [this](uint32_t list, uint32_t a) { return std::span(lists[list].cells[a]); }};
}

committed::SnapshotView Sample::view() const {
  return {manifest,
          salt,
          index().quantizer,
          leaves,
          [this](uint32_t list) { return content_of(lists[list]); },
          [this](uint32_t list) { return std::span(lists[list].digests); },
          index().vectors};
}

Answer Sample::search(const std::vector<double>& query, const SampleRequest& request) const {
  const std::vector<int32_t> encoded =
      or_throw(encode_query(query, manifest.shape, manifest.metric, manifest.scale_log2));
  std::optional<FilterProgram> filter;
  if (request.filter) filter.emplace(*request.filter, manifest.attributes);
  const uint32_t max_probe = request.max_probe == 0 ? manifest.shape.n_list : request.max_probe;
  const index::SearchResult found =
      reference_search(index(), {encoded, request.k, request.n_probe, request.rerank,
                                 filter ? &*filter : nullptr, max_probe});

  Answer answer{commitment_of(manifest), manifest, query, request.k, request.n_probe};
  answer.rerank = request.rerank;
  answer.filter = request.filter;
  if (filter) answer.widening = {max_probe, found.probed, found.limited};
  answer.salt = commitment::random_salt();
  for (const index::Neighbor& neighbor : found.neighbors) {
    Hit& hit = answer.hits.emplace_back(lists[neighbor.list].items[neighbor.slot]);
    if (!manifest.reveal_distances) continue;
    if (traits_of(manifest.metric).by_product) {
      hit.inner_product = -neighbor.distance;
    } else {
      hit.distance = neighbor.distance;
    }
  }
  return answer;
}

PlacedItem Sample::place_fairly(uint32_t list, uint32_t slot) {
  const Shape& shape = manifest.shape;
  const Grid& grid = manifest.grids.vector;
  const int16_t* centroid = &centroids[size_t{list} * shape.padded_dimension()];
  std::vector<float> vector(shape.dimension);
  for (size_t j = 0; j < vector.size(); ++j) {
    vector[j] = std::ldexp(static_cast<float>(centroid[j] + digit(grid) % 3), -manifest.scale_log2);
  }
  const std::span digits(&lists[list].vectors[size_t{slot} * shape.dimension], shape.dimension);
  encode_vector(vector, manifest.metric, manifest.scale_log2, grid, digits);

  const size_t d = shape.block_dimension();
  for (size_t m = 0; m < shape.pq_m; ++m) {
    std::vector<int64_t> distances(shape.pq_k);
    for (size_t i = 0; i < shape.pq_k * d; ++i) {
      const size_t j = m * d + i % d;
      const int64_t own = j < digits.size() ? digits[j] * (1 << grid.step_log2) : 0;
      const int64_t difference = own - centroid[j] - codebooks[m * shape.pq_k * d + i];
      distances[i / d] += difference * difference;
    }
    lists[list].codes[size_t{slot} * shape.pq_m + m] =
        static_cast<uint8_t>(std::ranges::min_element(distances) - distances.begin());
  }
  commit();
  const Hit& item = lists[list].items[slot];
  return {commitment_of(manifest), manifest, item.id, item.payload, item.attributes, vector};
}

}  // namespace v3db::circuit::format2
