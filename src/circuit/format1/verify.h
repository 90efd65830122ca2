// Format 1's verifier.
#pragma once

#include "circuit/header.h"

namespace v3db::circuit::format1 {

// `header` is the one that `proof` starts with.
Status verify_proof(const Answer& answer, const Header& header, ByteSpan proof);

}  // namespace v3db::circuit::format1
