// A verdict in plain words.
#pragma once

#include <string>

#include "v3db/audit.h"

namespace v3db::auditing {

// `noun` is what was judged: "answer", "placement", "receipt", "write" or "checkpoint".
std::string summary_of(const AuditReport& report, const std::string& noun);

// The report on a file that cannot be read, for this reason.
AuditReport damaged(const Status& status);

}  // namespace v3db::auditing
