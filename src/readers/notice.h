// How a reader tells the user of a choice that it made.
#pragma once

#include <functional>
#include <string>

#include "v3db/vectors.h"

namespace v3db::readers {

using Notice = std::function<void(const Message&)>;

// Passes each message, after the file's name, to whichever callback the options have.
inline Notice notice_of(const ReadOptions& options, const std::string& name) {
  return [name, plain = options.notice, structured = options.notice_message](const Message& text) {
    const Message whole = Message(name + ": ") + text;
    if (structured) {
      structured(whole);
    } else if (plain) {
      plain(whole.text());
    }
  };
}

}  // namespace v3db::readers
