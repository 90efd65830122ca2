#include "readers/elements.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <type_traits>

namespace v3db::readers {
namespace {

struct Half {
  uint16_t bits;

  explicit operator float() const {
    // In a float's fields the value is 2^112 too small, whether it is normal or not.
    const uint32_t fields = (bits & 0x7fffU) << 13;
    const float magnitude = std::bit_cast<float>(fields) * 0x1p112F;
    const uint32_t special = (bits & 0x7c00) == 0x7c00 ? 0x7f800000U : 0;
    return std::bit_cast<float>(std::bit_cast<uint32_t>(magnitude) | special |
                                (bits & 0x8000U) << 16);
  }
  explicit operator double() const { return static_cast<float>(*this); }
};

// The upper half of a float.
struct BrainFloat {
  uint16_t bits;

  explicit operator float() const { return std::bit_cast<float>(uint32_t{bits} << 16); }
  explicit operator double() const { return static_cast<float>(*this); }
};

template <class From, bool kSwap, class To>
bool convert_each(const char* __restrict bytes, size_t count, To* __restrict out) {
  uint32_t not_finite = 0;
  for (size_t i = 0; i < count; ++i) {
    From from;
    if constexpr (kSwap) {
      std::array<char, sizeof from> reversed;
      std::reverse_copy(bytes + i * sizeof from, bytes + (i + 1) * sizeof from, reversed.begin());
      from = std::bit_cast<From>(reversed);
    } else {
      std::memcpy(&from, bytes + i * sizeof from, sizeof from);
    }
    out[i] = static_cast<To>(from);
    if constexpr (!std::is_integral_v<From>) {
      not_finite |= std::fabs(out[i]) <= std::numeric_limits<To>::max() ? 0 : 1;
    }
  }
  return not_finite == 0;
}

template <class To>
bool convert_any(Element element, const char* bytes, size_t count, To* out) {
  const auto as = [&]<class From>(From) {
    if (sizeof(From) > 1 && element.order != std::endian::native) {
      return convert_each<From, true>(bytes, count, out);
    }
    return convert_each<From, false>(bytes, count, out);
  };
  if (element.kind == 'B') return as(BrainFloat{});
  const bool is_float = element.kind == 'f';
  const bool is_signed = element.kind == 'i';
  if (element.size == 1) return is_signed ? as(int8_t{}) : as(uint8_t{});
  if (element.size == 2) return is_float ? as(Half{}) : is_signed ? as(int16_t{}) : as(uint16_t{});
  if (element.size == 4) return is_float ? as(0.0F) : is_signed ? as(int32_t{}) : as(uint32_t{});
  return is_float ? as(0.0) : is_signed ? as(int64_t{}) : as(uint64_t{});
}

}  // namespace

bool convert(Element element, const char* bytes, size_t count, float* out) {
  return convert_any(element, bytes, count, out);
}

bool convert(Element element, const char* bytes, size_t count, double* out) {
  return convert_any(element, bytes, count, out);
}

}  // namespace v3db::readers
