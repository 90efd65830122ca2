// What an operator signs about answers and writes, and the file that carries it to an auditor.
// Safe on any bytes. docs/specification-audit.md gives the formats.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "v3db/answer.h"
#include "v3db/claim.h"
#include "v3db/log.h"
#include "v3db/placement.h"
#include "v3db/verify.h"
#include "v3db/witness.h"

namespace v3db {

// A reader may stop here: no longer bundle is parsed.
inline constexpr size_t kMaxBundleBytes = (size_t{1} << 30) + 2 * kMaxProofBytes;

// Succeeds only if `key` signed exactly this answer. Says nothing about whether it is right.
Status verify_attestation(const Answer& answer, const VerifierKey& key);

// ---- Sealed answers

// A signed answer of format 2 without its query, question, filter values and hits. It has the same
// signature as the whole answer, and takes the same proof.
struct SealedAnswer {
  Claim claim;
  Attestation attestation;  // without the question
  Bytes32 question_hash{};  // salted, so that it does not even show whether there is one

  bool operator==(const SealedAnswer&) const = default;
};

// Fails if the answer is unsigned, of format 1, or contradicts itself.
Result<SealedAnswer> seal(const Answer& answer);
Status verify_attestation(const SealedAnswer& answer, const VerifierKey& key);

// ---- Receipts

// The operator's statement that a version holds an item exactly as its owner wrote it.
struct Receipt {
  std::string origin;
  uint64_t version = 0;
  Bytes32 commitment{};
  int64_t time_ms = 0;
  int64_t prove_until_ms = 0;  // it owes a placement proof to a request made until then
  std::string id;
  Bytes32 item_hash{};
  std::array<uint8_t, 64> signature{};  // Ed25519

  bool operator==(const Receipt&) const = default;
};

// SHA-256 of the item's id, payload, attributes and vector. Its commitment and manifest are
// ignored.
Bytes32 item_hash(const PlacedItem& item);
Status verify_receipt(const Receipt& receipt, const VerifierKey& key);

// ---- Bundles

struct Placement {
  PlacedItem item;
  uint64_t version = 0;

  bool operator==(const Placement&) const = default;
};

// About one of three things: `sealed` or `placement` if it is set, and otherwise `answer`.
struct Bundle {
  Answer answer;
  std::vector<uint8_t> proof;               // empty if the operator gave none; may be of a batch
  std::string checkpoint;                   // a note signed no earlier than the answer
  std::optional<InclusionProof> inclusion;  // of the answer's version
  std::optional<InclusionProof> next;       // of the version after it, if the checkpoint has one

  // A reader that knows only format 1 refuses a bundle that has any of these.
  std::vector<Cosigned> cosigned;  // each with a proof that joins it to `checkpoint`
  std::optional<SealedAnswer> sealed;
  std::optional<Placement> placement;

  bool operator==(const Bundle&) const = default;
};

// The same bundle with its answer sealed. Fails as seal() does.
Result<Bundle> seal(Bundle bundle);

// ---- JSON: one line each, with no newline at the end

std::string to_json(const SealedAnswer& answer);
std::string to_json(const Receipt& receipt);
std::string to_json(const Placement& placement);
std::string to_json(const Bundle& bundle);

// {"id", "vector", "payload", "attributes"}, as in an upsert or a line of a vector file.
Result<PlacedItem> parse_item(std::string_view json);
Result<Receipt> parse_receipt(std::string_view json);
Result<Bundle> parse_bundle(std::string_view json);

}  // namespace v3db
