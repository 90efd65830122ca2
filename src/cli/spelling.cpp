#include "cli/spelling.h"

#include <algorithm>
#include <string_view>
#include <utility>

namespace v3db::cli {
namespace {

// The options whose flags are not just their names with dashes.
constexpr std::pair<std::string_view, std::string_view> kFlagNames[] = {
    {"attributes", "attribute"}, {"folder", "db"},  {"ignore_columns", "ignore-column"},
    {"remove", "delete"},        {"version", "at"}, {"remove_matching", "delete-matching"},
};

std::string flag_name_of(std::string name) {
  for (const auto& [option, flag] : kFlagNames) {
    if (name == option) return std::string(flag);
  }
  std::replace(name.begin(), name.end(), '_', '-');
  return name;
}

}  // namespace

std::string as_flag(const Option& option) {
  if (option.name.ends_with("()")) {
    return "'v3db " + option.name.substr(0, option.name.size() - 2) + "'";
  }
  const std::string name = flag_name_of(option.name);
  if (const bool* on = std::get_if<bool>(&option.value)) return (*on ? "--" : "--no-") + name;
  const std::string flag = (name.size() == 1 ? "-" : "--") + name;
  if (const auto* number = std::get_if<uint64_t>(&option.value)) {
    return flag + " " + std::to_string(*number);
  }
  const auto* word = std::get_if<std::string>(&option.value);
  return word == nullptr ? flag : flag + " " + *word;
}

}  // namespace v3db::cli
