#include "cli/display.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "cli/terminal.h"
#include "spec/metric.h"
#include "v3db/text.h"

namespace v3db::cli {
namespace {

constexpr size_t kShownIdCharacters = 80;
constexpr size_t kShownKeywordCharacters = 32;
constexpr size_t kShownPayloadCharacters = 200;
constexpr size_t kFewestPayloadCharacters = 24;
constexpr size_t kColumnGap = 2;

size_t characters_in(std::string_view utf8) {
  return std::count_if(utf8.begin(), utf8.end(), [](char c) { return (c & 0xc0) != 0x80; });
}

std::vector<size_t> column_widths(const TextRows& rows) {
  std::vector<size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], characters_in(row[i]));
  }
  return widths;
}

// What a terminal has left beside the table's columns.
size_t room_for_payloads(const TextRows& rows) {
  const size_t width = terminal_width(STDOUT_FILENO);
  if (width == 0) return kShownPayloadCharacters;
  size_t used = 0;
  for (const size_t column : column_widths(rows)) used += column + kColumnGap;
  return std::max(width - std::min(width, used), kFewestPayloadCharacters);
}

// Euclidean, which under cosine is between unit vectors; or the inner product.
double shown_score(const Hit& hit, const Manifest& manifest) {
  if (hit.inner_product) return score_of(hit, manifest).value_or(0);
  return std::ldexp(std::sqrt(static_cast<double>(hit.distance.value_or(0))), -manifest.scale_log2);
}

std::string show_attribute(const Attributes& attributes, const std::string& name) {
  const auto found = attributes.find(name);
  if (found == attributes.end()) return "";
  const auto* keyword = std::get_if<std::string>(&found->second);
  if (keyword != nullptr) return printable(*keyword, kShownKeywordCharacters);
  return std::visit([](const auto& value) { return fmt::format("{}", value); }, found->second);
}

}  // namespace

std::string show_count(uint64_t count) {
  std::string digits = std::to_string(count);
  for (size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return digits;
}

std::string show_count(uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", show_count(count), noun, count == 1 ? "" : "s");
}

std::string show_bytes(uint64_t bytes) {
  if (bytes < 1024) return show_count(bytes, "byte");
  double size = static_cast<double>(bytes) / 1024;
  size_t unit = 0;
  for (; size >= 1024; ++unit) size /= 1024;
  return fmt::format("{:.{}f} {}iB", size, size < 10 ? 1 : 0, "KMGTPE"[unit]);
}

std::string show_seconds(double seconds) {
  if (seconds < 1) return fmt::format("{:.{}f} ms", seconds * 1000, seconds < 0.01 ? 1 : 0);
  return fmt::format("{:.{}f} s", seconds, seconds < 100 ? 1 : 0);
}

std::string show_table(const TextRows& rows) {
  const std::vector<size_t> widths = column_widths(rows);
  std::string text;
  for (const auto& row : rows) {
    size_t gap = 0;
    for (size_t i = 0; i < row.size(); ++i) {
      if (!row[i].empty()) text.append(std::exchange(gap, 0), ' ').append(row[i]);
      gap += widths[i] - characters_in(row[i]) + kColumnGap;
    }
    text += '\n';
  }
  return text;
}

std::string show_hits(const Answer& answer) {
  if (answer.hits.empty()) return "no hits\n";
  const Manifest& manifest = answer.manifest;
  TextRows rows = {{"rank", "id"}};
  if (manifest.reveal_distances) {
    rows[0].emplace_back(traits_of(manifest.metric).by_product ? "product" : "distance");
  }
  for (const AttributeSpec& attribute : manifest.attributes) {
    rows[0].push_back(printable(attribute.name));
  }
  for (const Hit& hit : answer.hits) {
    std::vector<std::string> row = {std::to_string(rows.size()),
                                    printable(hit.id, kShownIdCharacters)};
    if (manifest.reveal_distances) row.push_back(fmt::format("{:.6g}", shown_score(hit, manifest)));
    for (const AttributeSpec& attribute : manifest.attributes) {
      row.push_back(show_attribute(hit.attributes, attribute.name));
    }
    rows.push_back(std::move(row));
  }
  if (std::ranges::any_of(answer.hits, [](const Hit& hit) { return hit.payload.has_value(); })) {
    const size_t room = room_for_payloads(rows);
    rows[0].emplace_back("payload");
    for (size_t i = 0; i < answer.hits.size(); ++i) {
      rows[i + 1].push_back(printable(answer.hits[i].payload.value_or(""), room));
    }
  }
  return show_table(rows);
}

}  // namespace v3db::cli
