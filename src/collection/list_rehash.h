// The digests of format 2 lists that a write has changed, from those that they had. The result is
// that of commit_lists, which `check` uses, at a fraction of its hashing.
#pragma once

#include "commitment/format2/roots.h"

namespace v3db::collection {

struct ChangedList {
  commitment::format2::ListContent now;
  commitment::format2::ListContent before;  // under the same manifest
  std::span<const Bytes32> digests_before;
  std::span<const uint32_t> changed_slots;  // ascending: all of `now` that may differ or are new
};

// Runs on all threads.
std::vector<commitment::format2::ListDigests> rehash_lists(const Manifest& manifest,
                                                           std::span<const ChangedList> lists);

}  // namespace v3db::collection
