// The operator's side of a format 2 commitment: from a snapshot's contents to the manifest's roots.
// These read only the manifest's shape, grids and attributes. All digests are as private as the
// corpus. Each function runs on all threads, and is fastest when given much at once.
#pragma once

#include <span>
#include <vector>

#include "commitment/format2/layout.h"
#include "index/index.h"

namespace v3db::commitment::format2 {

// What a slot's leaf is made from. Neither depends on the slot, the list or the version, and a
// proof needs nothing else of an item's id and payload.
struct SlotDigests {
  Bytes32 item{};    // from hash_item, with the attributes
  Bytes32 vector{};  // from hash_vectors

  bool operator==(const SlotDigests&) const = default;
};

// `digits` is [count][dimension], from encode_vector. The manifest's grids must have vectors; where
// they have none, a slot's vector digest is zeros.
std::vector<Bytes32> hash_vectors(const Manifest& manifest, std::span<const int16_t> digits);

// The filled slots of one list.
struct ListContent {
  std::span<const uint8_t> codes;                // [fill][pq_m]
  std::span<const SlotDigests> slots;            // [fill]
  std::vector<std::span<const uint64_t>> cells;  // for each attribute, [fill][cell_count]
};

// A list's leaf first, and then inner digests that save a proof from hashing the list again. They
// depend on neither its number nor the salt, so an unchanged list keeps them.
using ListDigests = std::vector<Bytes32>;

// How many digests a list of that fill has.
size_t digest_count(const Manifest& manifest, size_t fill);
std::vector<ListDigests> commit_lists(const Manifest& manifest, std::span<const ListContent> lists);

// Steps of commit_lists, for a writer that keeps the digests that have not changed. The last sets
// each list's leaf from its `codes` and its inner digests.
std::vector<hash::Word> hash_codes(const Manifest& manifest, std::span<const ListContent> lists);
std::vector<hash::Word> hash_attribute(const Manifest& manifest, size_t attribute,
                                       std::span<const ListContent> lists);
void hash_leaves(const Manifest& manifest, std::span<const hash::Word> codes,
                 std::span<ListDigests> digests);

// The same for every version of one training. Every coordinate must lie on its grid.
Bytes32 commit_training(const Manifest& manifest, const index::QuantizerView& quantizer);

// Sets the manifest's two roots. `list_leaves` is [n_list], and `salt` is from random_salt().
void commit_roots(Manifest& manifest, const Bytes32& training, std::span<const Bytes32> list_leaves,
                  const Bytes32& salt);

// All that a proof reads of one version. The functions may be called from several threads, only for
// probed lists, and what they give must stay valid as long as the view does.
struct SnapshotView {
  Manifest manifest;
  Bytes32 salt{};
  index::QuantizerView quantizer;
  std::span<const Bytes32> list_leaves;  // [n_list]
  std::function<ListContent(uint32_t list)> content;
  std::function<std::span<const Bytes32>(uint32_t list)> digests;
  index::SlotVectors vectors;
};

}  // namespace v3db::commitment::format2
