#include "v3db/verify.h"

#include <string>

#include "circuit/circuit.h"
#include "stark/verifier.h"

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
  if (answer.commitment != commitment) {
    return Status::failure("the answer is for another commitment, " + to_hex(answer.commitment));
  }

  // 2. The proof is of a kind that the caller accepts.
  Result<Accepted> kind = circuit::parse_header(proof);
  if (!kind.ok()) return kind;
  if (kind->security < lowest) {
    return Status::failure("the proof's security level is " + std::string(name_of(kind->security)) +
                           ", below the lowest accepted, " + std::string(name_of(lowest)));
  }

  // 3. The constraints follow from public values alone.
  const auto statement = circuit::statement_of(answer, kind->design, kind->security);
  if (!statement.ok()) return statement.status();
  const auto circuit = circuit::Circuit::of(*statement);
  if (!circuit.ok()) return circuit.status();

  // 4. The prover knows a witness that satisfies them.
  const Status status = stark::verify((*circuit)->air, kind->security, statement->bytes,
                                      proof.subspan(statement->header.size()));
  if (!status.ok()) {
    return Status::failure("the proof does not prove this answer (" + status.message() + ")");
  }
  return kind;
}

}  // namespace v3db
