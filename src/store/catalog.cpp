#include "store/catalog.h"

#include <algorithm>

#include "store/folder.h"

namespace v3db::store {
namespace {

constexpr std::string_view kCatalogMagic = "v3dbctlg";
constexpr size_t kEntryBytes = 64;

}  // namespace

std::vector<uint8_t> serialise(const Catalog& catalog) {
  ByteWriter out;
  out.raw(as_bytes(kCatalogMagic));
  out.u32(kCatalogFormat);
  out.text(catalog.key.origin);
  out.raw(catalog.key.public_key);
  out.u32(catalog.latest());
  for (const CatalogEntry& entry : catalog.entries) {
    out.raw(entry.commitment);
    out.u64(entry.time_ms);
    out.u64(entry.count);
    write_ref(out, entry.root);
  }
  out.u64(checksum(out.bytes()));
  return out.take();
}

Catalog parse_catalog(ByteSpan bytes, const Path& file) {
  if (bytes.size() < 8 || checksum(bytes.first(bytes.size() - 8)) != load_be64(&bytes.last(8)[0])) {
    throw Damage(file, "it fails its checksum");
  }
  ByteReader in(bytes.first(bytes.size() - 8));
  if (!std::ranges::equal(in.raw(kCatalogMagic.size()), as_bytes(kCatalogMagic))) {
    throw Damage(file, "it does not start as a catalog does");
  }
  check_format(file, in.u32(), kCatalogFormat);
  Catalog catalog;
  catalog.key.origin = in.text();
  catalog.key.public_key = in.bytes32();
  const uint32_t latest = in.u32();
  if (!in.ok() || latest == 0 || in.remaining() != uint64_t{latest} * kEntryBytes) {
    throw Damage(file, "its size does not fit its number of versions");
  }
  if (!validate_origin(catalog.key.origin).ok()) throw Damage(file, "its origin is not valid");

  int64_t earliest = 0;
  for (uint64_t version = 1; version <= latest; ++version) {
    const CatalogEntry entry{in.bytes32(), static_cast<int64_t>(in.u64()), in.u64(), read_ref(in)};
    const bool is_placed = entry.is_pruned() ? version < latest : entry.root.file == version;
    if (!is_placed || entry.time_ms < earliest || entry.time_ms > kMaxTimeMs) {
      throw Damage(file, "its entry for version " + std::to_string(version) + " is not valid");
    }
    earliest = entry.time_ms;
    catalog.entries.push_back(entry);
  }
  return catalog;
}

}  // namespace v3db::store
