// The public sizes of an index, and their limits. Names follow the paper.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "v3db/status.h"

namespace v3db {

inline constexpr uint32_t kMaxDimension = 4096;
inline constexpr uint32_t kMaxLists = 65536;
inline constexpr uint32_t kMaxCapacity = 65536;
inline constexpr uint32_t kMaxPqM = 256;
inline constexpr uint32_t kMaxPqK = 256;
inline constexpr uint32_t kMaxK = 1000000;
// The scale is 2^e with |e| at most this, which covers every finite float32.
inline constexpr int32_t kMaxScaleLog2 = 170;
// Stored coordinates are int16. An encoded query coordinate may reach 32 times their range,
// which keeps every distance below 2^53.
inline constexpr int32_t kMaxQueryCoordinate = 1 << 20;

enum class Metric : uint8_t { kL2 = 0, kCosine = 1, kDot = 2 };  // dot needs format 2

std::string_view name_of(Metric metric);
std::optional<Metric> parse_metric(std::string_view name);

struct Shape {
  uint32_t dimension = 0;  // of users' vectors, before padding
  uint32_t n_list = 0;
  uint32_t capacity = 0;  // slots in each list
  uint32_t pq_m = 0;      // blocks in a vector
  uint32_t pq_k = 0;      // codewords for each block

  uint32_t block_dimension() const { return (dimension + pq_m - 1) / pq_m; }
  // Vectors get zeros at the end, up to a multiple of pq_m.
  uint32_t padded_dimension() const { return block_dimension() * pq_m; }

  bool operator==(const Shape&) const = default;
};

// The values that one kind of stored coordinate can take: digit * 2^step_log2 in encoded units,
// where the digit is a signed integer of `bits` bits. Narrow digits make proofs cheap.
struct Grid {
  uint8_t bits = 16;
  uint8_t step_log2 = 0;

  int32_t least_digit() const { return -(1 << (bits - 1)); }
  int32_t greatest_digit() const { return (1 << (bits - 1)) - 1; }

  bool operator==(const Grid&) const = default;
};

inline constexpr uint32_t kMinGridBits = 4;
inline constexpr uint32_t kMaxGridBits = 16;

// The defaults are format 1's.
struct Grids {
  Grid centroid;         // bits + step_log2 is at most 16, so a value is an int16
  Grid codeword;         // the same
  Grid vector = {0, 0};  // at most 21; 0 bits where no vectors are committed, and none re-ranked

  bool has_vectors() const { return vector.bits != 0; }
  bool operator==(const Grids&) const = default;
};

Status validate(const Grids& grids);

// Fails, naming the field, unless every size is within its limit.
Status validate(const Shape& shape);

}  // namespace v3db
