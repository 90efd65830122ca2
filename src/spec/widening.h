// How far a filtered search goes. It probes n_probe lists, and doubles their number until they
// hold enough matches or the request's limit is reached. The rule leaves the operator no choice.
#pragma once

#include <algorithm>
#include <cstdint>

namespace v3db {

// How many candidates the search keeps: the hits, or the shortlist if it re-ranks.
constexpr uint32_t kept_of(uint32_t k, uint32_t rerank) { return std::max(k, rerank); }

struct WideningRule {
  uint32_t n_probe = 0;
  uint32_t max_probe = 0;    // from n_probe to n_list
  uint32_t kept = 0;         // kept_of(k, rerank)
  uint32_t min_matches = 0;  // the manifest's

  // The lists that round 0, 1, ... probes.
  constexpr uint32_t lists(uint32_t round) const {
    return static_cast<uint32_t>(std::min<uint64_t>(uint64_t{n_probe} << round, max_probe));
  }
  // The matches among them that end the search. Matches that are spread over more lists are each
  // more likely to be among the nearest, so a later round needs fewer. It never needs more.
  constexpr uint32_t enough(uint32_t round) const { return std::max(kept, min_matches >> round); }
};

}  // namespace v3db
