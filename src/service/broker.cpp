#include "service/broker.h"

#include <fmt/format.h>
#include <nats/nats.h>

#include <climits>
#include <mutex>
#include <set>
#include <vector>

#include "audit/spelling.h"
#include "base/random.h"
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
// For an account that demands a size of each stream.
constexpr int64_t kStreamBytes = int64_t{256} << 20;

int64_t nanoseconds_in(std::chrono::nanoseconds time) { return time.count(); }

std::string_view meaning_of(jsErrCode code) {
  switch (code) {
    case JSClusterNotAvailErr:
      return ": the cluster has no leader";
    case JSStreamOfflineErr:
      return ": the nodes that hold the stream are down";
    case JSClusterNoPeersErr:
    case JSInsufficientResourcesErr:
    case JSStorageResourcesExceededErr:
    case JSAccountResourcesExceededErr:
    case JSStreamMaxStreamBytesExceededErr:
      return ": the server or the account has too little storage";
    case JSMaximumStreamsLimitErr:
    case JSMaximumConsumersLimitErr:
      return ": the account allows no more streams or consumers";
    case JSStreamStoreFailedErr:
      return ": the stream is full";
    default:
      return "";
  }
}

// The library's own detailed texts can quote the URL, so only the fixed ones are used.
void require_nats(natsStatus status, std::string_view action, jsErrCode code = {}) {
  if (status == NATS_OK) return;
  if (code == JSNotEnabledErr || code == JSNotEnabledForAccountErr) {
    throw Error(ErrorKind::kBadInput,
                Message::of("{}: NATS has no JetStream. Turn on jetstream in nats-server",
                            Option("queue")));
  }
  std::string text = fmt::format("cannot {}: {}", action, natsStatus_GetText(status));
  if (code != 0)
    text += fmt::format(" (JetStream error {}{})", static_cast<int>(code), meaning_of(code));
  switch (status) {
    case NATS_CONNECTION_AUTH_FAILED:
    case NATS_NOT_PERMITTED:
      throw Error(ErrorKind::kBadInput, Message::of("{}. Check the credentials in {} or {}", text,
                                                    Option("queue"), Option("queue_creds")));
    case NATS_SSL_ERROR:
    case NATS_SECURE_CONNECTION_WANTED:
      throw Error(ErrorKind::kBadInput, Message::of("{}. Check the scheme and host in {}, and {}",
                                                    text, Option("queue"), Option("queue_ca")));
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
      throw Error(
          ErrorKind::kBadInput,
          Message::of("{} must be nats://HOST:PORT or tls://HOST:PORT, or several with commas",
                      Option("queue")));
    }
    servers.urls.emplace_back(*url);
    servers.hosts.push_back(authority->host);
    servers.shown.append(servers.shown.empty() ? "" : ", ").append(to_string(*authority));
    servers.wants_tls = servers.wants_tls || is_tls;
  }
  return servers;
}

void require_file(const std::filesystem::path& path, const char* option) {
  if (std::error_code error; is_regular_file(path, error)) return;
  throw Error(ErrorKind::kBadInput,
              Message::of("{}: there is no file {}", Option(option), printable(path.string())));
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
    require_file(queue.ca_file, "queue_ca");
    set(natsOptions_LoadCATrustedCertificates(options, queue.ca_file.c_str()));
  }
  if (!queue.credentials.empty()) {
    require_file(queue.credentials, "queue_creds");
    set(natsOptions_SetUserCredentialsFromFiles(options, queue.credentials.c_str(), nullptr));
  }
  return owner;
}

class NatsDelivery final : public Delivery {
 public:
  NatsDelivery(natsConnection* connection, Owned<natsMsg, natsMsg_Destroy> message)
      : connection_(connection), message_(std::move(message)) {}

  ByteSpan bytes() const override {
    return as_bytes({natsMsg_GetData(message_.get()),
                     static_cast<size_t>(natsMsg_GetDataLength(message_.get()))});
  }

  uint64_t count() const override {
    jsMsgMetaData* data = nullptr;
    if (natsMsg_GetMetaData(&data, message_.get()) != NATS_OK) return 1;
    return Owned<jsMsgMetaData, jsMsgMetaData_Destroy>(data)->NumDelivered;
  }

  void still_working() override { acknowledge("+WPI", false); }
  void done() override { acknowledge("+ACK", true); }
  void give_back(std::chrono::milliseconds delay) override {
    acknowledge(fmt::format(R"(-NAK {{"delay":{}}})", nanoseconds_in(delay)), true);
  }

