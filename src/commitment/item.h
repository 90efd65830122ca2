// What a slot's id and payload are committed as.
#pragma once

#include <optional>
#include <string_view>

#include "v3db/manifest.h"

namespace v3db::commitment {

// SHA-256 over a tag, the id and the payload, each with its length.
Bytes32 hash_item(std::string_view id, std::optional<std::string_view> payload);
// The same in format 2, which covers the attributes too.
Bytes32 hash_item(std::string_view id, std::optional<std::string_view> payload,
                  const Attributes& attributes);

}  // namespace v3db::commitment
