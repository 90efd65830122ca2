#include "service/nats.h"

#include <fmt/format.h>

#include <climits>
#include <vector>

#include "audit/spelling.h"
#include "service/http.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

// The library's default of two minutes would leave a dead connection unnoticed for six.
constexpr int64_t kPingMs = 5000;
constexpr int64_t kReconnectMs = 250;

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

}  // namespace

// The library's own detailed texts can quote the URL, so only the fixed ones are used.
void require_nats(natsStatus status, std::string_view action, jsErrCode code) {
  if (status == NATS_OK) return;
  if (code == JSNotEnabledErr || code == JSNotEnabledForAccountErr) {
    throw Error(
        ErrorKind::kBadInput,
        Message::of("{}: NATS has no JetStream. Turn it on, or wait until its cluster has a leader",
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

NatsConnection connect_to_nats(const QueueOptions& options) {
  const Servers servers = parse_servers(options.url);
  natsConnection* connection = nullptr;
  require_nats(natsConnection_Connect(&connection, connection_options(options, servers).get()),
               "connect to NATS at " + servers.shown);
  return {Owned<natsConnection, natsConnection_Destroy>(connection), servers.shown};
}

}  // namespace v3db::service
