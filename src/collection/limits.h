// Work that could never be proved is refused before it starts. Each throws kTooLarge, and names
// values that would do.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>

#include "circuit/cost.h"
#include "v3db/manifest.h"

namespace v3db::collection {

void require_provable_shape(const Shape& shape, uint32_t n_probe);
void require_provable_search(const Manifest& manifest, uint32_t n_probe, uint32_t hits);

// `limit` finishes the phrase "but ...", such as "--max-memory allows".
void require_memory(const circuit::Workload& job, uint32_t promised_n_probe, uint64_t bytes,
                    std::string_view limit);

// The number after `key` in a file of "key number" lines; with no key, the file's first number.
std::optional<uint64_t> number_in(const std::filesystem::path& file, std::string_view key = {});

}  // namespace v3db::collection
