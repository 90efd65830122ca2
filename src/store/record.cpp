#include "store/record.h"

#include <xxhash.h>

#include <array>

#include "store/part.h"

namespace v3db::store {
namespace {

constexpr uint8_t kHasPayload = 1;
constexpr uint8_t kHasAttributes = 2;

void append_bytes(ByteSpan bytes, std::vector<uint8_t>& out) {
  out.insert(out.end(), bytes.begin(), bytes.end());
}

void append_size(size_t size, std::vector<uint8_t>& out) {
  append_bytes(bytes_of(std::array{static_cast<uint32_t>(size)}), out);
}

uint32_t read_size(ByteReader& in) {
  const ByteSpan bytes = in.raw(sizeof(uint32_t));
  return bytes.empty() ? 0 : load<uint32_t>(bytes.data());
}

std::string_view as_text(ByteSpan bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

}  // namespace

void serialise(const Record& record, std::vector<uint8_t>& out) {
  out.clear();
  append_size(record.id.size(), out);
  out.push_back((record.payload ? kHasPayload : 0) |
                (record.attributes.empty() ? 0 : kHasAttributes));
  append_bytes(as_bytes(record.id), out);
  if (!record.attributes.empty()) {
    append_size(record.attributes.size(), out);
    append_bytes(record.attributes, out);
  }
  append_bytes(as_bytes(record.payload.value_or("")), out);
}

std::optional<Record> parse_record(ByteSpan bytes, const Path& file) {
  if (bytes.empty()) return std::nullopt;
  ByteReader in(bytes);
  const uint32_t id_size = read_size(in);
  const uint8_t flags = in.u8();
  Record record{as_text(in.raw(id_size)), std::nullopt};
  if ((flags & kHasAttributes) != 0) record.attributes = in.raw(read_size(in));
  if ((flags & kHasPayload) != 0) record.payload = as_text(in.raw(in.remaining()));
  if (!in.ok() || in.remaining() != 0 || flags > (kHasPayload | kHasAttributes)) {
    throw Damage(file, "an item's id does not fit its record");
  }
  return record;
}

std::vector<uint8_t> pack_attributes(const Attributes& attributes,
                                     std::span<const AttributeSpec> declared) {
  ByteWriter out;
  for (size_t place = 0; place < declared.size(); ++place) {
    const auto found = attributes.find(declared[place].name);
    if (found == attributes.end()) continue;
    out.u8(static_cast<uint8_t>(place));
    if (const auto* keyword = std::get_if<std::string>(&found->second)) {
      out.u32(static_cast<uint32_t>(keyword->size()));
      out.raw(as_bytes(*keyword));
    } else if (const auto* number = std::get_if<int64_t>(&found->second)) {
      out.u64(*number);
    } else {
      out.u8(std::get<bool>(found->second) ? 1 : 0);
    }
  }
  return out.take();
}

Attributes unpack_attributes(ByteSpan bytes, std::span<const AttributeSpec> declared,
                             const Path& file) {
  Attributes attributes;
  for (ByteReader in(bytes); in.remaining() > 0;) {
    const uint8_t place = in.u8();
    if (place >= declared.size()) throw Damage(file, "an item has an undeclared attribute");
    AttributeValue& value = attributes[declared[place].name];
    switch (declared[place].type) {
      case AttributeType::kKeyword:
        value = std::string(as_text(in.raw(in.u32())));
        break;
      case AttributeType::kInt:
        value = static_cast<int64_t>(in.u64());
        break;
      case AttributeType::kBool:
        value = in.u8() != 0;
        break;
    }
    const auto* number = std::get_if<int64_t>(&value);
    if (!in.ok() ||
        (number != nullptr && (*number > kMaxAttributeInt || *number < -kMaxAttributeInt))) {
      throw Damage(file, "an item's attributes do not fit its record");
    }
  }
  return attributes;
}

void append_location(const Location& location, std::vector<uint8_t>& out) {
  append_bytes(bytes_of(std::array{location.row}), out);
  append_bytes(bytes_of(std::array{location.list}), out);
}

Location location_at(ByteSpan bytes, size_t i) {
  const uint8_t* entry = &bytes[i * kLocationBytes];
  return {load<uint64_t>(entry), load<uint32_t>(entry + sizeof(uint64_t))};
}

uint32_t id_key(std::string_view id, uint64_t seed) {
  return static_cast<uint32_t>(XXH3_64bits_withSeed(id.data(), id.size(), seed));
}

}  // namespace v3db::store
