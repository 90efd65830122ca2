// One connection of the HTTP server, and what all of them share. Only for http_server.cpp.
#pragma once

#include <fmt/format.h>

#include <atomic>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>
#include <boost/beast/http/status.hpp>
#include <condition_variable>
#include <map>
#include <mutex>

#include "service/failure.h"
#include "service/http_server.h"
#include "service/seats.h"
#include "service/wire.h"

namespace v3db::service::serving {

using SteadyTime = std::chrono::steady_clock::time_point;

inline constexpr size_t kSlowestBytesPerSecond = size_t{128} << 10;
inline constexpr size_t kSmallBodyBytes = size_t{256} << 10;
inline constexpr size_t kMostWaitingInLane = 256;
// Connections past the limit that may still send a head, which shows whose they are.
inline constexpr size_t kMostStandingConnections = 128;
inline constexpr std::chrono::seconds kLinger{2};
inline constexpr std::string_view kOverloaded = "the service is overloaded: try again shortly";

inline SteadyTime steady_now() { return std::chrono::steady_clock::now(); }

struct LaneThreads {
  explicit LaneThreads(size_t count) : pool(count) {}
  asio::thread_pool pool;
  std::atomic<size_t> waiting{0};
};

class Connection;

// What the connections share. Pending operations own the connections, whose destructors use the
// members above `io`, and whose sockets need `io`: hence the order.
struct Hub {
  HttpOptions options;
  Handler& handler;
  std::optional<asio::ssl::context> tls{};
  std::atomic<bool> is_draining{false};
  std::atomic<size_t> buffered_bytes{0};
  std::mutex mutex{};
  std::condition_variable connection_closed{};
  std::map<uint64_t, std::weak_ptr<Connection>> connections{};
  Seats seats{options.max_connections, kMostStandingConnections};
  asio::io_context io{};
  LaneThreads slow{2};
  LaneThreads waiting{64};
  // A parsed body takes many times its length, so large ones do not wait side by side.
  LaneThreads bulky{1};

  LaneThreads& threads_for(Lane lane, size_t body_bytes) {
    return lane == Lane::kSlow ? slow : body_bytes <= kSmallBodyBytes ? waiting : bulky;
  }
  // Unlocks `lock` on `mutex`, and closes the connection that lost its place, if one did.
  void evict(std::unique_lock<std::mutex>& lock, std::optional<uint64_t> number);
};

// One request at a time. Everything but a slow handler runs on the socket's strand.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(Hub& hub, Tcp::socket socket, uint64_t number, std::string peer)
      : hub_(hub),
        number_(number),
        peer_(std::move(peer)),
        timer_(socket.get_executor()),
        transport_(std::move(socket), hub.tls ? &*hub.tls : nullptr) {}

  ~Connection() {
    hold(0);
    const std::lock_guard lock(hub_.mutex);
    hub_.connections.erase(number_);
    hub_.seats.leave(number_);
    hub_.connection_closed.notify_all();
  }

  void post(void (Connection::*step)()) {
    asio::post(timer_.get_executor(), [self = shared_from_this(), step] { (*self.*step)(); });
  }

  void start() {
    if (!hub_.tls) return begin_request();
    expire_at(steady_now() + hub_.options.timeout);
    transport_.handshake(asio::ssl::stream_base::server, then(&Connection::begin_request));
  }

  void close_if_idle() {
    ErrorCode ignored;
    if (phase_ == Phase::kIdle && transport_.socket().available(ignored) == 0) transport_.close();
  }

  // A request that is being handled still gets its response.
  void give_way() {
    is_refused_ = has_given_way_ = true;
    if (phase_ != Phase::kHandling) transport_.close();
  }

 private:
  enum class Phase : uint8_t { kOther, kIdle, kReceiving, kTimedOut, kHandling };

