#include "circuit/prover/format1/sample.h"

#include "commitment/item.h"
#include "index/reference.h"
#include "spec/encoding.h"
#include "v3db/error.h"

namespace v3db::circuit::format1 {

Sample::Sample(const Shape& shape, uint64_t seed, int32_t spread)
    : rng(seed),
      spread(spread),
      manifest{.shape = shape, .n_probe = 1},
      salt(commitment::random_salt()),
      centroids(size_t{shape.n_list} * shape.padded_dimension()),
      codebooks(size_t{shape.pq_k} * shape.padded_dimension()),
      codes(shape.n_list),
      items(shape.n_list) {
  for (int16_t& value : centroids) value = coordinate();
  for (int16_t& value : codebooks) value = coordinate();
}

int16_t Sample::coordinate() {
  return static_cast<int16_t>(static_cast<int32_t>(rng() % (2 * spread)) - spread);
}

void Sample::fill_list(uint32_t list, uint32_t count) {
  codes[list].resize(size_t{count} * manifest.shape.pq_m);
  for (uint8_t& code : codes[list]) code = static_cast<uint8_t>(rng() % manifest.shape.pq_k);
  items[list].resize(count);
  for (uint32_t slot = 0; slot < count; ++slot) {
    const Hit hit = item(list, slot);
    items[list][slot] = commitment::hash_item(hit.id, hit.payload);
  }
}

std::vector<double> Sample::random_query() {
  std::vector<double> query(manifest.shape.dimension);
  for (double& value : query) value = coordinate();
  return query;
}

void Sample::commit() {
  // Empty lists all have the same digests, so one stands for them, at the end.
  std::vector<commitment::ListContent> lists;
  for (size_t i = 0; i < codes.size(); ++i) {
    if (!codes[i].empty()) lists.push_back({codes[i], items[i]});
  }
  lists.emplace_back();
  const auto distinct = commitment::commit_lists(manifest.shape, lists);
  digests.assign(codes.size(), distinct.back());
  for (size_t i = 0, next = 0; i < codes.size(); ++i) {
    if (!codes[i].empty()) digests[i] = distinct[next++];
  }
  const commitment::Roots roots = commitment::commit_roots(quantizer(), digests, salt);
  manifest.root_mk = roots.root_mk;
  manifest.root_cb = roots.root_cb;
}

SnapshotView Sample::view() const {
  return {manifest,
          salt,
          quantizer(),
          digests,
          [this](uint32_t list) { return std::span<const uint8_t>(codes[list]); },
          [this](uint32_t list) { return items[list]; }};
}

Hit Sample::item(uint32_t list, uint32_t slot) {
  Hit hit{std::to_string(list) + "/" + std::to_string(slot)};
  if (slot % 2 == 0) hit.payload = "payload of " + hit.id;
  return hit;
}

Answer Sample::search(const std::vector<double>& query, uint32_t k, uint32_t n_probe) const {
  const std::vector<int32_t> encoded =
      or_throw(encode_query(query, manifest.shape, manifest.metric, manifest.scale_log2));
  Answer answer{commitment_of(manifest), manifest, query, k, n_probe};
  for (const auto& found : reference_search(quantizer(), view().codes, encoded, k, n_probe)) {
    answer.hits.push_back(item(found.list, found.slot));
    if (manifest.reveal_distances) answer.hits.back().distance = found.distance;
  }
  return answer;
}

}  // namespace v3db::circuit::format1
