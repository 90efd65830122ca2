#pragma once

#include <string_view>

namespace v3db::cli {

// The offline audit page, or nothing if the program was built without V3DB_PAGE.
std::string_view page_bytes();

}  // namespace v3db::cli
