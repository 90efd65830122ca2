// The log of versions, and where each version's root is. It is the one file that changes, and
// replacing it is what publishes or prunes, so the log and the versions cannot disagree.
#pragma once

#include <cstdint>
#include <vector>

#include "store/file.h"
#include "store/part.h"
#include "v3db/audit.h"

namespace v3db::store {

inline constexpr uint32_t kCatalogFormat = 1;

struct CatalogEntry {
  Bytes32 commitment{};
  int64_t time_ms = 0;
  uint64_t count = 0;
  PartRef root;  // zero once the version is pruned

  bool is_pruned() const { return root.file == 0; }
  bool operator==(const CatalogEntry&) const = default;
};

struct Catalog {
  VerifierKey key;
  std::vector<CatalogEntry> entries;  // version v is entries[v - 1]; the last is never pruned

  uint32_t latest() const { return static_cast<uint32_t>(entries.size()); }
  bool operator==(const Catalog&) const = default;
};

std::vector<uint8_t> serialise(const Catalog& catalog);
// Throws Damage, naming `file`.
Catalog parse_catalog(ByteSpan bytes, const Path& file);

}  // namespace v3db::store
