// The STARK verifier. Every length comes from the AIR and the level, never from the proof.
#pragma once

#include "base/bytes.h"
#include "stark/air.h"

namespace v3db::stark {

// `statement` must determine `air` and `security`.
Status verify(const Air& air, Security security, ByteSpan statement, ByteSpan proof);

}  // namespace v3db::stark
