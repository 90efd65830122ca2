#include "service/access.h"

#include <fmt/core.h>
#include <openssl/crypto.h>

#include <algorithm>

#include "audit/spelling.h"
#include "service/failure.h"
#include "v3db/error.h"

namespace v3db::service {
namespace {

constexpr size_t kShortestExposedKey = 16;
constexpr size_t kLongestKey = 1024;

std::optional<std::string_view> presented_key(const Request& request) {
  if (const auto key = request.header("api-key")) return key;
  constexpr std::string_view kScheme = "bearer ";
  const std::string_view value = request.header("authorization").value_or("");
  if (lower_case(value.substr(0, kScheme.size())) != kScheme) return std::nullopt;
  return auditing::trim(value.substr(kScheme.size()));
}

// A browser names the page's origin on every write, and no page can change that header.
void refuse_other_origins(const Request& request) {
  const auto origin = request.header("origin");
  if (!origin) return;
  const std::string host = lower_case(request.header("host").value_or(""));
  const std::string page = lower_case(*origin);
  if (page != "http://" + host && page != "https://" + host) {
    throw Failure(Code::kForbidden, "a web page of another origin may not use this service");
  }
}

// A page can point its own name at 127.0.0.1, which makes it the same origin. Its name then shows
// in Host.
void refuse_other_hosts(const Request& request) {
  const auto host = request.header("host");
  if (!host) return;
  if (const auto authority = parse_authority(*host); !authority || !authority->is_loopback()) {
    throw Failure(Code::kForbidden,
                  "this service has no key, so it answers only to localhost and loopback "
                  "addresses. To use another host name, start it with a key");
  }
}

}  // namespace

bool is_valid_api_key(std::string_view key) {
  return !key.empty() && key.size() <= kLongestKey &&
         std::ranges::all_of(key, [](char c) { return c > ' ' && c <= '~'; });
}

Access::Access(const AccessOptions& options, const Authority& listen)
    : anonymous_reads_(options.anonymous_reads) {
  const auto add = [&](const std::string& key, Right right) {
    if (!listen.is_loopback() && key.size() < kShortestExposedKey) {
      throw Error(ErrorKind::kBadInput,
                  fmt::format("beyond loopback, a key needs at least {} characters. Make one with "
                              "'openssl rand -hex 32'",
                              kShortestExposedKey));
    }
    keys_.push_back({hash::sha256(as_bytes(key)), right});
  };
  for (const std::string& key : options.read_keys) add(key, Right::kRead);
  for (const std::string& key : options.write_keys) add(key, Right::kWrite);
  if (keys_.empty() && !listen.is_loopback()) {
    throw Error(ErrorKind::kBadInput,
                fmt::format("others can reach {}, so listening there needs a key. Give "
                            "--read-key-file or --write-key-file, or listen on 127.0.0.1",
                            to_string(listen)));
  }
  if (keys_.empty() && anonymous_reads_) {
    throw Error(ErrorKind::kBadInput, "--anonymous-reads needs a key, to keep writes closed");
  }
}

// Digests hide a key's length, and every key is compared whole.
Right Access::right_of(std::string_view presented) const {
  const hash::Sha256Digest digest = hash::sha256(as_bytes(presented));
  Right best = Right::kNone;
  for (const Key& key : keys_) {
    const bool matches = CRYPTO_memcmp(key.digest.data(), digest.data(), digest.size()) == 0;
    best = std::max(best, matches ? key.right : Right::kNone);
  }
  return best;
}

void Access::require(const Request& request, Right needed) const {
  refuse_other_origins(request);
  if (needed == Right::kNone) return;
  if (keys_.empty()) return refuse_other_hosts(request);

  const std::optional<std::string_view> key = presented_key(request);
  if (!key && anonymous_reads_ && needed == Right::kRead) return;
  if (!key) {
    throw Failure(Code::kUnauthorized,
                  "send a key as 'api-key: KEY' or 'Authorization: Bearer KEY'");
  }
  const Right held = right_of(*key);
  if (held == Right::kNone) throw Failure(Code::kUnauthorized, "the key is not known");
  if (held < needed) throw Failure(Code::kForbidden, "this key may read, but not write");
}

}  // namespace v3db::service
