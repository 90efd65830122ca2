// What a policy's witnesses say that they saw of one log, and when.
#pragma once

#include <optional>
#include <vector>

#include "audit/checks.h"

namespace v3db::auditing {

// Every conclusion needs a quorum, so fewer dishonest witnesses than that cannot sway it.
class Sightings {
 public:
  // The policy must be valid and have witnesses. It and the checkpoint must outlive this.
  Sightings(const SignedCheckpoint& checkpoint, const Policy& policy, std::optional<int64_t> now_ms)
      : checkpoint_(checkpoint), policy_(policy), now_ms_(now_ms) {}

  // Counts a note only if it is proved to be of the checkpoint's history, and a cosignature only if
  // it is not from the future. Fails, with the evidence, if the note is of another history.
  Check add(const Cosigned& cosigned, const VerifierKey& key);

  // When a quorum had first seen, and had last seen, a log of at least this size, and at most
  // `most`.
  std::optional<int64_t> first_seen_ms(uint64_t size) const;
  std::optional<int64_t> last_seen_ms(uint64_t size, uint64_t most = UINT64_MAX) const;
  // The longest log that a quorum has seen.
  uint64_t size() const;
  // The logs that any witness has seen and that are longer than the checkpoint's.
  const std::vector<Checkpoint>& longer() const { return longer_; }

 private:
  struct Sighting {
    size_t witness = 0;
    uint64_t size = 0;
    int64_t time_ms = 0;
  };

  // The greatest value that a quorum reaches or exceeds, among the sightings of these sizes.
  template <class Value>
  std::optional<int64_t> reached(uint64_t least, uint64_t most, Value value) const;

  const SignedCheckpoint& checkpoint_;
  const Policy& policy_;
  std::optional<int64_t> now_ms_;
  std::vector<Sighting> sightings_;
  std::vector<Checkpoint> longer_;
};

// Judges a subject that is in the log by the witnesses' clocks. `next` follows its `entry`.
Check check_witnesses(const Subject& subject, const LogEntry& entry,
                      const std::optional<LogEntry>& next, const Sightings& seen,
                      const Policy& policy);

// "2 of the policy's 3 witnesses"
std::string quorum_text(const Policy& policy);

}  // namespace v3db::auditing
