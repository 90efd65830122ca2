#include "service/broker.h"

#include <fmt/core.h>
#include <nats/nats.h>

#include <climits>
#include <vector>

#include "audit/spelling.h"
#include "service/http.h"
#include "v3db/text.h"

namespace v3db::service {

template <class T, void (*kDestroy)(T*)>
struct Destroyer {
  void operator()(T* handle) const { kDestroy(handle); }
};
template <class T, void (*kDestroy)(T*)>
using Owned = std::unique_ptr<T, Destroyer<T, kDestroy>>;

namespace {

constexpr int64_t kRequestMs = 3000;
// The library's default of two minutes would leave a dead connection unnoticed for six.
constexpr int64_t kPingMs = 5000;
constexpr int64_t kReconnectMs = 250;
// Room for a job with the longest query, and for headers.
constexpr int64_t kLeastMaxPayload = int64_t{64} << 10;
// What a service that never returns has left behind goes by itself.
constexpr std::chrono::hours kLongestStay{24 * 7};

int64_t nanoseconds_in(std::chrono::nanoseconds time) { return time.count(); }

// The library's own detailed texts can quote the URL, so only the fixed ones are used.
void require_nats(natsStatus status, std::string_view action, jsErrCode code = {}) {
  if (status == NATS_OK) return;
  if (code == JSNotEnabledErr || code == JSNotEnabledForAccountErr) {
    throw Error(ErrorKind::kBadInput, "--queue: NATS has no JetStream. Start it with --jetstream");
  }
  std::string text = fmt::format("cannot {}: {}", action, natsStatus_GetText(status));
  if (code != 0) text += fmt::format(" (JetStream error {})", static_cast<int>(code));
  switch (status) {
    case NATS_CONNECTION_AUTH_FAILED:
    case NATS_NOT_PERMITTED:
      throw Error(ErrorKind::kBadInput,
                  text + ". Check the credentials in --queue or --queue-creds");
    case NATS_SSL_ERROR:
    case NATS_SECURE_CONNECTION_WANTED:
      throw Error(ErrorKind::kBadInput, text + ". Check --queue's scheme and host, and --queue-ca");
    default:
      throw Error(ErrorKind::kSystem, text);
  }
}

struct Servers {
  std::vector<std::string> urls;
  std::vector<std::string> hosts;
  std::string shown;  // without credentials
  bool wants_tls = false;
};

Servers parse_servers(const std::string& list) {
  Servers servers;
  const std::string ended = list + ",";
  for (std::string_view rest = ended; const auto url = auditing::cut(rest, ',');) {
    const bool is_tls = url->starts_with("tls://");
    std::optional<Authority> authority;
    if (is_tls || url->starts_with("nats://")) {
      std::string_view place = url->substr(url->find("//") + 2);
      place.remove_prefix(place.rfind('@') + 1);
      if (place.ends_with('/')) place.remove_suffix(1);
      authority = parse_authority(place);
    }
    if (!authority) {
      throw Error(ErrorKind::kBadInput,
                  "--queue must be nats://HOST:PORT or tls://HOST:PORT, or several with commas");
    }
    servers.urls.emplace_back(*url);
    servers.hosts.push_back(authority->host);
    servers.shown.append(servers.shown.empty() ? "" : ", ").append(to_string(*authority));
    servers.wants_tls = servers.wants_tls || is_tls;
  }
  return servers;
}

void require_file(const std::filesystem::path& path, std::string_view flag) {
  if (std::error_code error; is_regular_file(path, error)) return;
  throw Error(ErrorKind::kBadInput,
              fmt::format("{}: there is no file {}", flag, printable(path.string())));
}

Owned<natsOptions, natsOptions_Destroy> connection_options(const QueueOptions& queue,
                                                           const Servers& servers) {
  const auto set = [](natsStatus status) { require_nats(status, "set up the NATS client"); };
  natsOptions* options = nullptr;
  set(natsOptions_Create(&options));
  Owned<natsOptions, natsOptions_Destroy> owner(options);
  std::vector<const char*> urls(servers.urls.size());
  for (size_t i = 0; i < urls.size(); ++i) urls[i] = servers.urls[i].c_str();
  set(natsOptions_SetServers(options, urls.data(), static_cast<int>(urls.size())));
  set(natsOptions_SetName(options, "v3db"));
  set(natsOptions_SetMaxReconnect(options, INT_MAX));
  set(natsOptions_SetReconnectWait(options, kReconnectMs));
  set(natsOptions_SetPingInterval(options, kPingMs));
  set(natsOptions_SetSendAsap(options, true));
  // Every failure that matters also fails a call. The default handler prints to standard error.
  set(natsOptions_SetErrorHandler(
      options, [](natsConnection*, natsSubscription*, natsStatus, void*) {}, nullptr));
  // The library ignores the scheme, and would send the credentials in the clear.
  if (servers.wants_tls || !queue.ca_file.empty()) {
    set(natsOptions_SetSecure(options, true));
    if (urls.size() == 1) set(natsOptions_SetExpectedHostname(options, servers.hosts[0].c_str()));
  }
  if (!queue.ca_file.empty()) {
    require_file(queue.ca_file, "--queue-ca");
    set(natsOptions_LoadCATrustedCertificates(options, queue.ca_file.c_str()));
  }
  if (!queue.credentials.empty()) {
    require_file(queue.credentials, "--queue-creds");
    set(natsOptions_SetUserCredentialsFromFiles(options, queue.credentials.c_str(), nullptr));
  }
  return owner;
}

class NatsDelivery final : public Delivery {
 public:
  explicit NatsDelivery(natsMsg* message) : message_(message) {}

