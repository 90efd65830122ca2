#include "readers/names.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <span>
#include <utility>

#include "v3db/text.h"

namespace v3db::readers {
namespace {

// "*id" stands for names such as doc_id and docId.
constexpr std::string_view kIdNames[] = {"id",  "_id", "ids",  "*id",   "docid", "uuid",
                                         "key", "pk",  "word", "token", "name"};
constexpr std::string_view kPayloadNames[] = {
    "payload",   "payloads",  "text",  "texts", "content",  "contents", "page_content", "document",
    "documents", "passage",   "chunk", "body",  "sentence", "caption",  "description",  "title",
    "metadata",  "metadatas", "label", "class", "category", "target"};
constexpr std::string_view kVectorNames[] = {"vector",     "embedding", "vectors",
                                             "embeddings", "vec",       "emb"};
static_assert(std::size(kVectorNames) == kWordedVectorRank);

std::optional<size_t> position_in(std::span<const std::string_view> names, std::string_view key) {
  const auto found = std::find(names.begin(), names.end(), key);
  if (found == names.end()) return std::nullopt;
  return found - names.begin();
}

bool ends_in_id(std::string_view name) {
  const std::string key = name_key(name);
  if (key.size() < 4 || !key.ends_with("id")) return false;
  name = trim(name);
  const char before = name[name.size() - 3];
  return before == '_' || before == ' ' || before == '-' ||
         (before >= 'a' && before <= 'z' && name[name.size() - 2] == 'I');
}

// In lower case: "contentVector" and "content_vector" are the same two words.
std::vector<std::string> words_of(std::string_view name) {
  std::vector<std::string> words;
  char before = ' ';
  for (const char c : name) {
    const auto is_lower = [](char x) {
      return (x >= 'a' && x <= 'z') || (x >= '0' && x <= '9') || (x & 0x80) != 0;
    };
    const auto is_upper = [](char x) { return x >= 'A' && x <= 'Z'; };
    const bool goes_on = is_upper(before) || (is_lower(before) && !is_upper(c));
    before = c;
    if (!is_lower(c) && !is_upper(c)) continue;
    if (!goes_on) words.emplace_back();
    words.back() += is_upper(c) ? static_cast<char>(c + ('a' - 'A')) : c;
  }
  return words;
}

bool is_vector_word(const std::string& word) { return position_in(kVectorNames, word).has_value(); }

// "emb[12]" is number 12 of the family "emb[]".
std::optional<std::pair<std::string, size_t>> family_of(std::string_view name) {
  constexpr std::string_view kDigits = "0123456789";
  std::string key = name_key(name);
  const size_t last = key.find_last_of(kDigits);
  if (last == key.npos || is_index_name(name)) return std::nullopt;
  const size_t first = key.find_last_not_of(kDigits, last) + 1;
  size_t number = 0;
  std::from_chars(&key[first], &key[last] + 1, number);
  return std::pair(key.erase(first, last + 1 - first), number);
}

}  // namespace

std::string_view trim(std::string_view text) {
  while (text.starts_with(' ') || text.starts_with('\t')) text.remove_prefix(1);
  while (text.ends_with(' ') || text.ends_with('\t')) text.remove_suffix(1);
  return text;
}

std::string name_key(std::string_view name) {
  std::string key(trim(name));
  for (char& c : key) {
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
  }
  return key;
}

std::string list_names(const std::vector<std::string>& names) {
  constexpr size_t kShown = 8;
  std::string out;
  for (size_t i = 0; i < std::min(names.size(), kShown); ++i) {
    out += (i == 0 ? "" : ", ") + quote(names[i]);
  }
  return names.size() > kShown ? fmt::format("{} and {} more", out, names.size() - kShown) : out;
}

std::optional<size_t> rank_of(std::string_view name, Role role) {
  const std::string key = name_key(name);
  if (role == Role::kPayload) return position_in(kPayloadNames, key);
  if (role == Role::kId) return position_in(kIdNames, ends_in_id(name) ? "*id" : key);
  if (const auto rank = position_in(kVectorNames, key)) return rank;
  if (key == "query") return kWordedVectorRank + 1;
  const std::vector<std::string> words = words_of(name);
  const bool is_worded =
      std::ranges::any_of(words, is_vector_word) && !names_other_list(name, true);
  return is_worded || key == "values" ? std::optional(kWordedVectorRank) : std::nullopt;
}

bool claims_vector(std::string_view name) {
  constexpr std::string_view kOthers[] = {"n", "num", "total", "has", "is", "with", "sparse"};
  const std::vector<std::string> words = words_of(name);
  return !words.empty() && is_vector_word(words.back()) && !position_in(kOthers, words[0]);
}

bool names_other_list(std::string_view name, bool is_whole) {
  constexpr std::string_view kAlways[] = {"sort", "score", "scores", "distances", "bbox"};
  constexpr std::string_view kIfWhole[] = {"id",      "ids",  "index",  "indices", "columns",
                                           "shape",   "size", "dims",   "mask",    "tokens",
                                           "offsets", "tags", "labels", "pages"};
  const std::vector<std::string> words = words_of(name);
  return !words.empty() && (words[0] == "sparse" || position_in(kAlways, words.back()) ||
                            (is_whole && position_in(kIfWhole, words.back())));
}

bool is_id_name(std::string_view name) {
  const std::optional<size_t> rank = rank_of(name, Role::kId);
  return rank && rank < position_in(kIdNames, "word");
}

bool names_prose(std::string_view name) {
  constexpr std::string_view kWords[] = {"text",        "content",   "passage", "chunk",
                                         "sentence",    "paragraph", "body",    "caption",
                                         "description", "summary",   "abstract"};
  const std::vector<std::string> words = words_of(name);
  if (words.empty()) return false;
  const std::string_view last = words.back();
  return position_in(kWords, last.substr(0, last.size() - (last.ends_with('s') ? 1 : 0)))
      .has_value();
}

bool are_passages(std::span<const std::string_view> texts) {
  const size_t passages = std::ranges::count_if(texts, [](std::string_view text) {
    const auto spaces = std::ranges::count(text, ' ');
    // Chinese and Japanese have no spaces, and three bytes a character.
    const auto wide =
        std::ranges::count_if(text, [](char c) { return static_cast<uint8_t>(c) >= 0xe3; });
    const bool is_sentence = spaces >= 2 && text.find_last_of(".?!") == text.size() - 1;
    return spaces >= 5 || wide >= 16 || is_sentence;
  });
  // A few titles are long too.
  return passages > 0 && 3 * passages >= texts.size();
}

bool is_index_name(std::string_view name) {
  constexpr std::string_view kNames[] = {
      "",   "#",     "index",     "idx",  "level_0",          "row", "no", "no.",
      "nr", "rowid", "row.names", "...1", "__index_level_0__"};
  const std::string key = name_key(name);
  return key.starts_with("unnamed:") || position_in(kNames, key).has_value();
}

std::optional<size_t> pick_name(const std::vector<std::string>& names, Role role,
                                const Input& input) {
  std::optional<size_t> best;
  size_t best_rank = SIZE_MAX;
  std::vector<std::string> tied;
  for (size_t i = 0; i < names.size(); ++i) {
    const std::optional<size_t> rank = rank_of(names[i], role);
    if (!rank || *rank > best_rank) continue;
    if (*rank < best_rank) tied.clear();
    best = i;
    best_rank = *rank;
    tied.push_back(names[i]);
  }
  if (tied.size() > 1) {
    input.refuse(Message::of("each of {} could be the {}; choose one with {}", list_names(tied),
                             role == Role::kId        ? "id"
                             : role == Role::kPayload ? "payload"
                                                      : "vector",
                             option_of(role)));
  }
  return best;
}

std::optional<size_t> find_name(const std::vector<std::string>& names, std::string_view wanted) {
  auto found = std::find(names.begin(), names.end(), wanted);
  if (found == names.end()) {
    const std::string key = name_key(wanted);
    found = std::find_if(names.begin(), names.end(),
                         [&](const std::string& name) { return name_key(name) == key; });
  }
  if (found == names.end()) return std::nullopt;
  return found - names.begin();
}

std::vector<std::vector<size_t>> numbered_families(const std::vector<std::string>& names) {
  std::map<std::string, std::multimap<size_t, size_t>> by_stem;
  for (size_t i = 0; i < names.size(); ++i) {
    if (const auto family = family_of(names[i])) by_stem[family->first].emplace(family->second, i);
  }
  std::vector<std::vector<size_t>> families;
  for (const auto& [stem, members] : by_stem) {
    families.emplace_back();
    for (const auto& [number, column] : members) families.back().push_back(column);
  }
  return families;
}

void sort_axes(const std::vector<std::string>& names, std::vector<size_t>& columns) {
  const auto axis = [&](size_t i) { return name_key(names[i]); };
  const auto is_axis = [&](size_t i) { return axis(i) == "x" || axis(i) == "y" || axis(i) == "z"; };
  if (!std::all_of(columns.begin(), columns.end(), is_axis)) return;
  std::sort(columns.begin(), columns.end(),
            [&](size_t a, size_t b) { return std::pair(axis(a), a) < std::pair(axis(b), b); });
}

Option option_of(Role role) {
  if (role == Role::kId) return Option("id_column");
  return Option(role == Role::kPayload ? "payload_column" : "vector_column");
}

}  // namespace v3db::readers
