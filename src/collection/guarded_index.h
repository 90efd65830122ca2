// The index as a search reads it when its answer is to be signed. Files are mapped, so the disk can
// change a part after its checksum was computed. Here that fails the search, or cannot reach it.
#pragma once

#include <memory>
#include <vector>

#include "collection/lazy.h"
#include "store/snapshot.h"

namespace v3db::collection {

// Safe to use from many threads.
class GuardedIndex {
 public:
  // The snapshot must outlive it. It shares what it can with `earlier`, which may be null, and
  // otherwise is of the same shape.
  GuardedIndex(const store::Snapshot& snapshot, const GuardedIndex* earlier);

  // `plain` with its readers replaced. They throw Damage, and are valid as long as this object is.
  index::IndexView view(index::IndexView plain) const;

 private:
  // Codes and cells are small, so they are copied. A search reads only a few of a list's vectors,
  // so each has a checksum.
  struct List {
    Lazy<store::SharedBytes> codes;
    Lazy<store::SharedBytes> cells;
    Lazy<std::vector<uint32_t>> vector_checks;
  };

  ByteSpan copy_in(const Lazy<store::SharedBytes>& copy, const store::PartRef& part) const;
  std::span<const uint8_t> codes(uint32_t list) const;
  std::span<const int16_t> vector(uint32_t list, uint32_t slot) const;
  std::span<const uint64_t> cells(uint32_t list, uint32_t attribute) const;

  const store::Snapshot& snapshot_;
  std::vector<std::shared_ptr<const List>> lists_;
};

}  // namespace v3db::collection
