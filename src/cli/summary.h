// A version of a collection, as build, update and info report it.
#pragma once

#include "v3db/collection.h"

namespace v3db::cli {

void print_info(const Info& info, const VerifierKey& key, bool json);

// Also shows the report's warnings.
void print_write_report(const WriteReport& report, double seconds, bool json);

}  // namespace v3db::cli
