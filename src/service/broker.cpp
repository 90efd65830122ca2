#include "service/broker.h"

#include <fmt/format.h>

#include <mutex>
#include <set>
#include <vector>

#include "base/random.h"
#include "service/nats.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

constexpr int64_t kRequestMs = 3000;
// Room for a job with the longest query, and for headers.
constexpr int64_t kLeastMaxPayload = int64_t{64} << 10;
// What a service that never returns has left behind goes by itself.
constexpr std::chrono::hours kLongestStay{24 * 7};
// For an account that demands a size of each stream.
constexpr int64_t kStreamBytes = int64_t{256} << 20;

int64_t nanoseconds_in(std::chrono::nanoseconds time) { return time.count(); }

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

// The sequence number of the message that `get` reads from a stream, if there is one.
template <class Get>
std::optional<uint64_t> number_of_stored(const Get& get) {
  natsMsg* message = nullptr;
  jsErrCode code{};
  const natsStatus status = get(&message, &code);
  if (status == NATS_NOT_FOUND) return std::nullopt;
  require_nats(status, "read a NATS stream", code);
  return natsMsg_GetSequence(Owned<natsMsg, natsMsg_Destroy>(message).get());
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
  NatsConnection made = connect_to_nats(options);
  handles_->connection = std::move(made.handle);
  natsConnection* connection = handles_->connection.get();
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
  log.note("connected to NATS at " + made.shown);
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

std::optional<uint64_t> Broker::last_on(const Channel& channel, const std::string& subject) {
  return number_of_stored([&](natsMsg** message, jsErrCode* code) {
    return js_GetLastMsg(message, handles_->connected(), channel.stream.c_str(), subject.c_str(),
                         nullptr, code);
  });
}

bool Broker::holds(const Channel& channel, uint64_t number) {
  const auto get = [&](natsMsg** message, jsErrCode* code) {
    return js_GetMsg(message, handles_->connected(), channel.stream.c_str(), number, nullptr, code);
  };
  return number_of_stored(get).has_value();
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
