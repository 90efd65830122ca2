#include "service/http_server.h"

#include <boost/asio/strand.hpp>
#include <thread>

#include "base/parallel.h"
#include "service/http_connection.h"
#include "v3db/error.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

asio::ssl::context server_tls(const HttpOptions& options) {
  asio::ssl::context tls(asio::ssl::context::tls_server);
  tls.set_options(kTlsOptions);
  // Without this, an encrypted key would ask for its passphrase on the terminal.
  tls.set_password_callback([](size_t, auto) { return std::string(); });
  ErrorCode error;
  if (tls.use_certificate_chain_file(options.tls_certificate, error)) {
    throw Error(ErrorKind::kBadInput,
                Message::of("{}: {} is no readable PEM certificate", Option("tls_cert"),
                            printable(options.tls_certificate.string())));
  }
  if (tls.use_private_key_file(options.tls_key, asio::ssl::context::pem, error) ||
      SSL_CTX_check_private_key(tls.native_handle()) != 1) {
    throw Error(ErrorKind::kBadInput,
                Message::of("{}: {} is not that certificate's key, in unencrypted PEM",
                            Option("tls_key"), printable(options.tls_key.string())));
  }
  return tls;
}

}  // namespace

class HttpServer::Listener {
  using Connection = serving::Connection;

 public:
  Listener(const HttpOptions& options, Handler& handler) : hub_{options, handler} {
    if (!options.tls_certificate.empty()) hub_.tls = server_tls(options);
    listen();
    accept();
    for (size_t i = 0; i < thread_count(); ++i) threads_.emplace_back([this] { hub_.io.run(); });
  }

  ~Listener() {
    hub_.io.stop();
    threads_.clear();
  }

  std::string url() const {
    return (hub_.tls ? "https://" : "http://") + to_string(hub_.options.listen);
  }

  void drain(serving::SteadyTime deadline) {
    asio::post(acceptor_.get_executor(), [this] { stop_listening(); });
    std::unique_lock lock(hub_.mutex);
    hub_.connection_closed.wait_until(lock, deadline,
                                      [&] { return has_stopped_ && hub_.connections.empty(); });
  }

 private:
  void listen() {
    Authority& where = hub_.options.listen;
    ErrorCode error;
    const Tcp::endpoint endpoint(
        asio::ip::make_address(where.host == "localhost" ? "127.0.0.1" : where.host, error),
        where.port.value_or(kDefaultPort));
    if (error) {
      throw Error(ErrorKind::kBadInput,
                  Message::of("{} needs an IP address or localhost", Option("listen")));
    }
    if (acceptor_.open(endpoint.protocol(), error) ||
        acceptor_.set_option(Tcp::acceptor::reuse_address(true), error) ||
        acceptor_.bind(endpoint, error) ||
        acceptor_.listen(Tcp::acceptor::max_listen_connections, error)) {
      throw Error(ErrorKind::kSystem,
                  Message::of("cannot listen on {}: {}. Give another {}", to_string(where),
                              error.message(), Option("listen")));
    }
    where.port = acceptor_.local_endpoint().port();
  }

  void accept() {
    if (!acceptor_.is_open()) return;
    acceptor_.async_accept(new_strand(), [this](const ErrorCode& error, Tcp::socket socket) {
      if (error) {
        // With no descriptor left, trying again at once would spin.
        pause_.expires_after(std::chrono::milliseconds(50));
        return pause_.async_wait([this](const ErrorCode&) { accept(); });
      }
      adopt(std::move(socket));
      accept();
    });
  }

  void adopt(Tcp::socket socket) {
    ErrorCode ignored;
    std::ignore = socket.set_option(Tcp::no_delay(true), ignored);
    const std::string peer = socket.remote_endpoint(ignored).address().to_string();
    const auto connection =
        std::make_shared<Connection>(hub_, std::move(socket), ++arrivals_, peer);
    std::unique_lock lock(hub_.mutex);
    hub_.connections.emplace(arrivals_, connection);
    hub_.evict(lock, hub_.seats.arrive(arrivals_, peer).evicted);
    connection->post(&Connection::start);
  }

  void stop_listening() {
    ErrorCode ignored;
    std::ignore = acceptor_.close(ignored);
    // Only now, so that a client whose connection ends is refused at once if it comes back.
    hub_.is_draining = true;
    std::unique_lock lock(hub_.mutex);
    const auto open = hub_.connections;
    has_stopped_ = true;
    hub_.connection_closed.notify_all();
    lock.unlock();
    for (const auto& [number, weak] : open) {
      if (const auto connection = weak.lock()) connection->post(&Connection::close_if_idle);
    }
  }

  asio::any_io_executor new_strand() { return asio::make_strand(hub_.io); }

  serving::Hub hub_;
  // A slow handler leaves nothing pending, which must not end the threads.
  asio::executor_work_guard<asio::io_context::executor_type> work_{hub_.io.get_executor()};
  Tcp::acceptor acceptor_{new_strand()};
  asio::steady_timer pause_{acceptor_.get_executor()};
  uint64_t arrivals_ = 0;
  bool has_stopped_ = false;  // under the hub's mutex
  std::vector<std::jthread> threads_;
};

HttpServer::HttpServer(const HttpOptions& options, Handler& handler)
    : listener_(std::make_unique<Listener>(options, handler)) {}

HttpServer::~HttpServer() = default;

std::string HttpServer::url() const { return listener_->url(); }

void HttpServer::drain(std::chrono::steady_clock::time_point deadline) {
  listener_->drain(deadline);
}

}  // namespace v3db::service
