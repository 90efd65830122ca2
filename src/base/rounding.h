// Whole-number division that rounds up.
#pragma once

#include <cstdint>

namespace v3db {

constexpr uint64_t ceil_div(uint64_t value, uint64_t unit) { return (value + unit - 1) / unit; }
constexpr uint64_t round_up(uint64_t value, uint64_t unit) { return ceil_div(value, unit) * unit; }

}  // namespace v3db
