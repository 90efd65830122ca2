#include "store/rewriting.h"

#include <unistd.h>

namespace v3db::store {

Rewriting::Rewriting(const Folder& folder)
    : folder_(folder), lock_(HeldLock::take_turn(folder.rewriting_path(), true)) {
  remove_file(folder_.rewritten_path());
}

// If this fails, the next writer clears it away.
Rewriting::~Rewriting() { ::unlink(folder_.rewriting_path().c_str()); }

void Rewriting::clear_away(const Folder& folder) {
  if (const auto turn = HeldLock::take_turn(folder.rewriting_path(), false)) {
    remove_file(folder.rewritten_path());
    remove_file(folder.rewriting_path());
  }
}

}  // namespace v3db::store
