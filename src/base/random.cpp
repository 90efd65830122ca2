#include "base/random.h"

#include <openssl/rand.h>

#include "v3db/error.h"

namespace v3db {

// OpenSSL keeps one private AES-CTR DRBG for each thread, and reseeds it after a fork.
void secure_random(std::span<uint8_t> out) {
  if (RAND_priv_bytes_ex(nullptr, out.data(), out.size(), 256) != 1) {
    throw Error(ErrorKind::kSystem, "the system's random number generator failed");
  }
}

}  // namespace v3db
