// Edits of a proof's bytes, steered by a fuzzer's input.
#pragma once

#include <algorithm>
#include <vector>

#include "base/bytes.h"

namespace v3db::fuzz {

// Small values are as likely as large ones.
inline uint32_t any_size(ByteReader& in) {
  const uint32_t bits = in.u8() % 33;
  return static_cast<uint32_t>(in.u32() & ((uint64_t{1} << bits) - 1));
}

inline void damage(ByteReader& in, std::vector<uint8_t>& bytes) {
  const uint8_t kind = in.u8();
  const size_t at = any_size(in) % (bytes.size() + 1);
  if (kind % 8 == 0) {
    bytes.resize(at);
  } else if (kind % 8 == 1) {
    bytes.insert(bytes.begin() + at, in.u8(), kind);
  } else if (kind % 8 == 2) {
    bytes.erase(bytes.begin() + at, bytes.begin() + std::min(bytes.size(), at + in.u8()));
  } else if (kind % 8 == 3 && at + 8 <= bytes.size()) {
    store_be64(~in.u64(), &bytes[at]);
  } else if (at < bytes.size()) {
    bytes[at] ^= in.u8();
  }
}

}  // namespace v3db::fuzz
