// Holds the JSON parser to nlohmann's: both accept the same texts and find the same values, apart
// from the differences that are listed here.
// Links: verifier
#include <nlohmann/json.hpp>

#include "fuzz/require.h"
#include "v3db/json.h"

namespace v3db {
namespace {

bool has_infinity(const json::Value& value) {
  return value.is_number() ? !value.as_double() : std::ranges::any_of(value.items(), has_infinity);
}

bool agree(const json::Value& ours, const nlohmann::json& theirs) {
  if (theirs.is_null()) return ours.is_null();
  if (theirs.is_boolean()) return ours.as_bool() == theirs.get<bool>();
  if (theirs.is_string()) return ours.as_string() == theirs.get<std::string>();
  if (theirs.is_number_unsigned()) return ours.as_u64() == theirs.get<uint64_t>();
  if (theirs.is_number_integer()) return ours.as_i64() == theirs.get<int64_t>();
  if (theirs.is_number_float()) {
    const double value = theirs.get<double>();
    return ours.as_double() == value &&
           (!ours.as_i64() || static_cast<double>(*ours.as_i64()) == value);
  }
  if (ours.is_object() != theirs.is_object() || ours.is_array() != theirs.is_array() ||
      ours.items().size() != theirs.size()) {
    return false;
  }
  size_t index = 0;
  return std::ranges::all_of(ours.items(), [&](const json::Value& item) {
    return agree(item, ours.is_object() ? theirs.at(item.key()) : theirs.at(index++));
  });
}

// An array that is left as text has the same elements.
void check_long_array(const std::string& text, const nlohmann::json& theirs) {
  const auto lazy = json::parse(R"({"a":[)" + text + "," + text + "]}", {.long_array = "a"});
  if (!lazy.ok()) {
    fuzz::require(text.starts_with("\xef") || lazy.message().find("nesting") != std::string::npos,
                  "a long array refuses only a byte-order mark, or the two more levels");
    return;
  }
  size_t count = 0;
  const Status status = lazy->items().at(0).for_each(SIZE_MAX, [&](const json::Value& item) {
    count += agree(item, theirs) ? 1 : 0;
    return true;
  });
  fuzz::require(status.ok() && count == 2, "a long array has the same elements");
}

}  // namespace
}  // namespace v3db

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace v3db;
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  const Result<json::Value> ours = json::parse(text);
  const nlohmann::json theirs = nlohmann::json::parse(text, nullptr, false);
  if (ours.ok()) {
    // nlohmann refuses a number beyond binary64, which is left to the caller here.
    fuzz::require(theirs.is_discarded() ? has_infinity(*ours) : agree(*ours, theirs),
                  "what is accepted is JSON, and has the same values");
    if (!theirs.is_discarded()) check_long_array(std::string(text), theirs);
    return 0;
  }
  const std::string& message = ours.message();
  fuzz::require_safe_to_print(message);
  // nlohmann allows duplicate keys and any depth, and takes a zero byte for the end.
  fuzz::require(theirs.is_discarded() || message.find("duplicate key") != message.npos ||
                    message.find("nesting") != message.npos || text.find('\0') != text.npos,
                "what is refused is not JSON");
  return 0;
}
