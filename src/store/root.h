// What a version consists of. The root is a part like any other; the catalog points to it.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "index/plan.h"
#include "store/file.h"
#include "store/part.h"
#include "v3db/manifest.h"

namespace v3db::store {

// Arrays with an entry for each filled slot.
struct ListRef {
  uint64_t fill = 0;
  PartRef codes;  // pq_m bytes
  PartRef rows;   // u64: the key of the slot's record and vector
  PartRef items;  // hash_item in format 1, and SlotDigests in format 2

  auto operator<=>(const ListRef&) const = default;
};

// What format 2 adds to a list. The vectors lie by slot, so that re-ranking looks nothing up.
struct ListExtras {
  PartRef digits;   // [fill][dimension] int16, if vectors are committed
  PartRef cells;    // each attribute's [fill][cell_count] u64 in turn
  PartRef digests;  // format2::ListDigests

  auto operator<=>(const ListExtras&) const = default;
};

// How well the centroids and codebooks suit the data. An error is a mean squared distance from
// vectors to their reconstructions.
struct Training {
  uint64_t count = 0;
  double error = 0;
  uint64_t added_count = 0;  // since then
  double added_error = 0;
  uint64_t moved = 0;  // by rebalancing, in the training and in every update since
  std::optional<double> recall = std::nullopt;
};

struct Root {
  Manifest manifest;
  Bytes32 salt{};
  uint64_t count = 0;
  uint64_t next_row = 0;     // above the key of every row
  uint64_t next_number = 0;  // above every id that was ever a plain number
  uint64_t id_seed = 0;      // secret, so that nobody can choose ids that collide
  bool has_vectors = true;
  index::BuildOptions options;  // as the owner gave them
  Training training;
  Bytes32 training_digest{};  // format 2

  PartRef centroids;
  PartRef codebooks;
  PartRef digests;  // [n_list]: ListDigests in format 1, and the lists' leaves in format 2
  PartRef lists;    // [n_list] ListRef
  PartRef extras;   // [n_list] ListExtras, in format 2
  // Each is an array of PageRef.
  PartRef records;  // row -> Record
  PartRef vectors;  // row -> float[dimension]
  PartRef ids;      // id_key -> one or more Location

  uint32_t first_file = 0;  // no part of this version, nor the base of one, is in an older file
};

std::vector<uint8_t> serialise(const Root& root);
// Throws Damage, naming `file`.
Root parse_root(ByteSpan bytes, const Path& file);

}  // namespace v3db::store
