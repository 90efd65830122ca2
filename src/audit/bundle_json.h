// Readers of parsed JSON, for callers that do not know beforehand which document they hold.
#pragma once

#include "spec/answer_json.h"
#include "v3db/bundle.h"

namespace v3db::auditing {

inline constexpr std::string_view kReceiptType = "receipt";
inline constexpr json::Limits kBundleLimits = answer_limits(kMaxBundleBytes);

Result<Receipt> read_receipt(const json::Value& value);
Result<Bundle> read_bundle(const json::Value& value);
Result<PlacedItem> read_item(const json::Value& value);

}  // namespace v3db::auditing