  // After an error nothing is pending any more, which destroys the connection.
  Transport::Done then(void (Connection::*step)()) {
    return [self = shared_from_this(), step](const ErrorCode& error, size_t) {
      if (!error) (*self.*step)();
    };
  }

  void expire_at(SteadyTime deadline) {
    timer_.expires_at(deadline);
    timer_.async_wait([weak = weak_from_this()](const ErrorCode& error) {
      const auto self = weak.lock();
      if (error || !self || self->timer_.expiry() > steady_now()) return;
      if (self->phase_ != Phase::kReceiving) return self->transport_.close();
      self->phase_ = Phase::kTimedOut;
      // A TLS read that is between two of its steps misses the cancellation.
      self->expire_at(steady_now() + kLinger);
      ErrorCode ignored;
      std::ignore = self->transport_.socket().cancel(ignored);
    });
  }

  SteadyTime deadline_for(SteadyTime start, size_t bytes) const {
    return start + hub_.options.timeout + std::chrono::seconds(bytes / kSlowestBytesPerSecond);
  }

  // Counts this connection's buffer as `bytes`. False if that is large and the server is full.
  bool hold(size_t bytes) {
    const size_t total = hub_.buffered_bytes += bytes - std::exchange(held_bytes_, bytes);
    return bytes <= kSmallBodyBytes || total <= hub_.options.max_buffered_bytes;
  }

  void begin_request() {
    const bool is_first = !reader_;
    reader_.emplace();
    output_ = std::string();
    output_.shrink_to_fit();
    hold(0);
    began_ = steady_now();
    if (is_refused_) return;
    phase_ = Phase::kIdle;
    if (!input_.empty()) return parse();
    expire_at(began_ + (is_first ? hub_.options.timeout : hub_.options.idle_timeout));
    if (hub_.is_draining) close_if_idle();
    read();
  }

  void read() {
    transport_.read([self = shared_from_this()](const ErrorCode& error, size_t size) {
      if (self->phase_ == Phase::kTimedOut) {
        return self->refuse(Code::kTimeout, "the request came too slowly");
      }
      if (error) return;
      self->input_ += self->transport_.received(size);
      self->parse();
    });
  }

  void parse() {
    if (phase_ == Phase::kIdle) began_ = steady_now();
    phase_ = Phase::kReceiving;
    switch (reader_->feed(input_)) {
      case Parsed::kNeedMore:
        if (!hold(reader_->message.body.size())) return refuse(Code::kUnavailable, kOverloaded);
        expire_at(deadline_for(began_, reader_->message.body.size()));
        return read();
      case Parsed::kHead:
        return admit();
      case Parsed::kDone:
        return dispatch();
      case Parsed::kMalformed:
        return refuse(Code::kBadRequest, "this is not a valid HTTP/1.1 request");
      case Parsed::kHeadTooLarge:
        return refuse(Code::kHeadersTooLarge,
                      fmt::format("the headers may take at most {} bytes", kMaxHeadBytes));
      case Parsed::kBodyTooLarge:
        return refuse(Code::kBodyTooLarge, fmt::format("the body may take at most {} bytes here",
                                                       reader_->most_body_bytes));
    }
  }

  bool take_seat(const std::string& client) {
    if (client == client_) return true;
    std::unique_lock lock(hub_.mutex);
    const Seats::Outcome outcome = hub_.seats.identify(number_, client);
    hub_.evict(lock, outcome.evicted);
    client_ = client;
    return outcome.is_seated;
  }

