#include "collection/version.h"

#include <algorithm>

#include "commitment/item.h"
#include "index/reference.h"
#include "spec/encoding.h"
#include "spec/filter_program.h"
#include "spec/metric.h"
#include "spec/request.h"

namespace v3db::collection {
namespace {

Status check_filtering(const Answer& answer) {
  const Manifest& manifest = answer.manifest;
  if (answer.filter.has_value() != answer.widening.has_value()) {
    return Status::failure("it has one of a filter and a widening without the other");
  }
  if (!answer.filter || !answer.widening) return Status::success();
  const uint32_t max_probe = answer.widening->max_probe;
  if (manifest.format == 1 || max_probe < answer.n_probe || max_probe > manifest.shape.n_list) {
    return Status::failure("its max_probe is out of range");
  }
  return validate(*answer.filter, manifest.attributes);
}

}  // namespace

Bytes32 item_digest(const Manifest& manifest, std::string_view id,
                    std::optional<std::string_view> payload, const Attributes& attributes) {
  return manifest.format == 1 ? commitment::hash_item(id, payload)
                              : commitment::hash_item(id, payload, attributes);
}

Version::Version(const store::Folder& folder, const store::CatalogEntry& entry,
                 const Version* earlier)
    : Snapshot(files_of(folder, entry, earlier != nullptr ? &earlier->files() : nullptr), entry) {
  if (earlier == nullptr || earlier->root().centroids != root().centroids ||
      earlier->shape() != shape()) {
    return;
  }
  if (const GuardedIndex* guarded = earlier->guarded_.find()) {
    guarded_.get([&] { return GuardedIndex(*this, guarded); });
  }
  for (const bool signs : {false, true}) {
    const index::Searcher* prepared = earlier->searchers_[signs].find();
    if (prepared == nullptr) continue;
    searchers_[signs].get([&] {
      return index::Searcher(view_for(signs), *prepared, [&](uint32_t list) {
        return earlier->lists()[list].codes == lists()[list].codes;
      });
    });
  }
}

index::IndexView Version::index_view() const {
  return {quantizer(),
          list_codes(),
          manifest().metric,
          manifest().grids.vector,
          [this, width = size_t{shape().dimension}](uint32_t list, uint32_t slot) {
            return digits(list).subspan(slot * width, width);
          },
          manifest().min_matches,
          [this](uint32_t list, uint32_t attribute) { return cells(list, attribute); }};
}

index::IndexView Version::view_for(bool signs) const {
  if (!signs) return index_view();
  return guarded_.get([&] { return GuardedIndex(*this, nullptr); }).view(index_view());
}

const index::Searcher& Version::searcher(bool signs) const {
  return searchers_[signs].get([&] { return index::Searcher(view_for(signs)); });
}

commitment::format2::SnapshotView Version::proof_view() const {
  return {manifest(),
          root().salt,
          quantizer(),
          list_leaves(),
          [this](uint32_t list) { return content(list); },
          [this](uint32_t list) { return list_digests(list); },
          index_view().vectors};
}

void Version::reveal(const index::Neighbor& neighbor, Hit& hit) const {
  if (!manifest().reveal_distances) return;
  if (traits_of(manifest().metric).by_product) {
    hit.inner_product = -neighbor.distance;
  } else {
    hit.distance = neighbor.distance;
  }
}

std::vector<Hit> Version::hits_of(std::span<const index::Neighbor> neighbors) const {
  std::vector<Hit> hits(neighbors.size());
  for (size_t i = 0; i < hits.size(); ++i) {
    const std::optional<store::Record> found = record(rows(neighbors[i].list)[neighbors[i].slot]);
    if (!found) {
      throw Error(ErrorKind::kNotFound,
                  Message::of("version {} cannot answer this search, because one of its hits was "
                              "erased. Search the latest version",
                              version()));
    }
    hits[i].id = found->id;
    hits[i].payload = found->payload;
    if (!found->attributes.empty()) hits[i].attributes = attributes(*found);
    reveal(neighbors[i], hits[i]);
  }
  return hits;
}

bool Version::is_committed(const Hit& hit, const index::Neighbor& neighbor) const {
  return validate(hit.attributes, manifest().attributes).ok() &&
         item_digest(manifest(), hit.id, hit.payload, hit.attributes) ==
             item(neighbor.list, neighbor.slot);
}

void Version::require_committed(std::span<const Hit> hits,
                                std::span<const index::Neighbor> neighbors) const {
  for (size_t i = 0; i < hits.size(); ++i) {
    if (is_committed(hits[i], neighbors[i])) continue;
    const std::span<const store::PageRef> pages = records().pages;
    const uint64_t row = rows(neighbors[i].list)[neighbors[i].slot];
    throw store::Damage(files().file(pages[page_for(pages, row)].part.file).path(),
                        "an item is not the one that was committed");
  }
}

Status Version::confirm(const Answer& answer) const {
  if (answer.manifest != manifest()) return Status::failure("its manifest is not that version's");
  for (const Status& status : {check_request(manifest(), answer.k, answer.n_probe, answer.rerank),
                               check_filtering(answer)}) {
    if (!status.ok()) return status;
  }
  const Result<std::vector<int32_t>> query =
      encode_query(answer.query, shape(), manifest().metric, manifest().scale_log2);
  if (!query.ok()) return query.status();
  std::optional<FilterProgram> filter;
  if (answer.filter) filter.emplace(*answer.filter, manifest().attributes);
  const Widening widening = answer.widening.value_or(Widening{0, answer.n_probe, false});
  // The plain search prepares nothing, so it is the faster one for a single query.
  const index::SearchRequest request{*query,
                                     answer.k,
                                     answer.n_probe,
                                     answer.rerank,
                                     filter ? &*filter : nullptr,
                                     widening.max_probe};
  const index::Searcher* prepared = searchers_[true].find();
  if (prepared == nullptr) prepared = searchers_[false].find();
  const index::SearchResult truth =
      prepared != nullptr ? prepared->search(request) : reference_search(index_view(), request);
  const auto is_it = [&](const Hit& hit, const index::Neighbor& neighbor) {
    Hit revealed;
    reveal(neighbor, revealed);
    return hit.distance == revealed.distance && hit.inner_product == revealed.inner_product &&
           is_committed(hit, neighbor);
  };
  if (truth.probed == widening.probed && truth.limited == widening.limited &&
      std::ranges::equal(answer.hits, truth.neighbors, is_it)) {
    return Status::success();
  }
  return Status::failure("the search gives other hits for its query");
}

}  // namespace v3db::collection
