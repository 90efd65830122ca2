// RFC 6962 hashing, and the checking of its two kinds of proof.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "base/bytes.h"
#include "v3db/log.h"

namespace v3db::auditing {

Bytes32 empty_root();
Bytes32 hash_leaf(ByteSpan bytes);
Bytes32 hash_entry(const LogEntry& entry);
Bytes32 hash_children(const Bytes32& left, const Bytes32& right);

// The root that an audit path leads to. Empty if the path does not have the length that the index
// and size dictate.
std::optional<Bytes32> root_from_inclusion(const Bytes32& leaf_hash, uint64_t index, uint64_t size,
                                           std::span<const Bytes32> path);

// True if the first proof.from_size leaves of the tree with `to_root` have proof.from_root.
bool is_consistent(const ConsistencyProof& proof, const Bytes32& to_root);

// An audit path also proves the two prefixes that end just before and just after its leaf. Empty
// for any other `from_size`. The path must have been verified for `size`.
std::optional<ConsistencyProof> consistency_from_inclusion(const InclusionProof& inclusion,
                                                           uint64_t from_size, uint64_t size);

}  // namespace v3db::auditing