  ByteSpan bytes() const override {
    return as_bytes({natsMsg_GetData(message_.get()),
                     static_cast<size_t>(natsMsg_GetDataLength(message_.get()))});
  }

  uint64_t count() const override {
    jsMsgMetaData* data = nullptr;
    if (natsMsg_GetMetaData(&data, message_.get()) != NATS_OK) return 1;
    return Owned<jsMsgMetaData, jsMsgMetaData_Destroy>(data)->NumDelivered;
  }

  void still_working() override { natsMsg_InProgress(message_.get(), nullptr); }
  void done() override { natsMsg_AckSync(message_.get(), nullptr, nullptr); }
  void give_back(std::chrono::milliseconds delay) override {
    natsMsg_NakWithDelay(message_.get(), delay.count(), nullptr);
  }

 private:
  Owned<natsMsg, natsMsg_Destroy> message_;
};

}  // namespace

struct Broker::Handles {
  Owned<natsConnection, natsConnection_Destroy> connection;
  Owned<jsCtx, jsCtx_Destroy> stream;
  Owned<natsSubscription, natsSubscription_Destroy> subscription;

  // During a break the library would buffer each try, and send them all afterwards.
  jsCtx* connected() const {
    if (natsConnection_Status(connection.get()) == NATS_CONN_STATUS_CONNECTED) return stream.get();
    throw Error(ErrorKind::kSystem, "the connection to NATS is down");
  }

