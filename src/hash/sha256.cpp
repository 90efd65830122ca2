#include "hash/sha256.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "hash/sha256_constants.h"

#ifndef __wasm__
// The EVP interface allocates on each call, which costs more than hashing a Merkle node.
#define OPENSSL_SUPPRESS_DEPRECATED
#include <openssl/sha.h>
#endif

namespace v3db::hash {
namespace {

void compress(std::array<uint32_t, 8>& state, const uint8_t* block) {
  using std::rotr;
  uint32_t w[64];
  for (size_t i = 0; i < 8; ++i) {
    const uint64_t pair = load_be64(block + 8 * i);
    w[2 * i] = static_cast<uint32_t>(pair >> 32);
    w[2 * i + 1] = static_cast<uint32_t>(pair);
  }
  for (size_t i = 16; i < 64; ++i) {
    w[i] = w[i - 16] + (rotr(w[i - 15], 7) ^ rotr(w[i - 15], 18) ^ w[i - 15] >> 3) + w[i - 7] +
           (rotr(w[i - 2], 17) ^ rotr(w[i - 2], 19) ^ w[i - 2] >> 10);
  }
  std::array<uint32_t, 8> v = state;
#pragma GCC unroll 8
  for (size_t i = 0; i < 64; ++i) {
    const auto [a, b, c, d, e, f, g, h] = v;
    const uint32_t t1 = h + (rotr(e, 6) ^ rotr(e, 11) ^ rotr(e, 25)) + ((e & f) ^ (~e & g)) +
                        kSha256Rounds[i] + w[i];
    const uint32_t t2 = (rotr(a, 2) ^ rotr(a, 13) ^ rotr(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
    v = {t1 + t2, a, b, c, d + t1, e, f, g};
  }
  for (size_t i = 0; i < 8; ++i) state[i] += v[i];
}

}  // namespace

Sha256Digest portable_sha256(std::initializer_list<ByteSpan> parts) {
  std::array<uint32_t, 8> state = kSha256Initial;
  uint8_t block[64];
  uint64_t length = 0;
  const auto put = [&](ByteSpan bytes) {
    while (!bytes.empty()) {
      const size_t count = std::min<size_t>(bytes.size(), 64 - length % 64);
      std::memcpy(block + length % 64, bytes.data(), count);
      bytes = bytes.subspan(count);
      length += count;
      if (length % 64 == 0) compress(state, block);
    }
  };
  for (const ByteSpan part : parts) put(part);
  const uint64_t bits = 8 * length;
  constexpr uint8_t kPadding[64] = {0x80};
  put({kPadding, static_cast<size_t>(64 - (length + 8) % 64)});
  store_be64(bits, block + 56);
  compress(state, block);

  Sha256Digest digest;
  for (size_t i = 0; i < 4; ++i) {
    store_be64(uint64_t{state[2 * i]} << 32 | state[2 * i + 1], &digest[8 * i]);
  }
  return digest;
}

Sha256Digest sha256(std::initializer_list<ByteSpan> parts) {
#ifdef __wasm__
  return portable_sha256(parts);
#else
  SHA256_CTX context;
  SHA256_Init(&context);
  for (const ByteSpan part : parts) SHA256_Update(&context, part.data(), part.size());
  Sha256Digest digest;
  SHA256_Final(digest.data(), &context);
  return digest;
#endif
}

}  // namespace v3db::hash
