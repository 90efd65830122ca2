// Witnesses: third parties who cosign a checkpoint only if it extends every one that they have
// cosigned before (c2sp.org/tlog-witness and c2sp.org/tlog-cosignature). Safe on any bytes.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "v3db/log.h"

namespace v3db {

struct WitnessKey {
  std::string name;
  Bytes32 public_key{};  // Ed25519

  bool operator==(const WitnessKey&) const = default;
};

// The C2SP form, "name+id+base64", of a cosignature key. Parsing never quotes its input.
std::string to_string(const WitnessKey& key);
Result<WitnessKey> parse_witness_key(std::string_view text);

// When the witness cosigned the note, in milliseconds but to the second. Fails if it did not.
Result<int64_t> cosigned_at(std::string_view note, const WitnessKey& key);

// A checkpoint with cosignatures, plain or dated. Unless it is as long as the checkpoint that it is
// checked against, it needs a proof from the shorter of the two to the longer.
struct Cosigned {
  std::string note;
  std::optional<ConsistencyProof> consistency;

  bool operator==(const Cosigned&) const = default;
};

// Witnesses may stand at different checkpoints, so a log offers a list: the last that each signed.
inline constexpr size_t kMaxCosigned = 32;
std::string to_json(std::span<const Cosigned> list);
Result<std::vector<Cosigned>> parse_cosigned(std::string_view json);

// ---- Asking a witness: POST <its address>/add-checkpoint

// The request's body. The proof goes from the size that the witness last cosigned, or from 0.
std::string witness_request(std::string_view note, const ConsistencyProof& proof);
// From the body of a 200: the note with this witness's cosignature added, if that holds.
Result<std::string> add_cosignature(std::string_view note, std::string_view response,
                                    const WitnessKey& key);
// From the body of a 409: the size that the witness last cosigned.
Result<uint64_t> parse_witness_conflict(std::string_view response);

}  // namespace v3db
