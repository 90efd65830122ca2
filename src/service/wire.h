// What the server and the client share of Boost: a socket that may speak TLS, and Beast's parser.
// Hiding both kinds of socket behind one callback type compiles each operation once.
#pragma once

#include <array>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/http/basic_parser.hpp>
#include <functional>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>

#include "service/http.h"

namespace v3db::service {

namespace asio = boost::asio;
using ErrorCode = boost::system::error_code;
using Tcp = asio::ip::tcp;

inline constexpr auto kTlsOptions = asio::ssl::context::default_workarounds |
                                    asio::ssl::context::no_tlsv1 | asio::ssl::context::no_tlsv1_1 |
                                    SSL_OP_NO_RENEGOTIATION;

class Transport {
 public:
  using Done = std::function<void(const ErrorCode&, size_t)>;

  // Plain if `tls` is null.
  Transport(Tcp::socket socket, asio::ssl::context* tls) : socket_(std::move(socket)) {
    if (tls != nullptr) tls_.emplace(socket_, *tls);
  }

  Tcp::socket& socket() { return socket_; }
  SSL* tls() { return tls_ ? tls_->native_handle() : nullptr; }

  void handshake(asio::ssl::stream_base::handshake_type role, Done done) {
    tls_->async_handshake(role,
                          [done = std::move(done)](const ErrorCode& error) { done(error, 0); });
  }

  // `done` gets a size for received().
  void read(Done done) {
    if (!tls_) return read_raw(std::move(done));
    tls_->async_read_some(asio::buffer(block_), std::move(done));
  }
  void read_raw(Done done) { socket_.async_read_some(asio::buffer(block_), std::move(done)); }
  std::string_view received(size_t size) const { return {block_.data(), size}; }

  // `bytes` must live until `done`.
  void write(std::string_view bytes, Done done) {
    if (tls_) return asio::async_write(*tls_, asio::buffer(bytes), std::move(done));
    asio::async_write(socket_, asio::buffer(bytes), std::move(done));
  }

  void close() {
    ErrorCode ignored;
    std::ignore = socket_.close(ignored);
  }

 private:
  Tcp::socket socket_;
  std::optional<asio::ssl::stream<Tcp::socket&>> tls_;
  std::array<char, size_t{16} << 10> block_{};
};

// The headers, the length and the body, after a start line.
inline void append_message(std::string& out, const HttpMessage& message, bool with_body = true) {
  for (const auto& [name, value] : message.headers) {
    out.append(name).append(": ").append(value).append("\r\n");
  }
  out.append("content-length: ").append(std::to_string(message.body.size())).append("\r\n\r\n");
  if (with_body) out += message.body;
}

enum class Parsed : uint8_t { kNeedMore, kHead, kDone, kMalformed, kHeadTooLarge, kBodyTooLarge };

// Reads one Request or Response.
template <class Kind>
class MessageReader : public boost::beast::http::basic_parser<std::is_same_v<Kind, Request>> {
 public:
  MessageReader() {
    this->header_limit(kMaxHeadBytes);
    this->body_limit(boost::none);
  }

  Kind message;
  size_t most_body_bytes = 0;  // to be set at kHead

  // Takes what it can from the front of `input`. It stops once at kHead, before any of the body.
  Parsed feed(std::string& input) {
    if (!this->is_header_done()) return feed_head(input);
    if (this->content_length().value_or(0) > most_body_bytes) return Parsed::kBodyTooLarge;
    ErrorCode error;
    size_t used = 0;
    while (!error && !this->is_done() && used < input.size()) {
      used += this->put(asio::buffer(input) + used, error);
    }
    input.erase(0, used);
    if (this->is_done()) return Parsed::kDone;
    if (error == HttpError::body_limit) return Parsed::kBodyTooLarge;
    if (error && error != HttpError::need_more) return Parsed::kMalformed;
    // Beast sets no bound on a chunk's extensions or on trailers.
    return input.size() > kMaxHeadBytes ? Parsed::kHeadTooLarge : Parsed::kNeedMore;
  }

 private:
  using HttpError = boost::beast::http::error;
  using Text = boost::beast::string_view;

  // Beast's own limit starts afresh with each call, so the total is counted here.
  Parsed feed_head(std::string& input) {
    ErrorCode error;
    const size_t used = this->put(asio::buffer(input), error);
    input.erase(0, used);
    head_bytes_ += used;
    const bool is_short = error == HttpError::need_more;
    if (error == HttpError::header_limit ||
        head_bytes_ + (is_short ? input.size() : 0) > kMaxHeadBytes) {
      return Parsed::kHeadTooLarge;
    }
    if (is_short) return Parsed::kNeedMore;
    return error ? Parsed::kMalformed : Parsed::kHead;
  }

  void on_request_impl(boost::beast::http::verb, Text method, Text target,
                       [[maybe_unused]] int version, ErrorCode&) override {
    if constexpr (std::is_same_v<Kind, Request>) {
      message.method = method;
      message.target = target;
      message.is_http_1_1 = version == 11;
    }
  }

  void on_response_impl([[maybe_unused]] int status, Text, int, ErrorCode&) override {
    if constexpr (std::is_same_v<Kind, Response>) message.status = status;
  }

  void on_field_impl(boost::beast::http::field field, Text name, Text value,
                     ErrorCode& error) override {
    if (this->is_header_done()) return;  // a trailer
    // Beast passes over other codings, and would take the body for the next message.
    if (field == boost::beast::http::field::transfer_encoding && lower_case(value) != "chunked") {
      error = HttpError::bad_transfer_encoding;
    }
    message.headers.emplace_back(lower_case(name), value);
  }

  size_t on_body_impl(Text part, ErrorCode& error) override {
    on_chunk_header_impl(part.size(), {}, error);
    if (!error) message.body.append(part);
    return part.size();
  }

  void on_chunk_header_impl(uint64_t size, Text, ErrorCode& error) override {
    if (size > most_body_bytes - message.body.size()) error = HttpError::body_limit;
  }

  size_t on_chunk_body_impl(uint64_t, Text part, ErrorCode& error) override {
    return on_body_impl(part, error);
  }

  void on_header_impl(ErrorCode&) override {}
  void on_body_init_impl(const boost::optional<uint64_t>&, ErrorCode&) override {}
  void on_finish_impl(ErrorCode&) override {}

  size_t head_bytes_ = 0;
};

}  // namespace v3db::service
