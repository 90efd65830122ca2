// The prover's choice of an arrangement: the quickest whose proof is not too long. It is no part of
// the format, and reads nothing but the claims.
#pragma once

#include "circuit/format2/statement.h"

namespace v3db::circuit::format2 {

// Checks the claims, and fills in the arrangement. Fails if none can hold them.
Result<Statement> arranged(Statement statement);

}  // namespace v3db::circuit::format2
