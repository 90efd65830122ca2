// A stored version as searches and proofs see it. Safe to use from many threads.
#pragma once

#include "collection/guarded_index.h"
#include "collection/lazy.h"
#include "index/search.h"
#include "store/snapshot.h"
#include "v3db/collection.h"

namespace v3db::collection {

// What an item's id, payload and attributes are committed as, in the manifest's format.
Bytes32 item_digest(const Manifest& manifest, std::string_view id,
                    std::optional<std::string_view> payload, const Attributes& attributes);

class Version : public store::Snapshot {
 public:
  // Shares what it can with `earlier`, which is any other version of the folder, or null.
  Version(const store::Folder& folder, const store::CatalogEntry& entry, const Version* earlier);

  // Each is valid as long as the version is.
  index::IndexView index_view() const;
  // One whose answers will be signed reads through a GuardedIndex.
  const index::Searcher& searcher(bool signs) const;
  commitment::format2::SnapshotView proof_view() const;  // of format 2 only

  // Throws kNotFound if one of them was erased: other hits would be a false answer.
  std::vector<Hit> hits_of(std::span<const index::Neighbor> neighbors) const;
  // Throws kDamaged unless these are the committed items. A part's checksum is computed once, so
  // only this finds what the disk has changed since.
  void require_committed(std::span<const Hit> hits,
                         std::span<const index::Neighbor> neighbors) const;
  // Succeeds only if the search gives exactly this answer, which may be hostile. Hits are compared
  // by their digests, so erasure makes no answer unprovable. A failure tells nothing of the truth.
  Status confirm(const Answer& answer) const;

 private:
  index::IndexView view_for(bool signs) const;
  bool is_committed(const Hit& hit, const index::Neighbor& neighbor) const;
  void reveal(const index::Neighbor& neighbor, Hit& hit) const;

  Lazy<GuardedIndex> guarded_;
  std::array<Lazy<index::Searcher>, 2> searchers_;  // by whether it signs
};

}  // namespace v3db::collection
