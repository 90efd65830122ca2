// Who may do what: keys, and the guards against web pages of other origins.
#pragma once

#include <string>
#include <vector>

#include "hash/sha256.h"
#include "service/http.h"

namespace v3db::service {

enum class Right : uint8_t { kNone, kRead, kWrite };

struct AccessOptions {
  std::vector<std::string> read_keys;
  std::vector<std::string> write_keys;  // these may read too
  bool anonymous_reads = false;
};

// Printable ASCII without spaces, so that it can stand in a header.
bool is_valid_api_key(std::string_view key);

// With no key at all, whoever is on this machine may do anything.
class Access {
 public:
  // Throws Error if the keys do not suffice for that address.
  Access(const AccessOptions& options, const Authority& listen);

  // Throws Failure unless the request has the right.
  void require(const Request& request, Right needed) const;

 private:
  struct Key {
    hash::Sha256Digest digest;
    Right right;
  };

  Right right_of(std::string_view presented) const;

  std::vector<Key> keys_;
  bool anonymous_reads_;
};

}  // namespace v3db::service
