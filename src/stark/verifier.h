// The STARK verifier. Every length comes from the AIR and its parameters, never from the proof.
#pragma once

#include "base/bytes.h"
#include "stark/air.h"

namespace v3db::stark {

// `statement` must determine `air` and its parameters.
Status verify(const Air& air, ByteSpan statement, ByteSpan proof);

}  // namespace v3db::stark
