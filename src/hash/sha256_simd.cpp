#include <algorithm>
#include <bit>
#include <vector>

#include "hash/sha256.h"
#include "hash/sha256_constants.h"
#include "hash/sha256_rows.h"
#include "hash/sha256_x86.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "hash/sha256_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace v3db::hash::HWY_NAMESPACE {

// With fewer than eight lanes, the processor's SHA instructions on one row at a time are faster.
#if HWY_TARGET <= HWY_AVX2

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<uint32_t>;
using V = hn::Vec<Tag>;
constexpr size_t kLanes = hn::MaxLanes(Tag());
// Rows are taken a tile at a time and block by block, so memory is read in eight long runs.
constexpr size_t kTile = 512;
// As many vectors of rows as the registers hold the working variables of.
constexpr size_t kSideBySide = HWY_TARGET <= HWY_AVX3 ? 2 : 1;

template <int kA, int kB, int kC>
HWY_INLINE V big_sigma(V x) {
  return hn::Xor3(hn::RotateRight<kA>(x), hn::RotateRight<kB>(x), hn::RotateRight<kC>(x));
}

template <int kA, int kB, int kShift>
HWY_INLINE V small_sigma(V x) {
  return hn::Xor3(hn::RotateRight<kA>(x), hn::RotateRight<kB>(x), hn::ShiftRight<kShift>(x));
}

HWY_INLINE V bitwise_choice(V e, V f, V g) {
#if HWY_TARGET <= HWY_AVX3
  return V{_mm512_ternarylogic_epi32(e.raw, f.raw, g.raw, 0xca)};
#else
  return hn::Xor(g, hn::And(e, hn::Xor(f, g)));
#endif
}

HWY_INLINE V majority(V a, V b, V c) {
#if HWY_TARGET <= HWY_AVX3
  return V{_mm512_ternarylogic_epi32(a.raw, b.raw, c.raw, 0xe8)};
#else
  return bitwise_choice(hn::Xor(b, c), a, b);
#endif
}

// A round waits for the one before it, so kWays vectors of rows take turns.
template <size_t kWays>
HWY_INLINE void compress(V (*states)[8], V (*words)[16]) {
  V working[kWays][8];
#pragma GCC unroll 16
  for (size_t i = 0; i < 8 * kWays; ++i) working[i / 8][i % 8] = states[i / 8][i % 8];
  for (size_t base = 0; base < 64; base += 16) {
#pragma GCC unroll 32
    for (size_t turn = 0; turn < 16 * kWays; ++turn) {
      const size_t i = turn / kWays;
      V *v = working[turn % kWays], *w = words[turn % kWays];
      // Instead of moving the working variables, each round reads them one place further on.
      V &a = v[(16 - i) % 8], &b = v[(17 - i) % 8], &c = v[(18 - i) % 8], &d = v[(19 - i) % 8];
      V &e = v[(20 - i) % 8], &f = v[(21 - i) % 8], &g = v[(22 - i) % 8], &h = v[(23 - i) % 8];
      const V t = (h + w[i] + hn::Set(Tag(), kSha256Rounds[base + i]) + bitwise_choice(e, f, g)) +
                  big_sigma<6, 11, 25>(e);
      d = d + t;
      h = t + (big_sigma<2, 13, 22>(a) + majority(a, b, c));
      if (base < 48) {
        w[i] = w[i] + small_sigma<7, 18, 3>(w[(i + 1) % 16]) + w[(i + 9) % 16] +
               small_sigma<17, 19, 10>(w[(i + 14) % 16]);
      }
    }
  }
#pragma GCC unroll 16
  for (size_t i = 0; i < 8 * kWays; ++i) {
    states[i / 8][i % 8] = states[i / 8][i % 8] + working[i / 8][i % 8];
  }
}

