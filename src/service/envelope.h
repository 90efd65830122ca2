// Authenticates and encrypts what goes through NATS, with AES-256-GCM. The key comes from a secret
// of the version that the message is about. So exactly those who hold that version can order its
// proofs or read them, and there is no key to hand out.
#pragma once

#include "service/messages.h"
#include "v3db/collection.h"

namespace v3db::service {

// What a message came in, and so what its reply goes in.
struct Envelope {
  QueueFormat format = QueueFormat::kSealed;
  Bytes32 commitment{};  // these two only if it is sealed
  Bytes32 key{};
};

// A task cannot be passed off as a report.
enum class Direction : uint8_t { kToWorker = 1, kToService = 2 };

// What sealing adds to a message's length.
inline constexpr size_t kEnvelopeBytes = 1 + 32 + 12 + 16;

// Throws kNotFound if the collection lacks the version.
Envelope envelope_for(const Collection& collection, const Bytes32& commitment);

// `message` is encoded in the envelope's format.
std::vector<uint8_t> wrap(const Envelope& envelope, Direction direction, ByteSpan message);

struct Unwrapped {
  Envelope envelope;
  std::vector<uint8_t> message;
};

// Throws kNotFound if another may be able to open it: the collection lacks the version, or the
// format is unknown. Throws kRejected if it is forged or damaged, or is plain and that is not
// allowed.
Unwrapped unwrap(const Collection& collection, Direction direction, ByteSpan bytes,
                 bool allows_plain);

}  // namespace v3db::service
