#include "readers/json_path.h"

#include <algorithm>
#include <map>
#include <utility>

#include "readers/names.h"

namespace v3db::readers {
namespace {

// $.data[].a[0] as data.*.a.0
std::string with_dots_only(std::string_view wanted) {
  if (wanted.starts_with("$.") || wanted.starts_with("$[")) wanted.remove_prefix(1);
  std::string out;
  for (size_t i = 0; i < wanted.size(); ++i) {
    if (wanted.substr(i).starts_with("[]")) {
      out += ".*";
    } else if (wanted[i] != ']') {
      out += wanted[i] == '[' ? '.' : wanted[i];
    }
  }
  return out.substr(out.starts_with('.') ? 1 : 0);
}

bool ends_as_spelled(JsonSteps path, std::string_view wanted, bool same_case) {
  const auto take = [&](std::string_view word) {
    if (word.size() > wanted.size()) return false;
    const size_t start = wanted.size() - word.size();
    const std::string_view end = wanted.substr(start);
    if (start > 0 && wanted[start - 1] != '.') return false;
    if (same_case ? end != word : name_key(end) != name_key(word)) return false;
    wanted = wanted.substr(0, start == 0 ? 0 : start - 1);
    return true;
  };
  for (auto step = path.rbegin(); step != path.rend() && !wanted.empty(); ++step) {
    if (step->is_named()) {
      if (!take(step->name)) return false;
    } else if (!take("*") && step->kind == JsonStep::Kind::kOnly) {
      take("0");
    }
  }
  return wanted.empty();
}

}  // namespace

JsonPath operator+(JsonPath path, JsonStep step) {
  path.push_back(std::move(step));
  return path;
}

bool starts_path(JsonSteps start, JsonSteps path) {
  return start.size() <= path.size() && std::ranges::equal(start, path.first(start.size()));
}

std::string spell(JsonSteps path) {
  std::string out;
  for (const JsonStep& step : path) {
    if (&step != path.data()) out += '.';
    out += step.is_named() ? step.name : step.repeats() ? "*" : "0";
  }
  return out;
}

std::string_view name_of(JsonSteps path) {
  while (!path.empty() && !path.back().is_named()) path = path.first(path.size() - 1);
  return path.empty() ? std::string_view() : path.back().name;
}

size_t steps_to_rows(JsonSteps path) {
  size_t count = path.size();
  while (count > 0 && !path[count - 1].repeats()) --count;
  return count;
}

bool ends_as(JsonSteps path, std::string_view wanted, bool same_case) {
  if (wanted.empty()) return false;
  if (ends_as_spelled(path, wanted, same_case)) return true;
  std::string plain = with_dots_only(wanted);
  if (plain.starts_with("*.")) plain.erase(0, 2);
  return !plain.empty() && ends_as_spelled(path, plain, same_case);
}

bool passes(JsonSteps path, std::string_view wanted) {
  for (size_t size = 1; size <= path.size(); ++size) {
    if (ends_as(path.first(size), wanted)) return true;
  }
  return false;
}

JsonNodes follow(const JsonNodes& nodes, const JsonStep& step) {
  JsonNodes out;
  for (const JsonNode* node : nodes) {
    const bool wants_object =
        step.kind == JsonStep::Kind::kKey || step.kind == JsonStep::Kind::kMap;
    if (node->is(JsonNode::Kind::kObject) != wants_object) continue;
    for (size_t i = 0; i < node->items.size(); ++i) {
      const JsonNode& item = node->items[i];
      if (!step.is_named() || (wants_object ? item.key == step.name : i == step.index)) {
        out.push_back(&item);
      }
    }
  }
  return out;
}

std::vector<std::pair<std::string, JsonNodes>> members_of(const JsonNodes& nodes) {
  std::vector<std::pair<std::string, JsonNodes>> members;
  std::map<std::string_view, size_t> numbers;
  for (const JsonNode* member : follow(nodes, {JsonStep::Kind::kMap})) {
    const auto [number, is_new] = numbers.emplace(member->key, members.size());
    if (is_new) members.emplace_back(member->key, JsonNodes());
    members[number->second].second.push_back(member);
  }
  return members;
}

}  // namespace v3db::readers
