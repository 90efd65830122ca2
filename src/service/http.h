// HTTP messages and addresses as plain values. Only http_server.cpp and http_client.cpp see Boost,
// which is slow to compile.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace v3db::service {

inline constexpr size_t kMaxHeadBytes = size_t{16} << 10;
inline constexpr std::string_view kJsonType = "application/json";

struct HttpMessage {
  std::vector<std::pair<std::string, std::string>> headers;  // names in lower case
  std::string body;

  // The first with that name.
  std::optional<std::string_view> header(std::string_view name) const;
};

struct Request : HttpMessage {
  std::string method;
  std::string target;
  // Set by the server.
  std::string peer{};  // the sender's address
  bool is_http_1_1 = true;

  std::string_view path() const;
  // What follows the '?'.
  std::string_view query() const;
};

struct Response : HttpMessage {
  int status = 200;
};

// Gives a request that a server has read the one form that routes expect: an absolute target
// becomes a path and a Host. False if its Host is doubled or malformed, or missing where HTTP/1.1
// needs it.
bool normalize(Request& request);

// The present, as the Date header spells it.
std::string http_date();

Response json_response(std::string body, int status = 200);

std::string lower_case(std::string_view text);

struct Authority {
  std::string host;  // an IPv6 address is without its brackets
  std::optional<uint16_t> port;

  // By its spelling alone: localhost, 127.0.0.0/8 or ::1.
  bool is_loopback() const;
};

// HOST, HOST:PORT, [IPV6] or [IPV6]:PORT.
std::optional<Authority> parse_authority(std::string_view text);
std::string to_string(const Authority& authority);

}  // namespace v3db::service
