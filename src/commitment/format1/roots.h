// The operator's side of the commitment: from a snapshot's contents to the manifest's two roots.
#pragma once

#include <span>
#include <vector>

#include "commitment/tree.h"
#include "index/index.h"
#include "v3db/manifest.h"

namespace v3db::commitment {

// The filled slots of one list.
struct ListContent {
  std::span<const uint8_t> codes;  // [fill][pq_m]
  std::span<const Bytes32> items;  // [fill], from hash_item
};

// Private, like the list itself. They depend on the list's content, capacity, pq_m and pq_k, and
// on neither its number nor the salt, so an unchanged list keeps them from version to version.
struct ListDigests {
  Bytes32 items_root{};
  Bytes32 root{};

  bool operator==(const ListDigests&) const = default;
};

// The tree over one list's items, whose padding leaves are zeros.
Tree item_tree(std::span<const Bytes32> items, uint32_t depth);

// Runs on all threads, and is fastest when given many lists at once.
std::vector<ListDigests> commit_lists(const Shape& shape, std::span<const ListContent> lists);

// A fresh secret for each version. Without it, a guessed corpus could be confirmed.
Bytes32 random_salt();

struct Roots {
  Bytes32 root_mk{};
  Bytes32 root_cb{};
};

Roots commit_roots(const index::QuantizerView& quantizer, std::span<const ListDigests> lists,
                   const Bytes32& salt);

}  // namespace v3db::commitment
