// --url: the commands that can ask a service.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "cli/command.h"
#include "service/client.h"

namespace v3db::cli {

// The keys in a file, one on each line, and then the one in an environment variable. Either may be
// absent. No message quotes a key.
std::vector<std::string> read_api_keys(const std::filesystem::path& file, std::string_view flag,
                                       const char* variable);

class Remote {
 public:
  // Starts a group of its own.
  void declare(Usage& usage, const std::string& url_help);

  // Null without --url.
  std::unique_ptr<service::Client> connect();
  std::chrono::milliseconds patience() const { return options_.patience; }

 private:
  service::ClientOptions options_;
  std::filesystem::path key_file_;
};

}  // namespace v3db::cli
