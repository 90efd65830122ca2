// Numbers, tables and hits as a person reads them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "v3db/answer.h"

namespace v3db::cli {

std::string show_count(uint64_t count);                         // 60,000
std::string show_count(uint64_t count, std::string_view noun);  // 1 list, 2 lists
std::string show_bytes(uint64_t bytes);                         // 1.5 MiB
std::string show_seconds(double seconds);                       // 12 ms, 1.25 s

// Lines of cells in aligned columns. The cells must be safe to print already.
using TextRows = std::vector<std::vector<std::string>>;
std::string show_table(const TextRows& rows);

// Rank, id, distance if it is revealed, attributes and the start of the payload, safe in a
// terminal.
std::string show_hits(const Answer& answer);

}  // namespace v3db::cli
