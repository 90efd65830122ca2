// A bare connection to a test's own server, for requests that no HTTP client would send.
#pragma once

#include <arpa/inet.h>
#include <sys/socket.h>

#include <array>
#include <stdexcept>
#include <string>
#include <vector>

#include "store/file.h"

namespace v3db::test {

// For a server that cannot be told to pick its own, or must come back on the same. The port stays
// bound, so that the system gives it to no other test, but a server with SO_REUSEADDR can listen.
inline std::string free_port() {
  static std::vector<store::Descriptor> held;
  const int fd = held.emplace_back(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)).get();
  sockaddr_in address{AF_INET, 0, {htonl(INADDR_LOOPBACK)}, {}};
  socklen_t size = sizeof address;
  auto* name = reinterpret_cast<sockaddr*>(&address);
  const int on = 1;
  if (bind(fd, name, size) != 0 || getsockname(fd, name, &size) != 0 ||
      setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0) {
    throw std::runtime_error("no port is free");
  }
  return std::to_string(ntohs(address.sin_port));
}

class Socket {
 public:
  explicit Socket(const std::string& url) : fd_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    const auto port = static_cast<uint16_t>(std::stoi(url.substr(url.rfind(':') + 1)));
    const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
    const timeval patience{60, 0};
    setsockopt(fd_.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    is_connected_ =
        connect(fd_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
  }

  bool is_connected() const { return is_connected_; }

  Socket& send(std::string_view bytes) {
    ::send(fd_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    return *this;
  }

  // Reads until the text holds `mark`, or with none until the server closes.
  std::string receive(std::string_view mark = {}) {
    std::string text;
    std::array<char, 4096> block{};
    while (mark.empty() || text.find(mark) == std::string::npos) {
      const ssize_t size = recv(fd_.get(), block.data(), block.size(), 0);
      if (size < 0 && errno == EAGAIN) throw std::runtime_error("the server hangs after: " + text);
      if (size <= 0) break;
      text.append(block.data(), size);
    }
    return text;
  }

 private:
  store::Descriptor fd_;
  bool is_connected_;
};

}  // namespace v3db::test
