// A sorted map from 64-bit keys to bytes, kept as pages that are parts. A change writes only the
// pages that it touches, and a lookup reads one.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "store/file_set.h"
#include "store/snapshot_writer.h"

namespace v3db::store {

struct PageRef {
  uint64_t first_key = 0;
  PartRef part;
};

// The page that would hold `key`. There must be at least one.
size_t page_for(std::span<const PageRef> pages, uint64_t key);

// A u64 count, that many u64 keys, as many u32 ends of values, and the values.
class Page {
 public:
  // `file` is for messages, and must outlive the page as `bytes` must.
  Page(ByteSpan bytes, const Path& file);

  static uint64_t values_offset(uint64_t count) { return 8 + 12 * count; }

  // This page with no bytes for the values that `is_emptied` picks.
  std::vector<uint8_t> emptied(const std::function<bool(ByteSpan value)>& is_emptied) const;

  std::span<const uint64_t> keys() const { return keys_; }
  ByteSpan value(size_t i) const;
  std::optional<ByteSpan> find(uint64_t key) const;
  const Path& file() const { return *file_; }

 private:
  std::span<const uint64_t> keys_;
  std::span<const uint32_t> ends_;
  ByteSpan values_;
  const Path* file_;
};

// A view; the default is an empty map.
struct PagedMap {
  const Parts* parts = nullptr;
  std::span<const PageRef> pages;

  Page page(size_t i) const;
  std::optional<ByteSpan> find(uint64_t key) const;
  // Those that `other` does not share.
  std::vector<Page> pages_not_in(const PagedMap& other) const;
  // Reads every page, checks the order of all keys, and returns their number.
  uint64_t verify() const;
};

// Makes a map from an old one and changes that come in ascending order of key. Unless values are
// larger, a page has from a quarter of `page_bytes` to twice that; the last may have less.
class PagedMapEditor {
 public:
  PagedMapEditor(const PagedMap& old, SnapshotWriter& writer, size_t page_bytes)
      : old_(old), writer_(writer), page_bytes_(page_bytes) {}

  void put(uint64_t key, ByteSpan value);
  void erase(uint64_t key) { seek(key); }
  std::vector<PageRef> finish();

 private:
  void seek(uint64_t key);
  void take_next_page(bool is_changed);
  void copy_open_page(std::optional<uint64_t> below);
  void append(uint64_t key, ByteSpan value);
  void write_page(size_t count);
  size_t pending_bytes(size_t count) const;

  PagedMap old_;
  SnapshotWriter& writer_;
  size_t page_bytes_;
  size_t next_page_ = 0;
  std::optional<Page> open_;  // the old page that is being copied
  size_t position_ = 0;       // in it

  std::vector<uint64_t> keys_;  // entries that are not yet in a page
  std::vector<uint32_t> ends_;
  std::vector<uint8_t> values_;
  std::vector<PageRef> pages_;
};

}  // namespace v3db::store
