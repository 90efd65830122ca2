#include "commitment/item.h"

#include "hash/sha256.h"
#include "spec/attributes.h"

namespace v3db::commitment {

Bytes32 hash_item(std::string_view id, std::optional<std::string_view> payload) {
  const std::string_view text = payload.value_or("");
  uint8_t sizes[17];
  store_be64(id.size(), sizes);
  sizes[8] = payload.has_value() ? 1 : 0;
  store_be64(text.size(), sizes + 9);
  return hash::sha256({as_bytes("v3db item 1"), sizes, as_bytes(id), as_bytes(text)});
}

Bytes32 hash_item(std::string_view id, std::optional<std::string_view> payload,
                  const Attributes& attributes) {
  ByteWriter out;
  for (const auto& [name, value] : attributes) {
    out.text(name);
    out.u8(static_cast<uint8_t>(type_of(value)));
    for (const uint64_t cell : cells_of(value)) out.u64(cell);
  }
  return hash::sha256({as_bytes("v3db item 2"), hash_item(id, payload), out.bytes()});
}

}  // namespace v3db::commitment
