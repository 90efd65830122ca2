// A blocking HTTP/1.1 client for one server. It keeps its connection, and follows no redirect.
#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <string>

#include "service/http.h"
#include "v3db/message.h"

namespace v3db::service {

struct HttpClientOptions {
  std::chrono::milliseconds timeout = std::chrono::seconds(120);
  size_t most_response_bytes = size_t{1} << 30;
  Option source{"url"};  // of the address, for messages to name
};

class HttpClient {
 public:
  // `url` is http[s]://HOST[:PORT][/PREFIX]. An empty `ca_file` trusts the system's certificates.
  explicit HttpClient(std::string_view url, const std::filesystem::path& ca_file = {},
                      const HttpClientOptions& options = {});
  ~HttpClient();

  // Whether others on the network could read what is sent.
  bool is_exposed() const;
  // Throws Error(kSystem) unless a whole response, of any status, comes within the time-out.
  Response send(const Request& request);

 private:
  class Session;
  std::unique_ptr<Session> session_;
};

}  // namespace v3db::service