// Takes one block of each of kWays vectors of rows, from `row` on, into their states.
template <size_t kWays>
void absorb(uint64_t prefix, std::span<const uint64_t* const> columns, size_t block, size_t row,
            V (*states)[8]) {
  const size_t words = 1 + columns.size();
  V all[kWays][16];
#pragma GCC unroll 16
  for (size_t turn = 0; turn < 8 * kWays; ++turn) {
    const size_t i = turn / kWays, word = 8 * block + i, first_row = row + turn % kWays * kLanes;
    V* w = all[turn % kWays];
    if (word >= 1 && word < words) {
      const uint64_t* from = columns[word - 1] + first_row;
      const auto* halves = reinterpret_cast<const uint32_t*>(from);
      const V first = hn::LoadU(Tag(), halves), second = hn::LoadU(Tag(), halves + kLanes);
      w[2 * i] = hn::ConcatOdd(Tag(), second, first);
      w[2 * i + 1] = hn::ConcatEven(Tag(), second, first);
      // The same rows of the next block.
      const uint64_t* later = word + 8 < words ? columns[word + 7] + first_row : from;
      __builtin_prefetch(later, 0, 2);
      __builtin_prefetch(later + kLanes / 2, 0, 2);
      continue;
    }
    const uint64_t constant = sha256_filler(prefix, words, word);
    w[2 * i] = hn::Set(Tag(), static_cast<uint32_t>(constant >> 32));
    w[2 * i + 1] = hn::Set(Tag(), static_cast<uint32_t>(constant));
  }
  compress<kWays>(states, all);
}

// Hashes as many whole vectors of rows as there are, and returns the first row that it left.
size_t HashRows(uint64_t prefix, std::span<const uint64_t* const> columns, size_t begin, size_t end,
                const DigestColumns& out) {
  static_assert(std::endian::native == std::endian::little);
  if (kLanes < 16) begin = sha256_row_pairs(prefix, columns, begin, end, out);
  const size_t blocks = (1 + columns.size() + 2 + 7) / 8;
  end -= (end - begin) % kLanes;
  for (size_t tile = begin; tile < end; tile += kTile) {
    const size_t vectors = std::min(kTile, end - tile) / kLanes;
    V states[kTile / kLanes][8];
    for (size_t v = 0; v < vectors; ++v) {
      for (size_t i = 0; i < 8; ++i) states[v][i] = hn::Set(Tag(), kSha256Initial[i]);
    }
    for (size_t block = 0; block < blocks; ++block) {
      size_t v = 0;
      for (; v + kSideBySide <= vectors; v += kSideBySide) {
        absorb<kSideBySide>(prefix, columns, block, tile + v * kLanes, states + v);
      }
      if (v < vectors) absorb<1>(prefix, columns, block, tile + v * kLanes, states + v);
    }
    for (size_t v = 0; v < vectors; ++v) {
      for (size_t i = 0; i < 4; ++i) {
        hn::StoreInterleaved2(states[v][2 * i + 1], states[v][2 * i], Tag(),
                              reinterpret_cast<uint32_t*>(out[i] + tile + v * kLanes));
      }
    }
  }
  return end;
}

#else

size_t HashRows(uint64_t /*prefix*/, std::span<const uint64_t* const> /*columns*/, size_t begin,
                size_t /*end*/, const DigestColumns& /*out*/) {
  return begin;
}

#endif

}  // namespace v3db::hash::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace v3db::hash {

HWY_EXPORT(HashRows);

void sha256_rows(uint64_t prefix, std::span<const uint64_t* const> columns, size_t begin,
                 size_t end, const DigestColumns& out) {
  size_t row = HWY_DYNAMIC_DISPATCH(HashRows)(prefix, columns, begin, end, out);
  if (row == end) return;
  std::vector<uint8_t> bytes(8 * (1 + columns.size()));
  store_be64(prefix, bytes.data());
  for (; row < end; ++row) {
    for (size_t i = 0; i < columns.size(); ++i) store_be64(columns[i][row], &bytes[8 * (1 + i)]);
    const Sha256Digest digest = sha256(bytes);
    for (size_t i = 0; i < 4; ++i) out[i][row] = load_be64(&digest[8 * i]);
  }
}

}  // namespace v3db::hash
#endif
