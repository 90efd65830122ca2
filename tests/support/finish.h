// Closes and places a toy's tables as format 1 does.
#pragma once

#include "stark/format1.h"

namespace v3db::test {

inline Status finish(stark::Air& air, Security security = Security::kStandard) {
  return stark::format1::finish(air, security);
}

}  // namespace v3db::test