  void admit() {
    reader_->message.peer = peer_;
    if (!normalize(reader_->message)) {
      return refuse(Code::kBadRequest, "an HTTP/1.1 request needs exactly one valid Host header");
    }
    Admission admission = hub_.handler.admit(reader_->message);
    if (!take_seat(admission.client.empty() ? peer_ : admission.client)) {
      return refuse(Code::kUnavailable, "the service has too many connections");
    }
    if (admission.response) return respond(std::move(*admission.response));
    lane_ = admission.lane;
    reader_->most_body_bytes = admission.most_body_bytes;
    if (reader_->is_done() || !reader_->message.is_http_1_1 ||
        reader_->content_length().value_or(0) > admission.most_body_bytes ||
        lower_case(reader_->message.header("expect").value_or("")) != "100-continue") {
      return parse();
    }
    phase_ = Phase::kOther;
    transport_.write("HTTP/1.1 100 Continue\r\n\r\n", then(&Connection::parse));
  }

  void dispatch() {
    if (lane_ == Lane::kQuick) return respond(hub_.handler.handle(reader_->message));
    LaneThreads& lane = hub_.threads_for(lane_, reader_->message.body.size());
    if (lane.waiting >= kMostWaitingInLane) return refuse(Code::kUnavailable, kOverloaded);
    ++lane.waiting;
    phase_ = Phase::kHandling;
    timer_.expires_at(SteadyTime::max());
    asio::post(lane.pool, [self = shared_from_this(), &lane] {
      --lane.waiting;
      self->handled_ = self->hub_.handler.handle(self->reader_->message);
      self->post(&Connection::respond_handled);
    });
  }

  void respond_handled() { respond(std::move(handled_)); }

  void refuse(Code code, std::string_view message) {
    is_refused_ = true;
    respond(failure_response(code, message));
  }

  void respond(Response response) {
    phase_ = Phase::kHandling;
    Request& request = reader_->message;
    request.body.clear();
    request.body.shrink_to_fit();
    if (!hold(response.body.size())) return refuse(Code::kUnavailable, kOverloaded);
    const SteadyTime now = steady_now();
    hub_.handler.finish(request, response, std::chrono::duration<double>(now - began_).count());

    const bool stays_open =
        !is_refused_ && reader_->is_done() && reader_->keep_alive() && !hub_.is_draining;
    const auto status = static_cast<boost::beast::http::status>(response.status);
    output_ = fmt::format(
        "HTTP/1.1 {} {}\r\ndate: {}\r\nconnection: {}\r\ncache-control: no-store\r\n"
        "x-content-type-options: nosniff\r\n",
        response.status, std::string_view(obsolete_reason(status)), http_date(),
        stays_open ? "keep-alive" : "close");
    append_message(output_, response, request.method != "HEAD");
    expire_at(deadline_for(now, output_.size()));
    transport_.write(output_, then(stays_open ? &Connection::begin_request : &Connection::linger));
  }

  // Closing with unread input resets the connection, and the client may lose the response.
  void linger() {
    ErrorCode ignored;
    std::ignore = transport_.socket().shutdown(Tcp::socket::shutdown_send, ignored);
    if (has_given_way_ || (reader_->is_done() && transport_.socket().available(ignored) == 0))
      return;
    phase_ = Phase::kOther;
    expire_at(steady_now() + kLinger);
    discard();
  }

  void discard() { transport_.read_raw(then(&Connection::discard)); }

  Hub& hub_;
  uint64_t number_;
  std::string peer_;
  std::string client_;  // as its last request showed
  asio::steady_timer timer_;
  Transport transport_;
  bool is_refused_ = false;
  bool has_given_way_ = false;  // it no longer counts against any limit, so it must end soon
  Phase phase_ = Phase::kOther;
  Lane lane_ = Lane::kQuick;
  SteadyTime began_;
  std::optional<MessageReader<Request>> reader_;
  std::string input_;
  Response handled_;
  std::string output_;
  size_t held_bytes_ = 0;
};

inline void Hub::evict(std::unique_lock<std::mutex>& lock, std::optional<uint64_t> number) {
  const std::weak_ptr<Connection> weak =
      number ? connections.at(*number) : std::weak_ptr<Connection>();
  lock.unlock();
  if (const auto connection = weak.lock()) connection->post(&Connection::give_way);
}

}  // namespace v3db::service::serving
