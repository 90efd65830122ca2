#include "audit/version_log.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "audit/checkpoint.h"
#include "audit/merkle.h"
#include "v3db/error.h"

namespace v3db::auditing {

void VersionLog::append(const LogEntry& entry) {
  if (entry.version != size() + 1) {
    throw Error(ErrorKind::kBadInput,
                fmt::format("the log's next version is {}, not {}", size() + 1, entry.version));
  }
  require_time(entry.time_ms);
  if (!entries_.empty() && entry.time_ms < entries_.back().time_ms) {
    throw Error(ErrorKind::kBadInput,
                fmt::format("version {} is dated {}, before the version that it follows: check "
                            "the system's clock",
                            entry.version, format_time(entry.time_ms)));
  }
  tree_.append(hash_entry(entry));
  entries_.push_back(entry);
}

const LogEntry& VersionLog::entry(uint64_t version) const {
  if (version == 0 || version > size()) {
    throw Error(ErrorKind::kNotFound,
                fmt::format("the log has no version {}: its latest is {}", version, size()));
  }
  return entries_[version - 1];
}

Bytes32 VersionLog::root(uint64_t size) const {
  if (size > 0) entry(size);
  return tree_.root(size);
}

InclusionProof VersionLog::prove_inclusion(uint64_t version, uint64_t size) const {
  const LogEntry& leaf = entry(version);
  if (version > size) {
    throw Error(ErrorKind::kNotFound,
                fmt::format("a log of size {} does not have version {}", size, version));
  }
  entry(size);
  return {leaf, tree_.inclusion_path(version - 1, size)};
}

ConsistencyProof VersionLog::prove_consistency(uint64_t from_size, uint64_t to_size) const {
  const Bytes32 from_root = root(from_size);
  if (to_size > 0) entry(to_size);
  if (from_size > to_size) {
    throw Error(ErrorKind::kBadInput,
                fmt::format("a consistency proof goes from the smaller size to the larger, not "
                            "from {} to {}",
                            from_size, to_size));
  }
  return {from_size, to_size, from_root, tree_.consistency_path(from_size, to_size)};
}

std::string VersionLog::sign_checkpoint(const Signer& signer, int64_t time_ms) const {
  if (!entries_.empty()) time_ms = std::max(time_ms, entries_.back().time_ms);
  require_time(time_ms);
  return signer.sign_note(
      checkpoint_text({signer.verifier_key().origin, size(), root(size()), time_ms}));
}

std::string VersionLog::sign_plain_checkpoint(const Signer& signer) const {
  return signer.sign_note(checkpoint_text({.origin = signer.verifier_key().origin,
                                           .size = size(),
                                           .root = root(size()),
                                           .dated = false}));
}

Bundle VersionLog::make_bundle(Answer answer, std::vector<uint8_t> proof, const Signer& signer,
                               int64_t time_ms) const {
  // The answer's time goes into a checkpoint, so it must be one that this key has signed.
  or_throw(verify_attestation(answer, signer.verifier_key()), ErrorKind::kRejected);
  Bundle bundle = bundle_of(answer.attestation->version, answer.commitment, signer,
                            std::max(time_ms, answer.attestation->time_ms));
  bundle.answer = std::move(answer);
  bundle.proof = std::move(proof);
  return bundle;
}

Bundle VersionLog::make_bundle(Placement placement, std::vector<uint8_t> proof,
                               const Signer& signer, int64_t time_ms) const {
  Bundle bundle = bundle_of(placement.version, placement.item.commitment, signer, time_ms);
  bundle.placement = std::move(placement);
  bundle.proof = std::move(proof);
  return bundle;
}

Bundle VersionLog::bundle_of(uint64_t version, const Bytes32& commitment, const Signer& signer,
                             int64_t time_ms) const {
  if (version == 0 || version > size() || entry(version).commitment != commitment) {
    throw Error(ErrorKind::kRejected,
                fmt::format("this log does not have that commitment as version {}: it came from "
                            "another copy of the database",
                            version));
  }
  Bundle bundle;
  bundle.checkpoint = sign_checkpoint(signer, time_ms);
  bundle.inclusion = prove_inclusion(version, size());
  if (version < size()) bundle.next = prove_inclusion(version + 1, size());
  return bundle;
}

}  // namespace v3db::auditing
