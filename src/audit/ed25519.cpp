#include "audit/ed25519.h"

#include <algorithm>

#ifdef __wasm__

// The WebAssembly module's one import. The host returns 1 if [S]B - [k]A encodes as R.
extern "C" __attribute__((import_module("v3db"), import_name("ed25519_equation_holds"))) int
ed25519_equation_holds(const uint8_t* public_key, const uint8_t* signature, const uint8_t* message,
                       size_t size);

#else

#include <openssl/err.h>
#include <openssl/evp.h>

namespace {

int ed25519_equation_holds(const uint8_t* public_key, const uint8_t* signature,
                           const uint8_t* message, size_t size) {
  EVP_PKEY* key = EVP_PKEY_new_raw_public_key(EVP_PKEY_ED25519, nullptr, public_key, 32);
  EVP_MD_CTX* context = EVP_MD_CTX_new();
  const bool holds = key != nullptr && context != nullptr &&
                     EVP_DigestVerifyInit(context, nullptr, nullptr, nullptr, key) == 1 &&
                     EVP_DigestVerify(context, signature, 64, message, size) == 1;
  EVP_MD_CTX_free(context);
  EVP_PKEY_free(key);
  if (!holds) ERR_clear_error();
  return holds ? 1 : 0;
}

}  // namespace

#endif

namespace v3db::auditing {
namespace {

// Most significant word first, so that arrays compare as the numbers do.
using Words = std::array<uint64_t, 4>;

constexpr uint64_t kOnes = ~uint64_t{0};
constexpr Words kFieldPrime = {kOnes >> 1, kOnes, kOnes, kOnes - 18};
constexpr Words kGroupOrder = {0x1000000000000000, 0, 0x14def9dea2f79cd6, 0x5812631a5cf5d3ed};
// The y coordinates of the points of order 1, 2, 4, 8 and 8.
constexpr std::array<Words, 5> kSmallOrderY = {{
    {0, 0, 0, 1},
    {kOnes >> 1, kOnes, kOnes, kOnes - 19},
    {0, 0, 0, 0},
    {0x05fc536d880238b1, 0x3933c6d305acdfd5, 0xf098eff289f4c345, 0xb027b2c28f95e826},
    {0x7a03ac9277fdc74e, 0xc6cc392cfa53202a, 0x0f67100d760b3cba, 0x4fd84d3d706a17c7},
}};

Words from_little_endian(Bytes32 bytes) {
  std::ranges::reverse(bytes);
  ByteReader in(bytes);
  return {in.u64(), in.u64(), in.u64(), in.u64()};
}

}  // namespace

bool is_strong_point(const Bytes32& encoded) {
  Words y = from_little_endian(encoded);
  y[0] &= kOnes >> 1;  // the top bit is the sign of x
  return y < kFieldPrime && std::ranges::find(kSmallOrderY, y) == kSmallOrderY.end();
}

bool verify_ed25519(const Bytes32& public_key, ByteSpan message, ByteSpan signature) {
  if (signature.size() != sizeof(Signature)) return false;
  ByteReader in(signature);
  const Bytes32 r = in.bytes32();
  const Bytes32 s = in.bytes32();
  return is_strong_point(public_key) && is_strong_point(r) && from_little_endian(s) < kGroupOrder &&
         ed25519_equation_holds(public_key.data(), signature.data(), message.data(),
                                message.size()) == 1;
}

}  // namespace v3db::auditing
