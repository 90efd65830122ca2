#include "hash/sha256_x86.h"

#ifdef __x86_64__
#include <cpuid.h>
#include <immintrin.h>

#include <algorithm>

#include "hash/sha256_constants.h"

namespace v3db::hash {
namespace {

// The instructions keep the working variables as (a, b, e, f) and (c, d, g, h), highest lane first.
struct ShaState {
  __m128i abef, cdgh;
};

// A round waits for the one before it, so two rows take turns.
[[gnu::target("sha,sse4.1"), gnu::always_inline]] inline void compress_pair(ShaState* states,
                                                                            __m128i (&w)[2][4]) {
  ShaState v[2] = {states[0], states[1]};
#pragma GCC unroll 16
  for (size_t i = 0; i < 16; ++i) {
    const __m128i constants =
        _mm_loadu_si128(reinterpret_cast<const __m128i*>(&kSha256Rounds[4 * i]));
#pragma GCC unroll 2
    for (size_t row = 0; row < 2; ++row) {
      __m128i* words = w[row];
      const __m128i sum = _mm_add_epi32(words[i % 4], constants);
      v[row].cdgh = _mm_sha256rnds2_epu32(v[row].cdgh, v[row].abef, sum);
      v[row].abef = _mm_sha256rnds2_epu32(v[row].abef, v[row].cdgh, _mm_shuffle_epi32(sum, 0x0e));
      if (i >= 12) continue;
      const __m128i partial =
          _mm_add_epi32(_mm_sha256msg1_epu32(words[i % 4], words[(i + 1) % 4]),
                        _mm_alignr_epi8(words[(i + 3) % 4], words[(i + 2) % 4], 4));
      words[i % 4] = _mm_sha256msg2_epu32(partial, words[(i + 3) % 4]);
    }
  }
#pragma GCC unroll 2
  for (size_t row = 0; row < 2; ++row) {
    states[row] = {_mm_add_epi32(states[row].abef, v[row].abef),
                   _mm_add_epi32(states[row].cdgh, v[row].cdgh)};
  }
}

// Block by block, so that memory is read in eight long runs.
constexpr size_t kShaTile = 256;

[[gnu::target("sha,sse4.1")]] void hash_tile(uint64_t prefix,
                                             std::span<const uint64_t* const> columns, size_t first,
                                             size_t rows, const DigestColumns& out) {
  const auto initial = [](size_t i) { return static_cast<int>(kSha256Initial[i]); };
  ShaState states[kShaTile];
  std::fill_n(states, rows,
              ShaState{_mm_set_epi32(initial(0), initial(1), initial(4), initial(5)),
                       _mm_set_epi32(initial(2), initial(3), initial(6), initial(7))});
  const size_t words = 1 + columns.size(), blocks = (words + 2 + 7) / 8;
  for (size_t block = 0; block < blocks; ++block) {
    uint64_t constants[8][kShaTile];
    const uint64_t *from[8], *later[8];
    for (size_t i = 0, word = 8 * block; i < 8; ++i, ++word) {
      from[i] = word >= 1 && word < words ? columns[word - 1] + first : constants[i];
      later[i] = word + 8 < words ? columns[word + 7] + first : from[i];
      if (from[i] == constants[i])
        std::fill_n(constants[i], rows, sha256_filler(prefix, words, word));
    }
    for (size_t row = 0; row < rows; row += 2) {
      __m128i w[2][4];
#pragma GCC unroll 4
      for (size_t i = 0; i < 4; ++i) {
        const __m128i left = _mm_loadu_si128(reinterpret_cast<const __m128i*>(from[2 * i] + row));
        const __m128i right =
            _mm_loadu_si128(reinterpret_cast<const __m128i*>(from[2 * i + 1] + row));
        w[0][i] = _mm_shuffle_epi32(_mm_unpacklo_epi64(left, right), 0xb1);
        w[1][i] = _mm_shuffle_epi32(_mm_unpackhi_epi64(left, right), 0xb1);
      }
      __builtin_prefetch(later[row % 8] + row, 0, 2);
      __builtin_prefetch(later[row % 8 + 1] + row, 0, 2);
      compress_pair(&states[row], w);
    }
  }
  for (size_t row = 0; row < rows; ++row) {
    out[0][first + row] = _mm_extract_epi64(states[row].abef, 1);
    out[1][first + row] = _mm_extract_epi64(states[row].cdgh, 1);
    out[2][first + row] = _mm_extract_epi64(states[row].abef, 0);
    out[3][first + row] = _mm_extract_epi64(states[row].cdgh, 0);
  }
}

bool has_sha_instructions() {
  unsigned a = 0, b = 0, c = 0, d = 0;
  return __get_cpuid_count(7, 0, &a, &b, &c, &d) != 0 && (b & bit_SHA) != 0;
}

}  // namespace

size_t sha256_row_pairs(uint64_t prefix, std::span<const uint64_t* const> columns, size_t begin,
                        size_t end, const DigestColumns& out) {
  static const bool supported = has_sha_instructions();
  if (!supported) return begin;
  end -= (end - begin) % 2;
  for (size_t first = begin; first < end; first += kShaTile) {
    hash_tile(prefix, columns, first, std::min(kShaTile, end - first), out);
  }
  return end;
}

}  // namespace v3db::hash

#else

size_t v3db::hash::sha256_row_pairs(uint64_t /*prefix*/,
                                    std::span<const uint64_t* const> /*columns*/, size_t begin,
                                    size_t /*end*/, const DigestColumns& /*out*/) {
  return begin;
}

#endif