 private:
  void acknowledge(const std::string& word, bool is_last) {
    const std::lock_guard lock(mutex_);
    if (is_settled_) return;
    is_settled_ = is_last;
    natsConnection_PublishString(connection_, natsMsg_GetReply(message_.get()), word.c_str());
  }

  natsConnection* connection_;
  Owned<natsMsg, natsMsg_Destroy> message_;
  std::mutex mutex_;
  bool is_settled_ = false;
};

// 404 and 408 say only that no more messages came.
void require_quiet_end(natsMsg* status) {
  const char* code = nullptr;
  if (natsMsgHeader_Get(status, "Status", &code) != NATS_OK) code = "no status";
  if (code == std::string_view("404") || code == std::string_view("408")) return;
  throw Error(ErrorKind::kSystem, "cannot fetch from NATS: it answers " + printable(code));
}

}  // namespace

struct Broker::Handles {
  Owned<natsConnection, natsConnection_Destroy> connection;
  Owned<jsCtx, jsCtx_Destroy> stream;
  Owned<natsSubscription, natsSubscription_Destroy> subscription;
  std::string inbox;  // what the subscription's subjects start with
  uint64_t pulls = 0;
  bool has_found_consumer = false;
  Logger log;
  std::set<std::string> checked_streams;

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

  bool has_stream(const std::string& name) {
    jsStreamInfo* info = nullptr;
    jsErrCode code{};
    const natsStatus status = js_GetStreamInfo(&info, connected(), name.c_str(), nullptr, &code);
    if (status == NATS_NOT_FOUND) return false;
    require_nats(status, "read a NATS stream", code);
    const Owned<jsStreamInfo, jsStreamInfo_Destroy> owner(info);
    const bool is_in_cluster = info->Cluster != nullptr && info->Cluster->Name != nullptr;
    if (checked_streams.insert(name).second && is_in_cluster && info->Config->Replicas < 3) {
      log.warn(
          fmt::format("the NATS stream {} has fewer than 3 replicas, so proofs stop while a "
                      "node that holds it is down",
                      name));
    }
    return true;
  }

  // Asks for three replicas and no size, and settles for what the server and the account allow.
  void add_stream(const Channel& channel) const {
    const char* subjects = channel.subjects.c_str();
    jsStreamConfig config;
    jsStreamConfig_Init(&config);
    config.Name = channel.stream.c_str();
    config.Subjects = &subjects;
    config.SubjectsLen = 1;
    config.Retention = js_WorkQueuePolicy;
    config.Storage = js_FileStorage;
    config.Discard = js_DiscardNew;
    config.MaxAge = nanoseconds_in(kLongestStay);
    config.Replicas = 3;
    config.MaxBytes = -1;
    for (;;) {
      jsErrCode code{};
      const natsStatus status = js_AddStream(nullptr, connected(), &config, nullptr, &code);
      if (status == NATS_OK || code == JSStreamNameExistErr) return;
      if (code == JSStreamMaxBytesRequiredErr && config.MaxBytes < 0) {
        config.MaxBytes = share_of_storage();
      } else if (code != 0 && config.Replicas > 1) {
        config.Replicas = 1;
      } else {
        require_nats(status, "create a NATS stream", code);
      }
    }
  }

  // Two streams of three replicas must fit in the account.
  int64_t share_of_storage() const {
    jsAccountInfo* info = nullptr;
    jsErrCode code{};
    const natsStatus status = js_GetAccountInfo(&info, connected(), nullptr, &code);
    require_nats(status, "read the NATS account", code);
    const Owned<jsAccountInfo, jsAccountInfo_Destroy> owner(info);
    int64_t bytes = kStreamBytes;
    for (const int64_t limit : {info->Limits.MaxStore / 6, info->Limits.StoreMaxStreamBytes}) {
      if (limit > 0) bytes = std::min(bytes, limit);
    }
    return bytes;
  }

  void add_consumer(const Channel& channel, std::chrono::milliseconds ack_wait) const {
    // Deliveries have no limit. At one, NATS would go quiet about the job, and keep it for ever.
    jsConsumerConfig config;
    jsConsumerConfig_Init(&config);
    config.Durable = channel.consumer.c_str();
    config.FilterSubject = channel.filter.c_str();
    config.AckPolicy = js_AckExplicit;
    config.AckWait = nanoseconds_in(ack_wait);
    config.MaxDeliver = -1;
    // The defaults would cap a pool at 512 waiting workers and 1,000 running jobs.
    config.MaxWaiting = config.MaxAckPending = 65536;
    for (;; config.MaxAckPending /= 2) {
      jsErrCode code{};
      const natsStatus status =
          js_AddConsumer(nullptr, connected(), channel.stream.c_str(), &config, nullptr, &code);
      if (code == JSConsumerMaxPendingAckExcessErr && config.MaxAckPending > 1) continue;
      return require_nats(status, "create a NATS consumer", code);
    }
  }

