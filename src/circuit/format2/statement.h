// Everything public that a format 2 proof is about. The proof starts with it, so it can be checked
// once and then asked about any answer.
#pragma once

#include <array>
#include <vector>

#include "circuit/header.h"
#include "stark/format2.h"
#include "v3db/claim.h"

namespace v3db::circuit::format2 {

enum class Kind : uint8_t { kSearches = 1, kPlacement = 2 };

// The tables that can be stacked, in the order of the trace. The hashes come before them.
enum TableId : uint8_t {
  kQuantizer,
  kVectors,
  kLists,
  kEntries,
  kCodes,
  kSlots,
  kMinima,
  kRanked,
  kKeywordTests,
  kPlainTests,
  kOrderTests,
  kRange,
  kTableCount
};

inline constexpr uint8_t kMinLimbBits = 8, kMaxLimbBits = 16;
inline constexpr uint8_t kMaxDigitsInRow = 128, kMaxEntriesInRow = 16, kMaxRangeWidth = 16;
// Digits up to this wide can be range-checked two at a time.
inline constexpr uint8_t kMaxPairedBits = 8;

// The rows of a table of coordinates.
struct DigitRows {
  uint8_t width = 1;   // digits in a row
  uint8_t paired = 0;  // 1 if a lookup takes two of them

  bool operator==(const DigitRows&) const = default;
};

// How the prover lays the statement out. Any arrangement within the bounds proves the same thing.
// An honest prover chooses it from the claims alone, so it shows nothing more.
struct Arrangement {
  stark::format2::Choice stark;
  uint8_t limb_bits = 0;
  DigitRows quantizer, vectors;
  uint8_t codes_in_row = 1;    // divides pq_m
  uint8_t entries_in_row = 1;  // divides pq_k
  uint8_t range_width = 1;     // a power of two
  std::array<uint8_t, kTableCount> stacks{};

  bool operator==(const Arrangement&) const = default;
};

struct Statement {
  Design design = Design::kMultiset;
  Security security = Security::kStandard;
  Kind kind = Kind::kSearches;
  // Valid, and of one training. A placement has one, from open_seal.
  std::vector<Claim> claims;
  Arrangement arrangement;
};

// Whether two versions could share their centroids and codebooks in one proof, as far as their
// manifests tell.
bool share_sizes(const Manifest& a, const Manifest& b);

// Fails unless the claims can stand together in one proof of that kind and design.
Status check_claims(const Statement& statement);

// What a proof starts with, which is also the first input of its transcript. A placement's bytes
// hold its claim, but its verifier takes that from the item.
std::vector<uint8_t> to_bytes(const Statement& statement);
// Reads what follows the header. Whoever calls it must compare the bytes with to_bytes of the
// result.
Result<Statement> read_statement(const Header& header, ByteReader& in);

}  // namespace v3db::circuit::format2
