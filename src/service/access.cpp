#include "service/access.h"

#include <fmt/format.h>
#include <openssl/crypto.h>

#include <algorithm>

#include "audit/spelling.h"
#include "service/failure.h"
#include "v3db/error.h"
#include "v3db/text.h"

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

// A proxy connects from loopback and may rewrite Host, so all whom it serves look local. Most say
// that they forward. nginx by default does not, but it speaks HTTP/1.0, as no common client does.
bool seems_forwarded(const Request& request) {
  return !request.is_http_1_1 || std::ranges::any_of(request.headers, [](const auto& header) {
    const std::string& name = header.first;
    return name == "forwarded" || name == "via" || name == "x-real-ip" ||
           name.starts_with("x-forwarded-");
  });
}

// As a browser spells it: in lower case, and without its scheme's own port.
std::string origin_of(std::string_view given) {
  if (given.ends_with('/')) given.remove_suffix(1);
  const size_t split = given.find("://");
  std::optional<Authority> authority;
  if (split != std::string_view::npos && split > 0)
    authority = parse_authority(given.substr(split + 3));
  if (!authority) {
    throw Error(ErrorKind::kBadInput,
                Message::of("{} is {}, but must name one origin, like https://app.example",
                            Option("allow_origin"), quote(given)));
  }
  const std::string scheme = lower_case(given.substr(0, split));
  if ((scheme == "http" && authority->port == 80) ||
      (scheme == "https" && authority->port == 443)) {
    authority->port.reset();
  }
  return scheme + "://" + to_string(*authority);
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
  for (const std::string& origin : options.origins) origins_.push_back(origin_of(origin));
  for (const std::string& key : options.read_keys) {
    add(key, options.readers_get_items ? Right::kGetItems : Right::kRead);
  }
  for (const std::string& key : options.write_keys) add(key, Right::kWrite);
  if (keys_.empty() && !listen.is_loopback()) {
    throw Error(ErrorKind::kBadInput,
                Message::of("others can reach {}, so listening there needs a key. Give {} or {}, "
                            "or listen on 127.0.0.1",
                            to_string(listen), Option("read_key_file"), Option("write_key_file")));
  }
  if (keys_.empty() && anonymous_reads_) {
    throw Error(ErrorKind::kBadInput, Message::of("{} needs a key, to keep writes closed",
                                                  Option("anonymous_reads", true)));
  }
}

// Digests hide a key's length, and every key is compared whole.
Caller Access::caller_of(const Request& request) const {
  if (keys_.empty()) return {seems_forwarded(request) ? Right::kRead : Right::kWrite, request.peer};
  const std::optional<std::string_view> presented = presented_key(request);
  if (!presented) return {anonymous_reads_ ? Right::kRead : Right::kNone, request.peer};
  const hash::Sha256Digest digest = hash::sha256(as_bytes(*presented));
  Right best = Right::kNone;
  size_t number = 0;
  for (size_t i = 0; i < keys_.size(); ++i) {
    const bool matches = CRYPTO_memcmp(keys_[i].digest.data(), digest.data(), digest.size()) == 0;
    best = std::max(best, matches ? keys_[i].right : Right::kNone);
    number = matches ? i : number;
  }
  return {best, best == Right::kNone ? request.peer : fmt::format("key {}", number)};
}

bool Access::allows_origin_of(const Request& request) const {
  const auto origin = request.header("origin");
  return origin && std::ranges::find(origins_, *origin) != origins_.end();
}

void Access::require(const Request& request, const Caller& caller, Right needed) const {
  if (!allows_origin_of(request)) refuse_other_origins(request);
  if (needed == Right::kNone) return;
  if (keys_.empty()) refuse_other_hosts(request);
  if (caller.right >= needed) return;
  if (keys_.empty()) {
    throw Failure(Code::kForbidden,
                  "this service has no key, so it lets a request that came through a proxy, or by "
                  "HTTP/1.0, only search and challenge. Start it with a write key");
  }
  if (!presented_key(request)) {
    throw Failure(Code::kUnauthorized,
                  "send a key as 'api-key: KEY' or 'Authorization: Bearer KEY'");
  }
  if (caller.right == Right::kNone) throw Failure(Code::kUnauthorized, "the key is not known");
  throw Failure(Code::kForbidden, needed == Right::kWrite
                                      ? "this key may read, but not write"
                                      : "this key may search, but not get items");
}

}  // namespace v3db::service
