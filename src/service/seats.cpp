#include "service/seats.h"

#include <algorithm>

namespace v3db::service {

void Seats::seat(uint64_t connection, const std::string& client) {
  leave(connection);
  seated_.emplace(connection, client);
  by_client_[client].insert(connection);
}

void Seats::leave(uint64_t connection) {
  standing_.erase(connection);
  const auto seat = seated_.extract(connection);
  if (seat.empty()) return;
  const auto held = by_client_.find(seat.mapped());
  held->second.erase(connection);
  if (held->second.empty()) by_client_.erase(held);
}

Seats::Outcome Seats::arrive(uint64_t connection, const std::string& client) {
  if (seated_.size() < most_seated_) {
    seat(connection, client);
    return {true};
  }
  standing_.insert(connection);
  if (standing_.size() <= most_standing_) return {false};
  // The oldest goes, or silent connections could keep everyone else from being heard.
  return {false, standing_.extract(standing_.begin()).value()};
}

Seats::Outcome Seats::identify(uint64_t connection, const std::string& client) {
  std::optional<uint64_t> evicted;
  if (!seated_.contains(connection)) {
    if (!standing_.contains(connection)) return {false};
    if (seated_.size() >= most_seated_) {
      const auto largest = std::ranges::max_element(
          by_client_, {}, [](const auto& each) { return each.second.size(); });
      const auto own = by_client_.find(client);
      // With a difference of one, two clients would evict each other in turn.
      if (largest->second.size() < (own == by_client_.end() ? 0 : own->second.size()) + 2) {
        return {false};
      }
      evicted = *largest->second.begin();
      leave(*evicted);
    }
  }
  seat(connection, client);
  return {true, evicted};
}

}  // namespace v3db::service