  // Returns the subject on which the server will say that the request is over.
  std::string ask_for(const Channel& channel, size_t most, std::chrono::milliseconds patience) {
    if (!subscription) {
      std::array<uint8_t, 12> name{};
      secure_random(name);
      inbox = "_INBOX." + to_hex(name) + ".";
      natsSubscription* made = nullptr;
      require_nats(natsConnection_SubscribeSync(&made, connection.get(), (inbox + "*").c_str()),
                   "subscribe to NATS");
      subscription.reset(made);
    }
    const std::string subject =
        fmt::format("$JS.API.CONSUMER.MSG.NEXT.{}.{}", channel.stream, channel.consumer);
    std::string reply = inbox + std::to_string(++pulls);
    const std::string request =
        patience.count() > 0
            ? fmt::format(R"({{"batch":{},"expires":{}}})", most, nanoseconds_in(patience))
            : fmt::format(R"({{"batch":{},"no_wait":true}})", most);
    require_nats(natsConnection_PublishRequestString(connection.get(), subject.c_str(),
                                                     reply.c_str(), request.c_str()),
                 "fetch from NATS");
    return reply;
  }
};

Broker::Broker(const QueueOptions& options, const Logger& log)
    : handles_(std::make_unique<Handles>()) {
  handles_->log = log;
  const Servers servers = parse_servers(options.url);
  natsConnection* connection = nullptr;
  require_nats(natsConnection_Connect(&connection, connection_options(options, servers).get()),
               "connect to NATS at " + servers.shown);
  handles_->connection.reset(connection);
  if (natsConnection_GetMaxPayload(connection) < kLeastMaxPayload) {
    throw Error(ErrorKind::kBadInput,
                Message::of("{}: set the max_payload of NATS to 64KB or more", Option("queue")));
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
  constexpr int64_t kRoomForHeaders = 1024;
  return std::max(natsConnection_GetMaxPayload(handles_->connection.get()), kLeastMaxPayload) -
         kRoomForHeaders;
}

void Broker::declare(const Channel& channel, std::chrono::milliseconds ack_wait) {
  if (!handles_->has_stream(channel.stream)) handles_->add_stream(channel);
  handles_->add_consumer(channel, ack_wait);
}

std::chrono::milliseconds Broker::ack_wait_of(const Channel& channel) {
  jsConsumerInfo* info = nullptr;
  jsErrCode code{};
  const natsStatus status = js_GetConsumerInfo(&info, handles_->connected(), channel.stream.c_str(),
                                               channel.consumer.c_str(), nullptr, &code);
  if (status == NATS_NOT_FOUND || code == JSStreamNotFoundErr || code == JSConsumerNotFoundErr) {
    throw Error(ErrorKind::kNotFound, "NATS has no queue for this database yet");
  }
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

// The library's own fetch gives up before the server does. Over a slow link it then has several
// requests open at once, and takes messages that nobody works on. This waits for the server's word.
std::vector<std::shared_ptr<Delivery>> Broker::fetch(const Channel& channel, size_t most,
                                                     std::chrono::milliseconds patience) {
  handles_->connected();
  if (!std::exchange(handles_->has_found_consumer, false)) ack_wait_of(channel);
  const std::string reply = handles_->ask_for(channel, most, patience);
  const auto deadline =
      std::chrono::steady_clock::now() + patience + std::chrono::milliseconds(kRequestMs);
  std::vector<std::shared_ptr<Delivery>> deliveries;
  while (deliveries.size() < most) {
    natsMsg* next = nullptr;
    const natsStatus status = natsSubscription_NextMsg(&next, handles_->subscription.get(), 100);
    if (status == NATS_TIMEOUT && is_connected() && std::chrono::steady_clock::now() < deadline) {
      continue;
    }
    if (status != NATS_OK && !deliveries.empty()) return deliveries;
    require_nats(status, "fetch from NATS");
    Owned<natsMsg, natsMsg_Destroy> message(next);
    const char* answer_to = natsMsg_GetReply(next);
    if (answer_to != nullptr && std::string_view(answer_to).starts_with("$JS.ACK.")) {
      deliveries.push_back(
          std::make_shared<NatsDelivery>(handles_->connection.get(), std::move(message)));
    } else if (natsMsg_GetSubject(next) == reply) {
      if (deliveries.empty()) require_quiet_end(next);
      break;
    }
  }
  handles_->has_found_consumer = true;
  return deliveries;
}

}  // namespace v3db::service
