#include "service/envelope.h"

#include <openssl/evp.h>

#include "base/random.h"
#include "hash/sha256.h"

namespace v3db::service {
namespace {

constexpr size_t kGcmNonceBytes = 12;
constexpr size_t kGcmTagBytes = 16;

// Encrypts `text` in place and fills `tag`, or decrypts it and says whether `tag` holds.
bool run_gcm(bool encrypts, const Envelope& envelope, Direction direction, ByteSpan nonce,
             std::span<uint8_t> text, std::span<uint8_t, kGcmTagBytes> tag) {
  const std::unique_ptr<EVP_CIPHER_CTX, void (*)(EVP_CIPHER_CTX*)> owner(EVP_CIPHER_CTX_new(),
                                                                         EVP_CIPHER_CTX_free);
  EVP_CIPHER_CTX* gcm = owner.get();
  const auto label = static_cast<uint8_t>(direction);
  const int length = static_cast<int>(text.size());
  int size = 0;
  return gcm != nullptr &&
         EVP_CipherInit_ex(gcm, EVP_aes_256_gcm(), nullptr, envelope.key.data(), nonce.data(),
                           encrypts ? 1 : 0) == 1 &&
         EVP_CipherUpdate(gcm, nullptr, &size, &label, 1) == 1 &&
         EVP_CipherUpdate(gcm, text.data(), &size, text.data(), length) == 1 &&
         (encrypts ||
          EVP_CIPHER_CTX_ctrl(gcm, EVP_CTRL_GCM_SET_TAG, kGcmTagBytes, tag.data()) == 1) &&
         EVP_CipherFinal_ex(gcm, text.data() + length, &size) == 1 &&
         (!encrypts ||
          EVP_CIPHER_CTX_ctrl(gcm, EVP_CTRL_GCM_GET_TAG, kGcmTagBytes, tag.data()) == 1);
}

}  // namespace

Envelope envelope_for(const Collection& collection, const Bytes32& commitment) {
  const std::optional<VersionSummary> version = collection.find_version(commitment);
  if (!version) throw Error(ErrorKind::kNotFound, "this copy of the database lacks its version");
  return {QueueFormat::kSealed, commitment,
          hash::sha256(
              {as_bytes("v3db queue 2"), commitment, collection.shared_secret(version->version)})};
}

std::vector<uint8_t> wrap(const Envelope& envelope, Direction direction, ByteSpan message) {
  std::vector<uint8_t> text(message.begin(), message.end());
  if (envelope.format == QueueFormat::kPlain) return text;
  std::array<uint8_t, kGcmNonceBytes> nonce{};
  secure_random(nonce);
  std::array<uint8_t, kGcmTagBytes> tag{};
  if (!run_gcm(true, envelope, direction, nonce, text, tag)) {
    throw Error(ErrorKind::kSystem, "OpenSSL cannot encrypt with AES-256-GCM");
  }
  ByteWriter out;
  out.u8(static_cast<uint8_t>(envelope.format));
  for (const ByteSpan part :
       std::initializer_list<ByteSpan>{envelope.commitment, nonce, text, tag}) {
    out.raw(part);
  }
  return out.take();
}

Unwrapped unwrap(const Collection& collection, Direction direction, ByteSpan bytes,
                 bool allows_plain) {
  ByteReader in(bytes);
  const auto format = static_cast<QueueFormat>(in.u8());
  if (format == QueueFormat::kPlain) {
    if (allows_plain) return {{format}, {bytes.begin(), bytes.end()}};
    throw Error(ErrorKind::kRejected,
                Message::of("it is not encrypted. While the pool has members of v3db's first "
                            "release, give {}",
                            Option("queue_plain", true)));
  }
  if (format != QueueFormat::kSealed) {
    throw Error(ErrorKind::kNotFound, "it is damaged, or comes from a newer version of v3db");
  }
  if (bytes.size() <= kEnvelopeBytes) throw Error(ErrorKind::kRejected, "it is cut short");
  const Envelope envelope = envelope_for(collection, in.bytes32());
  const ByteSpan nonce = in.raw(kGcmNonceBytes);
  const ByteSpan sealed = in.raw(in.remaining() - kGcmTagBytes);
  std::array<uint8_t, kGcmTagBytes> tag{};
  std::ranges::copy(in.raw(kGcmTagBytes), tag.begin());
  std::vector<uint8_t> text(sealed.begin(), sealed.end());
  if (!run_gcm(false, envelope, direction, nonce, text, tag)) {
    throw Error(ErrorKind::kRejected, "it is not from anyone who holds this database");
  }
  return {envelope, std::move(text)};
}

}  // namespace v3db::service
