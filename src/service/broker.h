// The little of NATS JetStream that the queue needs. It hides the client library.
#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "service/logger.h"
#include "v3db/error.h"

namespace v3db::service {

struct QueueOptions {
  std::string url;  // nats:// or tls://, or several with commas; may hold a password or token
  std::filesystem::path credentials;  // a .creds file
  std::filesystem::path ca_file;
  // How long after a worker's last sign of life its job goes to another.
  std::chrono::milliseconds ack_wait = std::chrono::seconds(30);
  // How often the service makes sure that NATS still has the streams and every unfinished job.
  std::chrono::milliseconds reconcile_every = std::chrono::seconds(15);
  // Speaks in the clear about versions of format 1, for a pool that still has old members.
  bool allows_plain = false;
};

// A durable pull consumer on a work-queue stream, which drops a message once it is acknowledged.
struct Channel {
  std::string stream;
  std::string subjects;  // of the stream
  std::string consumer;
  std::string filter;  // of the consumer
};

// Acknowledgements that get lost only cause a redelivery, so these do not throw. They are safe to
// call from many threads, and do nothing after done() or give_back().
class Delivery {
 public:
  virtual ~Delivery() = default;

  virtual ByteSpan bytes() const = 0;
  virtual uint64_t count() const = 0;  // of deliveries so far, this one included
  virtual void still_working() = 0;
  virtual void done() = 0;
  virtual void give_back(std::chrono::milliseconds delay) = 0;
};

// One connection, which comes back by itself after a break. Failures throw Error: kBadInput where
// the options or the server's set-up are at fault, and otherwise kSystem. No message holds a
// secret.
class Broker {
 public:
  Broker(const QueueOptions& options, const Logger& log);
  ~Broker();

  bool is_connected() const;
  // True once the client has given up for good, as it does if its credentials stop working.
  bool is_closed() const;
  size_t most_message_bytes() const;

  // Creates what is missing. A stream that exists keeps its settings, such as its replicas.
  void declare(const Channel& channel, std::chrono::milliseconds ack_wait);
  // Throws kNotFound if the channel has not been declared.
  std::chrono::milliseconds ack_wait_of(const Channel& channel);
  // These return once the message is stored. The second does nothing if the subject has one.
  void publish(const std::string& subject, ByteSpan bytes);
  void publish_if_absent(const std::string& subject, ByteSpan bytes);
  // The number of the subject's last message in the channel's stream. None once all are done with.
  std::optional<uint64_t> last_on(const Channel& channel, const std::string& subject);
  // Whether the message with that number has yet to be done with.
  bool holds(const Channel& channel, uint64_t number);
  // Up to `most` messages, as they come within `patience`; with none, those that wait now. One
  // thread and one channel for each broker, which must outlive the deliveries. Throws kNotFound if
  // the channel has not been declared.
  std::vector<std::shared_ptr<Delivery>> fetch(const Channel& channel, size_t most,
                                               std::chrono::milliseconds patience);

 private:
  struct Handles;
  std::unique_ptr<Handles> handles_;
};

}  // namespace v3db::service
