// Which vector instructions the kernels use. Highway picks the best at run time.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace v3db {

// The levels that this machine runs, best first: "avx512", "avx2", "neon", "portable".
std::vector<std::string> simd_levels();
std::string simd_level();

// Switches every kernel to one of simd_levels(); "" restores the best. Call it while no kernel
// runs. Throws, listing the choices, on any other name.
void set_simd_level(std::string_view level);

}  // namespace v3db
