// The turn to write a large file while writers go on, as pruning, erasing and retraining do. They
// exclude each other, since each copies what another may be taking off the disk. It is taken before
// the writers' lock, which they need only to put the file in place.
#pragma once

#include "store/folder.h"

namespace v3db::store {

class Rewriting {
 public:
  // Waits for the turn.
  explicit Rewriting(const Folder& folder);
  Rewriting(const Rewriting&) = delete;
  Rewriting& operator=(const Rewriting&) = delete;
  ~Rewriting();

  // Removes what an interrupted one left, and does nothing if one is running.
  static void clear_away(const Folder& folder);

  const Folder& folder() const { return folder_; }

 private:
  Folder folder_;
  std::optional<HeldLock> lock_;
};

}  // namespace v3db::store
