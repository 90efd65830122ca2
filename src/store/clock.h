// The times that a database signs. They never run backwards, whatever the system's clock does and
// whichever process asks: the last one given is kept as the modification time of the key's file.
#pragma once

#include <cstdint>
#include <optional>

#include "store/folder.h"

namespace v3db::store {

// A time that is before the time of any version which the catalog does not show after this call.
// It is the present, except while a writer is publishing: then it is when that began. So whatever
// is signed with it never names a version that the log says was already superseded.
int64_t reading_time_ms(const Folder& folder, int64_t now_ms = auditing::now_ms());

struct PublishingTime {
  int64_t time_ms = 0;
  std::optional<Message> warning;  // if the clock is behind what was signed
};

// Strictly after the last version's time and every reading time so far. Throws kSystem if the clock
// is absurdly far ahead of both: every later version and answer would inherit that time.
PublishingTime publishing_time(const Folder& folder, int64_t last_version_ms,
                               int64_t now_ms = auditing::now_ms());

}  // namespace v3db::store
