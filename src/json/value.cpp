#include <algorithm>
#include <cmath>

#include "base/nearest_rounding.h"
#include "json/decimal.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db::json {

std::optional<bool> Value::as_bool() const {
  if (type_ != Type::kBool) return std::nullopt;
  return text_ == "true";
}

std::optional<std::string_view> Value::as_string() const {
  if (!is_string()) return std::nullopt;
  return text_;
}

std::optional<uint64_t> Value::as_u64() const {
  const auto whole = is_number() ? to_whole_number(text_) : std::nullopt;
  if (!whole || whole->negative) return std::nullopt;
  return whole->magnitude;
}

std::optional<uint32_t> Value::as_u32() const {
  const std::optional<uint64_t> wide = as_u64();
  if (!wide || *wide > UINT32_MAX) return std::nullopt;
  return static_cast<uint32_t>(*wide);
}

std::optional<int64_t> Value::as_i64() const {
  const auto whole = is_number() ? to_whole_number(text_) : std::nullopt;
  if (!whole || whole->magnitude > uint64_t{INT64_MAX} + (whole->negative ? 1 : 0)) {
    return std::nullopt;
  }
  return static_cast<int64_t>(whole->negative ? 0 - whole->magnitude : whole->magnitude);
}

std::optional<double> Value::as_double() const {
  if (!is_number()) return std::nullopt;
  const double value = to_double(text_);
  if (!std::isfinite(value)) return std::nullopt;
  return value;
}

std::optional<float> Value::as_float() const {
  const std::optional<double> wide = as_double();
  // From halfway between the largest float and the next power of two, it rounds to infinity.
  if (!wide || std::fabs(*wide) >= 0x1.ffffffp127) return std::nullopt;
  const NearestRounding rounding;
  const volatile double source = *wide;
  const volatile auto narrow = static_cast<float>(source);
  return float{narrow};
}

const Value* Value::find(std::string_view key) const {
  if (!is_object()) return nullptr;
  for (const Value& member : items_) {
    if (member.key_ == key) return &member;
  }
  return nullptr;
}

Status Value::only_keys(std::initializer_list<std::string_view> keys) const {
  if (!is_object()) return Status::failure("expected a JSON object");
  for (const Value& member : items_) {
    if (std::find(keys.begin(), keys.end(), member.key_) == keys.end()) {
      return Status::failure("unknown key " + quote(member.key_));
    }
  }
  return Status::success();
}

}  // namespace v3db::json
