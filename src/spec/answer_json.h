// The parts of an answer's JSON that other documents hold too.
#pragma once

#include "json/members.h"
#include "v3db/answer.h"

namespace v3db {

// The hits are read one at a time, so all else in an answer or a bundle is few values: a query, a
// filter, and the hashes of the log's proofs.
constexpr json::Limits answer_limits(size_t bytes) {
  return {.bytes = bytes, .values = 8 * size_t{kMaxDimension}, .long_array = "hits"};
}

Manifest decode_manifest(const json::Value& value, json::Faults& faults);
Widening decode_widening(const json::Value& value, json::Faults& faults);
Attestation decode_attestation(const json::Value& value, uint32_t format, json::Faults& faults);

void encode_widening(const Widening& widening, json::Writer& out);
void encode_attestation(const Attestation& attestation, uint32_t format, json::Writer& out);

}  // namespace v3db
