// Checks a proof. Needs no database, and is safe on any bytes.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "v3db/answer.h"
#include "v3db/status.h"

namespace v3db {

// In rising order: 100 conjectured bits, 100 proven bits, 128 proven bits.
enum class Security : uint8_t { kCompact = 1, kStandard = 2, kHigh = 3 };
enum class Design : uint8_t { kMultiset = 1, kCircuitOnly = 2 };

std::string_view name_of(Security security);
std::string_view name_of(Design design);
std::optional<Security> parse_security(std::string_view name);
std::optional<Design> parse_design(std::string_view name);

inline constexpr uint32_t kProofFormat = 1;
// No valid proof is longer, so a reader may stop here.
inline constexpr size_t kMaxProofBytes = size_t{16} << 20;

struct Accepted {
  Design design;
  Security security;
};

// Succeeds only if `answer.hits` are exactly what the search returns on the snapshot behind
// `commitment`, which the caller must get from somewhere that it trusts. A proof below `lowest`
// is rejected. The attestation is not looked at.
Result<Accepted> verify(const Answer& answer, std::span<const uint8_t> proof,
                        const Bytes32& commitment, Security lowest = Security::kStandard);

}  // namespace v3db
