// The operator's log of versions, in memory. Its owner stores the entries and appends them again
// on opening. An append costs two hashes on average, and a proof O(log size).
#pragma once

#include <string>
#include <vector>

#include "audit/signer.h"
#include "audit/tree.h"
#include "v3db/audit.h"

namespace v3db::auditing {

// Const methods may run on many threads at once. Failures throw Error: kNotFound for a version or
// size that the log does not have, kBadInput otherwise.
class VersionLog {
 public:
  // The version must be size() + 1, and the time no earlier than the last entry's.
  void append(const LogEntry& entry);

  uint64_t size() const { return entries_.size(); }
  const std::vector<LogEntry>& entries() const { return entries_; }
  const LogEntry& entry(uint64_t version) const;

  // Of the log as it was with `size` entries.
  Bytes32 root(uint64_t size) const;
  InclusionProof prove_inclusion(uint64_t version, uint64_t size) const;
  ConsistencyProof prove_consistency(uint64_t from_size, uint64_t to_size) const;

  // A signed note which says that this was the whole log at `time_ms` (raised to the last entry's
  // time). Signing a shorter log at a later time than a longer one is evidence of a rollback, so
  // read the clock and the log's size under a lock that a publisher also holds, from stamping its
  // entry until readers can see it.
  std::string sign_checkpoint(const Signer& signer, int64_t time_ms) const;
  // The same without the time, for witnesses and tools that refuse extension lines.
  std::string sign_plain_checkpoint(const Signer& signer) const;

  // Puts a signed answer and its proof with a new checkpoint: only one signed after the answer
  // shows that no later version existed. `time_ms` is as for sign_checkpoint. Throws kRejected
  // unless `signer` signed the answer, for a version of this log.
  Bundle make_bundle(Answer answer, std::vector<uint8_t> proof, const Signer& signer,
                     int64_t time_ms) const;
  // The same for a placement proof. Throws kRejected unless its version has its commitment.
  Bundle make_bundle(Placement placement, std::vector<uint8_t> proof, const Signer& signer,
                     int64_t time_ms) const;

 private:
  Bundle bundle_of(uint64_t version, const Bytes32& commitment, const Signer& signer,
                   int64_t time_ms) const;

  std::vector<LogEntry> entries_;
  Tree tree_;
};

}  // namespace v3db::auditing
