// An HTTP/1.1 server that bounds every size and every wait, and knows nothing of routes.
#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "service/http.h"

namespace v3db::service {

// Where a request is handled. Slow work has threads of its own, so quick work never waits for it.
enum class Lane : uint8_t {
  kQuick,
  kSlow,
  kWaiting,  // mostly waits, as a write does for the disk, so many run at once
};

struct Admission {
  std::optional<Response> response;  // if the head alone settles it
  size_t most_body_bytes = 0;
  Lane lane = Lane::kQuick;
  std::string client{};  // whose share the connection counts against; by default its address's
};

// Called from many threads. No method throws.
class Handler {
 public:
  virtual ~Handler() = default;

  // Sees the head alone, so that a refused request's body is never held.
  virtual Admission admit(const Request& head) = 0;
  virtual Response handle(const Request& request) = 0;
  // Sees every response, also those that the server made itself, and may add headers.
  virtual void finish(const Request& request, Response& response, double seconds) = 0;
};

inline constexpr uint16_t kDefaultPort = 7433;

struct HttpOptions {
  Authority listen{"127.0.0.1", kDefaultPort};  // port 0 is any free one
  std::filesystem::path tls_certificate;        // PEM; empty for plain HTTP
  std::filesystem::path tls_key;
  size_t max_connections = 1000;
  // For a request's head, and for its body or a response besides a second for each 128 KiB.
  std::chrono::milliseconds timeout = std::chrono::seconds(10);
  std::chrono::milliseconds idle_timeout = std::chrono::seconds(60);
  // Past this many bytes of bodies on all connections together, large ones are refused.
  size_t max_buffered_bytes = size_t{512} << 20;
};

class HttpServer {
 public:
  // Listens and serves from now on. Throws Error if the address or the certificate is of no use.
  HttpServer(const HttpOptions& options, Handler& handler);
  // Drops the connections that are left, and waits for running handlers.
  ~HttpServer();

  std::string url() const;
  // Stops listening, closes idle connections, and waits for the requests that have begun.
  void drain(std::chrono::steady_clock::time_point deadline);

 private:
  class Listener;
  std::unique_ptr<Listener> listener_;
};

}  // namespace v3db::service
