// Floating-point arithmetic as IEEE 754 has it by default, for as long as the object lives. A host
// program may have changed the rounding mode, or made subnormal numbers zero, and no verdict may
// depend on that.
#pragma once

#include <cfenv>
#include <limits>

namespace v3db {

#ifdef __wasm__

class [[maybe_unused]] NearestRounding {};  // WebAssembly has no other mode

#else

class NearestRounding {
 public:
  NearestRounding() : changed_(!is_default()) {
    if (!changed_) return;
    std::fegetenv(&host_);
    std::fesetenv(FE_DFL_ENV);
  }
  NearestRounding(const NearestRounding&) = delete;
  NearestRounding& operator=(const NearestRounding&) = delete;
  ~NearestRounding() {
    if (changed_) std::fesetenv(&host_);
  }

 private:
  // Trying the arithmetic is cheaper than reading the environment, and on x86 fegetround() sees
  // only the x87 unit's mode.
  static bool is_default() {
    const volatile double tiny = 0x1p-80;
    const volatile double subnormal = std::numeric_limits<double>::denorm_min();
    return 1 + tiny == 1 && 1 - tiny == 1 && subnormal + subnormal != 0;
  }

  bool changed_;
  std::fenv_t host_;  // set only if changed_
};

#endif

}  // namespace v3db
