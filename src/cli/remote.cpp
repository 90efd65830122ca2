#include "cli/remote.h"

#include <fmt/format.h>

#include "audit/spelling.h"
#include "cli/daemon.h"
#include "cli/inputs.h"
#include "cli/interrupt.h"
#include "cli/terminal.h"
#include "service/access.h"

namespace v3db::cli {

std::vector<std::string> read_api_keys(const std::filesystem::path& file, std::string_view flag,
                                       const char* variable) {
  std::vector<std::string> keys;
  const auto add = [&](std::string_view line, std::string_view source) {
    line = auditing::trim(line);
    if (line.empty()) return;
    if (!service::is_valid_api_key(line)) {
      refuse(fmt::format("{}: a key is up to 1,024 printable ASCII characters, without spaces",
                         source));
    }
    keys.emplace_back(line);
  };
  if (!file.empty()) {
    // The name stays out of the message, in case it is the key itself.
    if (std::error_code error; file != "-" && !exists(file, error)) {
      refuse(fmt::format("{} names no file. Put the key in one, or in {}", flag, variable));
    }
    const std::string text = read_log_document(file) + "\n";
    for (std::string_view rest = text; const auto line = auditing::cut(rest, '\n');)
      add(*line, flag);
    if (keys.empty()) refuse(fmt::format("{}: {} holds no key", flag, name_of_file(file)));
  }
  add(take_secret(variable), variable);
  return keys;
}

void Remote::declare(Usage& usage, const std::string& url_help) {
  usage.group = "Asking a service";
  usage.add("--url URL", options_.url, url_help);
  usage.add("--api-key-file FILE", key_file_, "The key to send (default: that in V3DB_API_KEY)");
  usage.add("--tls-ca FILE", options_.ca_file, "Certificates to trust instead of the system's");
  add_seconds_flag(usage, "--wait", options_.patience, "For a proof, or for a busy service");
}

std::unique_ptr<service::Client> Remote::connect() {
  if (options_.url.empty()) {
    if (!key_file_.empty()) refuse("--api-key-file needs --url");
    if (!options_.ca_file.empty()) refuse("--tls-ca needs --url");
    return nullptr;
  }
  if (!options_.ca_file.empty() && options_.url.starts_with("http://")) {
    refuse("--tls-ca needs a --url that starts with https://");
  }
  const auto keys = read_api_keys(key_file_, "--api-key-file", "V3DB_API_KEY");
  if (!keys.empty()) options_.api_key = keys.front();
  options_.while_waiting = stop_if_interrupted;
  auto client = std::make_unique<service::Client>(options_);
  if (client->exposes_key()) show_warning("the key crosses the network in the clear: use https://");
  return client;
}

}  // namespace v3db::cli
