// A text that is read several times over, by readers that each go at their own pace.
#pragma once

#include <memory>

#include "readers/text_input.h"

namespace v3db::readers {

// A file is read afresh each time. A pipe's bytes stay in memory for as long as this object, or a
// reader that has yet to pass them, lives.
class Replay {
 public:
  explicit Replay(TextInput text);

  // From where the text stood when it was given.
  TextInput open() const;

  struct Chunk;

 private:
  TextInput text_;
  std::shared_ptr<Chunk> first_;  // null for a file
};

}  // namespace v3db::readers
