// Shares a server's connections among its clients. One client may hold them all, but gives one up
// whenever another, who holds fewer, needs it.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>

namespace v3db::service {

// Connections are numbered in the order of their arrival. Not safe for several threads.
class Seats {
 public:
  // Besides `seats` connections, `standing` more may wait to say whose they are.
  Seats(size_t seats, size_t standing) : most_seated_(seats), most_standing_(standing) {}

  struct Outcome {
    bool is_seated = false;
    std::optional<uint64_t> evicted;  // a connection that must now be closed
  };

  Outcome arrive(uint64_t connection, const std::string& client);
  // For a connection that has shown whose it is. One that is left standing is to be refused.
  Outcome identify(uint64_t connection, const std::string& client);
  void leave(uint64_t connection);

 private:
  void seat(uint64_t connection, const std::string& client);

  size_t most_seated_;
  size_t most_standing_;
  std::map<uint64_t, std::string> seated_;
  std::map<std::string, std::set<uint64_t>> by_client_;  // no set is empty
  std::set<uint64_t> standing_;
};

}  // namespace v3db::service
