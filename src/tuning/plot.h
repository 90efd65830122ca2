// The trade-off as a picture.
#pragma once

#include <string>

#include "tuning/candidates.h"

namespace v3db::tuning {

// An SVG of recall against proving time, with the efficient candidates joined by a line.
std::string plot_trade_off(const TradeOff& trade_off, const Candidate& chosen, uint32_t k);

}  // namespace v3db::tuning
