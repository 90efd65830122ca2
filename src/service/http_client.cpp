#include "service/http_client.h"

#include <fmt/format.h>
#include <poll.h>

#include <algorithm>

#include "service/wire.h"
#include "v3db/error.h"
#include "v3db/text.h"

namespace v3db::service {

struct Url {
  bool is_secure = false;
  Authority authority;
  std::string prefix;  // without a slash at its end
};

namespace {

constexpr std::chrono::seconds kConnectTimeout{10};

Url parse_url(std::string_view text, const Option& option) {
  const bool is_secure = text.starts_with("https://");
  if (is_secure || text.starts_with("http://")) {
    text.remove_prefix(text.find("//") + 2);
    while (text.ends_with('/')) text.remove_suffix(1);
    const size_t slash = std::min(text.find('/'), text.size());
    const std::optional<Authority> authority = parse_authority(text.substr(0, slash));
    const auto is_plain = [](char c) { return c > ' ' && c <= '~' && c != '?' && c != '#'; };
    if (authority && std::ranges::all_of(text, is_plain)) {
      return {is_secure, *authority, std::string(text.substr(slash))};
    }
  }
  // The text stays out of the message, in case it holds a password.
  throw Error(
      ErrorKind::kBadInput,
      Message::of("{} must be http://HOST:PORT or https://HOST:PORT, with no user name or query",
                  option));
}

asio::ssl::context client_tls(const std::filesystem::path& ca_file) {
  asio::ssl::context tls(asio::ssl::context::tls_client);
  tls.set_options(kTlsOptions);
  tls.set_verify_mode(asio::ssl::verify_peer);
  ErrorCode error;
  if (ca_file.empty()) {
    tls.set_default_verify_paths();
  } else if (tls.load_verify_file(ca_file, error)) {
    throw Error(ErrorKind::kBadInput, Message::of("{}: {} is no readable PEM certificate",
                                                  Option("tls_ca"), printable(ca_file.string())));
  }
  return tls;
}

}  // namespace

class HttpClient::Session {
 public:
  Session(Url url, const std::filesystem::path& ca_file, HttpClientOptions options)
      : url_(std::move(url)), options_(std::move(options)) {
    if (url_.is_secure) tls_ = client_tls(ca_file);
  }

  const Url& url() const { return url_; }

  Response send(const Request& request) {
    if (!transport_ || was_closed()) connect();
    std::string output = fmt::format("{} {}{} HTTP/1.1\r\nhost: {}\r\n", request.method,
                                     url_.prefix, request.target, to_string(url_.authority));
    append_message(output, request);
    deadline_ = std::chrono::steady_clock::now() + options_.timeout;
    transport_->write(output, completion());
    // A server that refuses early may close first. Its response then says more than the error.
    wait();
    std::string input;
    // Interim responses, such as 103, are passed over. The deadline bounds their number.
    for (;;) {
      if (Response response = receive(input); response.status >= 200) return response;
    }
  }

 private:
  Transport::Done completion() {
    return [this](const ErrorCode& error, size_t size) {
      error_ = error;
      size_ = size;
    };
  }

  // Runs the one pending operation. Returns whether it succeeded.
  bool wait() {
    io_.restart();
    io_.run_until(deadline_);
    if (io_.stopped()) return !error_;
    transport_->close();
    io_.run();
    error_ = asio::error::timed_out;
    return false;
  }

  [[noreturn]] void fail(std::string_view action, const std::string& why) {
    transport_.reset();
    throw Error(ErrorKind::kSystem,
                Message::of("cannot {} {}: {}. Check {}, and that the service runs", action,
                            to_string(url_.authority), why, options_.source));
  }

  // Between responses there is nothing to read, but for the end of the connection.
  bool was_closed() {
    pollfd idle{transport_->socket().native_handle(), POLLIN, 0};
    return poll(&idle, 1, 0) != 0;
  }

  void connect() {
    const std::string& host = url_.authority.host;
    const std::string port = std::to_string(url_.authority.port.value_or(tls_ ? 443 : 80));
    for (const auto& found : Tcp::resolver(io_).resolve(host, port, error_)) {
      transport_.emplace(Tcp::socket(io_), tls_ ? &*tls_ : nullptr);
      deadline_ = std::chrono::steady_clock::now() +
                  std::min<std::chrono::milliseconds>(options_.timeout, kConnectTimeout);
      transport_->socket().async_connect(found, [this](const ErrorCode& error) { error_ = error; });
      if (wait()) break;
    }
    if (error_) fail("connect to", error_.message());
    std::ignore = transport_->socket().set_option(Tcp::no_delay(true), error_);
    if (tls_) shake_hands(host);
  }

  void shake_hands(const std::string& host) {
    SSL* ssl = transport_->tls();
    const bool is_address = X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), host.c_str()) == 1;
    if (!is_address && (SSL_set1_host(ssl, host.c_str()) != 1 ||
                        SSL_set_tlsext_host_name(ssl, host.c_str()) != 1)) {
      fail("speak TLS with", "its name is not valid");
    }
    transport_->handshake(asio::ssl::stream_base::client, completion());
    if (wait()) return;
    const long verdict = SSL_get_verify_result(ssl);
    if (verdict == X509_V_OK) fail("speak TLS with", error_.message());
    transport_.reset();
    throw Error(ErrorKind::kSystem,
                Message::of("cannot trust the certificate of {}: {}. Check {} and {}",
                            to_string(url_.authority), X509_verify_cert_error_string(verdict),
                            options_.source, Option("tls_ca")));
  }

  Response receive(std::string& input) {
    MessageReader<Response> reader;
    reader.most_body_bytes = options_.most_response_bytes;
    for (Parsed step = input.empty() ? Parsed::kNeedMore : reader.feed(input);
         step != Parsed::kDone; step = reader.feed(input)) {
      if (step == Parsed::kHead) continue;
      if (step != Parsed::kNeedMore) fail("read from", "the response is not HTTP, or is too long");
      transport_->read(completion());
      if (wait()) {
        input += transport_->received(size_);
      } else if (error_ == asio::error::eof && reader.is_header_done() && reader.need_eof()) {
        break;
      } else {
        fail("read from", error_.message());
      }
    }
    if (reader.message.status >= 200 && !reader.keep_alive()) transport_.reset();
    return std::move(reader.message);
  }

  Url url_;
  HttpClientOptions options_;
  std::chrono::steady_clock::time_point deadline_;
  asio::io_context io_{1};
  std::optional<asio::ssl::context> tls_;
  std::optional<Transport> transport_;
  ErrorCode error_;
  size_t size_ = 0;
};

HttpClient::HttpClient(std::string_view url, const std::filesystem::path& ca_file,
                       const HttpClientOptions& options)
    : session_(std::make_unique<Session>(parse_url(url, options.source), ca_file, options)) {}

HttpClient::~HttpClient() = default;

bool HttpClient::is_exposed() const {
  return !session_->url().is_secure && !session_->url().authority.is_loopback();
}

Response HttpClient::send(const Request& request) { return session_->send(request); }

}  // namespace v3db::service