  void publish(const std::string& subject, ByteSpan bytes, bool only_if_absent) const {
    jsPubOptions options;
    jsPubOptions_Init(&options);
    options.ExpectNoMessage = only_if_absent;
    jsErrCode code{};
    const natsStatus status = js_Publish(nullptr, connected(), subject.c_str(), bytes.data(),
                                         static_cast<int>(bytes.size()), &options, &code);
    if (code != JSStreamWrongLastSequenceErr) require_nats(status, "publish to NATS", code);
  }
};

Broker::Broker(const QueueOptions& options, const Log& log)
    : handles_(std::make_unique<Handles>()) {
  const Servers servers = parse_servers(options.url);
  natsConnection* connection = nullptr;
  require_nats(natsConnection_Connect(&connection, connection_options(options, servers).get()),
               "connect to NATS at " + servers.shown);
  handles_->connection.reset(connection);
  if (natsConnection_GetMaxPayload(connection) < kLeastMaxPayload) {
    throw Error(ErrorKind::kBadInput, "--queue: set the max_payload of NATS to 64KB or more");
  }
  jsOptions stream_options;
  jsOptions_Init(&stream_options);
  stream_options.Wait = kRequestMs;
  jsCtx* stream = nullptr;
  require_nats(natsConnection_JetStream(&stream, connection, &stream_options), "use JetStream");
  handles_->stream.reset(stream);

  jsAccountInfo* account = nullptr;
  jsErrCode code{};
  const natsStatus status = js_GetAccountInfo(&account, stream, nullptr, &code);
  jsAccountInfo_Destroy(account);
  require_nats(status, "use JetStream", status == NATS_NO_RESPONDERS ? JSNotEnabledErr : code);
  log.note("connected to NATS at " + servers.shown);
}

Broker::~Broker() = default;

bool Broker::is_connected() const {
  return natsConnection_Status(handles_->connection.get()) == NATS_CONN_STATUS_CONNECTED;
}

bool Broker::is_closed() const { return natsConnection_IsClosed(handles_->connection.get()); }

size_t Broker::most_message_bytes() const {
  return std::max(natsConnection_GetMaxPayload(handles_->connection.get()), kLeastMaxPayload);
}

void Broker::declare(const Channel& channel, std::chrono::milliseconds ack_wait) {
  const char* subjects = channel.subjects.c_str();
  jsStreamConfig stream;
  jsStreamConfig_Init(&stream);
  stream.Name = channel.stream.c_str();
  stream.Subjects = &subjects;
  stream.SubjectsLen = 1;
  stream.Retention = js_WorkQueuePolicy;
  stream.Storage = js_FileStorage;
  stream.MaxAge = nanoseconds_in(kLongestStay);
  jsErrCode code{};
  natsStatus status = js_AddStream(nullptr, handles_->connected(), &stream, nullptr, &code);
  if (code != JSStreamNameExistErr) require_nats(status, "create a NATS stream", code);

  // Deliveries have no limit. At one, NATS would go quiet about the job, and keep it for ever.
  jsConsumerConfig consumer;
  jsConsumerConfig_Init(&consumer);
  consumer.Durable = channel.consumer.c_str();
  consumer.FilterSubject = channel.filter.c_str();
  consumer.AckPolicy = js_AckExplicit;
  consumer.AckWait = nanoseconds_in(ack_wait);
  consumer.MaxDeliver = -1;
  // The defaults would cap a pool at 512 waiting and 1,000 busy workers.
  consumer.MaxWaiting = consumer.MaxAckPending = 65536;
  code = {};
  status = js_AddConsumer(nullptr, handles_->connected(), stream.Name, &consumer, nullptr, &code);
  require_nats(status, "create a NATS consumer", code);
}

std::chrono::milliseconds Broker::ack_wait_of(const Channel& channel) {
  jsConsumerInfo* info = nullptr;
  jsErrCode code{};
  const natsStatus status = js_GetConsumerInfo(&info, handles_->connected(), channel.stream.c_str(),
                                               channel.consumer.c_str(), nullptr, &code);
  require_nats(status, "read a NATS consumer", code);
  const Owned<jsConsumerInfo, jsConsumerInfo_Destroy> owner(info);
  return std::chrono::milliseconds(info->Config->AckWait / 1000000);
}

void Broker::publish(const std::string& subject, ByteSpan bytes) {
  handles_->publish(subject, bytes, false);
}

void Broker::publish_if_absent(const std::string& subject, ByteSpan bytes) {
  handles_->publish(subject, bytes, true);
}

std::unique_ptr<Delivery> Broker::fetch(const Channel& channel,
                                        std::chrono::milliseconds patience) {
  jsCtx* stream = handles_->connected();
  jsErrCode code{};
  if (!handles_->subscription) {
    // Bound to the consumer: one that the library had made itself, it would delete on leaving.
    jsSubOptions options;
    jsSubOptions_Init(&options);
    options.Stream = channel.stream.c_str();
    options.Consumer = channel.consumer.c_str();
    natsSubscription* subscription = nullptr;
    const natsStatus status = js_PullSubscribe(&subscription, stream, channel.filter.c_str(),
                                               options.Consumer, nullptr, &options, &code);
    if (code == JSStreamNotFoundErr || code == JSConsumerNotFoundErr || status == NATS_NOT_FOUND) {
      throw Error(ErrorKind::kNotFound, "NATS has no queue for this database yet");
    }
    require_nats(status, "subscribe to NATS", code);
    handles_->subscription.reset(subscription);
  }
  // One at a time: a message that waited here would run out its acknowledgement time.
  natsMsgList list{};
  const natsStatus status =
      natsSubscription_Fetch(&list, handles_->subscription.get(), 1, patience.count(), &code);
  if (status == NATS_TIMEOUT) return nullptr;
  require_nats(status, "fetch from NATS", code);
  natsMsg* message = std::exchange(list.Msgs[0], nullptr);
  natsMsgList_Destroy(&list);
  return std::make_unique<NatsDelivery>(message);
}

}  // namespace v3db::service
