// Who may do what: keys, and the guards against web pages of other origins.
#pragma once

#include <string>
#include <vector>

#include "hash/sha256.h"
#include "service/http.h"

namespace v3db::service {

// In rising order. Getting items by id shows their vectors, which no search does.
enum class Right : uint8_t { kNone, kRead, kGetItems, kWrite };

struct AccessOptions {
  std::vector<std::string> read_keys;
  std::vector<std::string> write_keys;  // these may do all
  bool anonymous_reads = false;
  bool readers_get_items = false;    // those with a read key; never the anonymous
  std::vector<std::string> origins;  // of web pages that may use the service: SCHEME://HOST[:PORT]
};

// Printable ASCII without spaces, so that it can stand in a header.
bool is_valid_api_key(std::string_view key);

struct Caller {
  Right right = Right::kNone;
  std::string name;  // the same for all requests with one key, or without one from one address
};

// With no key at all, whoever is on this machine may do anything.
class Access {
 public:
  // Throws Error if the keys do not suffice for that address.
  Access(const AccessOptions& options, const Authority& listen);

  bool has_keys() const { return !keys_.empty(); }
  Caller caller_of(const Request& request) const;
  // Throws Failure unless the request, which is from `caller`, has the right.
  void require(const Request& request, const Caller& caller, Right needed) const;
  // Whether the request is from a page of one of the named origins.
  bool allows_origin_of(const Request& request) const;

 private:
  struct Key {
    hash::Sha256Digest digest;
    Right right;
  };

  std::vector<Key> keys_;
  bool anonymous_reads_;
  std::vector<std::string> origins_;
};

}  // namespace v3db::service
