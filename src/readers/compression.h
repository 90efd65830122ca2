// gzip and deflate, undone as a stream.
#pragma once

#include <filesystem>

#include "readers/input.h"

namespace v3db::readers {

bool is_gzip(Input& input);
Input gunzip(Input input);
// The data of a zip archive's member, whose end must bear out its checksum.
Input unzip_member(Input input, bool is_deflated, uint32_t crc);

// What is held in memory whole may be only so much larger than its file, or a small file could
// fill the memory before anything finds fault with it.
enum class Use { kStreamed, kHeldWhole };
// Opens a file whose first bytes cannot be mistaken for gzip's, and decompresses it if need be.
Input open_unzipped(const std::filesystem::path& path, Use use = Use::kStreamed);

}  // namespace v3db::readers
