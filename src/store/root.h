// What a version consists of. The root is a part like any other; the catalog points to it.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "index/plan.h"
#include "store/file.h"
#include "store/part.h"
#include "v3db/manifest.h"

namespace v3db::store {

// Three arrays with an entry for each filled slot.
struct ListRef {
  uint64_t fill = 0;
  PartRef codes;  // pq_m bytes
  PartRef rows;   // u64: the key of the slot's record and vector
  PartRef items;  // hash_item

  auto operator<=>(const ListRef&) const = default;
};

// How well the centroids and codebooks suit the data. An error is a mean squared distance from
// vectors to their reconstructions.
struct Training {
  uint64_t count = 0;
  double error = 0;
  uint64_t added_count = 0;  // since then
  double added_error = 0;
  uint64_t moved = 0;  // by rebalancing, in the training and in every update since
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

  PartRef centroids;
  PartRef codebooks;
  PartRef digests;  // [n_list] ListDigests
  PartRef lists;    // [n_list] ListRef
  // Each is an array of PageRef.
  PartRef records;  // row -> Record
  PartRef vectors;  // row -> float[dimension]
  PartRef ids;      // id_key -> one or more Location

  std::vector<uint32_t> files;  // ascending: every file that holds a part of this version
};

std::vector<uint8_t> serialise(const Root& root);
// Throws Damage, naming `file`.
Root parse_root(ByteSpan bytes, const Path& file);

// A view of a u32 length of the id, a byte that is 1 if there is a payload, the id and the payload.
struct Record {
  std::string_view id;
  std::optional<std::string_view> payload;
};

// Replaces `out`.
void serialise(const Record& record, std::vector<uint8_t>& out);
Record parse_record(ByteSpan bytes, const Path& file);

struct Location {
  uint64_t row = 0;
  uint32_t list = 0;
};
inline constexpr size_t kLocationBytes = 12;

void append_location(const Location& location, std::vector<uint8_t>& out);
Location location_at(ByteSpan bytes, size_t i);

// Ids that share a key share an entry of the table, and their records tell them apart.
uint32_t id_key(std::string_view id, uint64_t seed);

}  // namespace v3db::store
