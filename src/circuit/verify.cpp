#include "v3db/verify.h"

#include <string>

#include "circuit/format1/verify.h"
#include "v3db/claim.h"

namespace v3db {
namespace {

// By value, from 1.
constexpr std::string_view kSecurityNames[] = {"compact", "standard", "high"};
constexpr std::string_view kDesignNames[] = {"multiset", "circuit-only"};

template <class Enum>
std::string_view name_in(std::span<const std::string_view> names, Enum value) {
  const size_t index = static_cast<size_t>(value) - 1;
  return index < names.size() ? names[index] : std::string_view();
}

template <class Enum>
std::optional<Enum> value_in(std::span<const std::string_view> names, std::string_view name) {
  for (size_t i = 0; i < names.size(); ++i) {
    if (names[i] == name) return static_cast<Enum>(i + 1);
  }
  return std::nullopt;
}

}  // namespace

std::string_view name_of(Security security) { return name_in(kSecurityNames, security); }
std::string_view name_of(Design design) { return name_in(kDesignNames, design); }

std::optional<Security> parse_security(std::string_view name) {
  return value_in<Security>(kSecurityNames, name);
}
std::optional<Design> parse_design(std::string_view name) {
  return value_in<Design>(kDesignNames, name);
}

Result<Accepted> verify(const Answer& answer, std::span<const uint8_t> proof,
                        const Bytes32& commitment, Security lowest) {
  // 1. The answer is about the snapshot that the caller trusts.
  if (answer.commitment != commitment) return circuit::other_commitment(answer.commitment);

  // From format 2 on, a proof is about the answer's claim.
  if (answer.manifest.format != 1) {
    const Result<Claim> claim = claim_of(answer);
    if (!claim.ok()) return claim.status();
    return verify(*claim, proof, commitment, lowest);
  }

  // 2. The proof is of a kind that the caller accepts.
  ByteReader in(proof);
  const Result<circuit::Header> header = circuit::read_header(in, lowest);
  if (!header.ok()) return header.status();

  // 3. It proves this answer.
  const Status status = circuit::format1::verify_proof(answer, *header, proof);
  if (!status.ok()) return status;
  return Accepted{header->design, header->security};
}

}  // namespace v3db
