// The values of a version's maps of records and of ids.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "store/file.h"
#include "v3db/attributes.h"

namespace v3db::store {

// All of an item that is text, and nothing that a search or a proof computes with. So erasing an
// item is storing no bytes for its record.
struct Record {
  std::string_view id;
  std::optional<std::string_view> payload;
  ByteSpan attributes = {};  // from pack_attributes
};

// Replaces `out`.
void serialise(const Record& record, std::vector<uint8_t>& out);
// A view of `bytes`, or none if the item was erased. Throws Damage, naming `file`.
std::optional<Record> parse_record(ByteSpan bytes, const Path& file);

// The attributes must be valid.
std::vector<uint8_t> pack_attributes(const Attributes& attributes,
                                     std::span<const AttributeSpec> declared);
Attributes unpack_attributes(ByteSpan bytes, std::span<const AttributeSpec> declared,
                             const Path& file);

struct Location {
  uint64_t row = 0;
  uint32_t list = 0;
};
inline constexpr size_t kLocationBytes = 12;

void append_location(const Location& location, std::vector<uint8_t>& out);
Location location_at(ByteSpan bytes, size_t i);

// Ids that share a key share an entry of the map, and their records tell them apart.
uint32_t id_key(std::string_view id, uint64_t seed);

}  // namespace v3db::store
