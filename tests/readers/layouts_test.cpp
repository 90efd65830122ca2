// Known vectors, written in layouts drawn at random, come back as they were or are refused.
#include <random>

#include "audit/spelling.h"
#include "readers/reading.h"

namespace v3db::test {
namespace {

using Texts = std::vector<std::string>;

std::string joined(const Texts& parts, const std::string& between) {
  std::string text;
  for (size_t i = 0; i < parts.size(); ++i) text += (i == 0 ? "" : between) + parts[i];
  return text;
}

std::string in_quotes(const std::string& text, const char* inner_quote) {
  std::string out = "\"";
  for (const char c : text) out += c == '"' ? inner_quote : std::string(1, c);
  return out + '"';
}

// One file, and options that say only true things about it.
class Drawn {
 public:
  explicit Drawn(uint32_t seed) : random_(seed), rows_(pick<size_t>({1, 2, 3, 12})) {
    const auto dimension = pick<size_t>({2, 3, 4, 16});
    for (size_t row = 0; row < rows_; ++row) {
      std::vector<float>& vector = vectors.emplace_back();
      // Odd sixteenths, which every notation spells exactly.
      while (vector.size() < dimension)
        vector.push_back(static_cast<float>(random_() % 64 * 2 + 1) / 16 - 4);
    }
    is_json = chance(3);
    text = is_json ? json() : table();
  }

  std::vector<std::vector<float>> vectors;
  std::string text;
  bool is_json = false;
  std::vector<ReadOptions> true_options{{}};

 private:
  bool chance(uint32_t one_in) { return random_() % one_in == 0; }
  template <class T = std::string>
  T pick(std::initializer_list<T> choices) {
    return choices.begin()[random_() % choices.size()];
  }

  // "" is base64, and "?" a notation that no reader knows.
  std::string list(size_t row, const std::string& between, const std::string& around) const {
    if (between.empty()) return auditing::to_base64(as_bytes(packed(vectors[row])));
    Texts items;
    for (const float value : vectors[row]) items.push_back(std::to_string(value));
    const size_t gap = around.find('%');
    return around.substr(0, gap) + joined(items, between) + around.substr(gap + 1);
  }

  std::string some_text(char delimiter) {
    return pick<std::string>({"kite", "red kite", "\"The tide is out", "so we wait.\"",
                              "in 1999, or 2000", "a; b | c", "It rained on all of the boats."}) +
           (chance(8) ? std::string(1, delimiter) + "x" : "");
  }

  std::string table() {
    const char delimiter = pick({',', ',', '\t', '\t', ';', '|', ' ', ':'});
    const std::string between =
        pick<std::string>({",", ", ", " ", ";", "|", "", "/", std::string(1, delimiter)});
    const std::string around = pick<std::string>(
        {"%", "%", "[%]", "[%]", "{%}", "(%)", "tensor([%])", "array([%], dtype=float32)", "<%>"});
    const bool has_header = chance(2);
    const bool quotes = chance(2);
    // A number beside bare coordinates, with no header, is as good a coordinate as they are.
    const bool may_count = has_header || around != "%";
    const bool whole_ids = may_count && chance(3);
    Texts names = {pick<std::string>({"embedding", "text_vector", "vector"})};
    if (chance(3)) names.insert(names.begin() + (chance(2) ? 0 : 1), "text");
    if (may_count && chance(3)) names.insert(chance(2) ? names.begin() : names.end(), "n_tokens");
    if (!chance(4)) names.insert(names.begin(), "id");
    Texts lines;
    if (has_header) lines.push_back(joined(names, std::string(1, delimiter)));
    for (size_t row = 0; row < rows_; ++row) {
      Texts cells;
      for (const std::string& name : names) {
        const std::string cell = name == "id"
                                     ? (whole_ids ? std::to_string(row + 1)
                                                  : std::string(2, static_cast<char>('a' + row)))
                                 : name == "text"     ? some_text(delimiter)
                                 : name == "n_tokens" ? std::to_string(random_() % 90)
                                                      : list(row, between, around);
        const bool needs_quotes = cell.find_first_of({delimiter, '"'}) != cell.npos;
        cells.push_back(quotes && needs_quotes ? in_quotes(cell, "\"\"") : cell);
      }
      lines.push_back(joined(cells, std::string(1, delimiter)));
    }
    true_options.push_back({.header = has_header});
    true_options.push_back({.delimiter = std::string(1, delimiter)});
    true_options.push_back(
        {.id_column = names[0] == "id" ? "1" : "none", .payload_column = "none"});
    if (names[0] == "id") true_options.push_back({.id_column = "1"});
    return joined(lines, pick<std::string>({"\n", "\r\n"})) + "\n";
  }

  std::string json() {
    const std::string name =
        in_quotes(pick<std::string>({"embedding", "vector", "values", "contentVector"}), "");
    const int notation = pick({0, 0, 0, 1, 2, 3});
    std::vector<std::pair<std::string, Texts>> fields = {
        {name, {}}, {"\"id\"", {}}, {"\"text\"", {}}, {"\"sort\"", {}}, {"\"n_tokens\"", {}}};
    for (size_t row = 0; row < rows_; ++row) {
      fields[0].second.push_back(
          notation == 0 ? list(row, ", ", "[%]")
                        : in_quotes(notation == 1 ? list(row, "", "")
                                                  : list(row, notation == 2 ? " " : "/", "[%]"),
                                    ""));
      fields[1].second.push_back(std::to_string(row));
      fields[2].second.push_back(in_quotes(some_text(','), "\\\""));
      fields[3].second.push_back("[" + std::to_string(row) + ", 0.5]");
      fields[4].second.push_back(std::to_string(random_() % 90));
    }
    for (size_t i = fields.size() - 1; i > 0; --i) {
      if (chance(2)) fields.erase(fields.begin() + static_cast<ptrdiff_t>(i));
    }
    std::rotate(fields.begin(), fields.begin() + static_cast<ptrdiff_t>(random_() % fields.size()),
                fields.end());
    const bool is_map = chance(3);
    const auto collected = [&](Texts items) {
      for (size_t i = 0; is_map && i < items.size(); ++i)
        items[i].insert(0, "\"k" + std::to_string(i) + "\": ");
      return (is_map ? "{" : "[") + joined(items, ",\n") + (is_map ? "}" : "]");
    };
    Texts parts;
    const bool by_column = chance(3);
    const bool nests = chance(2);
    for (size_t row = 0; !by_column && row < rows_; ++row) {
      Texts members;
      for (const auto& [key, values] : fields) {
        const std::string member = key + ": " + values[row];
        members.push_back(nests && key == name ? "\"_source\": {" + member + "}" : member);
      }
      parts.push_back("{" + joined(members, ", ") + "}");
    }
    if (!by_column && !is_map && chance(2)) return joined(parts, "\n");
    for (const auto& [key, values] : fields) {
      if (by_column) parts.push_back(key + ": " + collected(values));
    }
    std::string whole = by_column ? "{" + joined(parts, ", ") + "}" : collected(parts);
    while (chance(2)) {
      whole.insert(0, "{\"took\": 3, \"" + pick<std::string>({"result", "data", "hits"}) + "\": ");
      whole += ", \"next\": [1, 2]}";
    }
    true_options.push_back({.vector_column = name.substr(1, name.size() - 2)});
    return whole;
  }

  std::mt19937 random_;
  size_t rows_;
};

using Layouts = Reading;

TEST_F(Layouts, GiveTheVectorsThatWereWrittenOrARefusal) {
  size_t files[2] = {};
  size_t read[2] = {};
  size_t misread = 0;
  for (uint32_t seed = 0; seed < 2000 && misread < 10; ++seed) {
    const Drawn drawn(seed);
    std::vector<double> written;
    for (const auto& vector : drawn.vectors)
      written.insert(written.end(), vector.begin(), vector.end());
    const std::filesystem::path path = file("a", drawn.text);
    ++files[drawn.is_json ? 1 : 0];
    for (size_t i = 0; i < drawn.true_options.size(); ++i) {
      const std::string outcome = outcome_of([&] {
        const Queries got = read_queries(path, drawn.true_options[i]);
        return got.values == written && got.size() == drawn.vectors.size() ? "right" : "wrong";
      });
      if (i == 0 && outcome == "right") ++read[drawn.is_json ? 1 : 0];
      if (outcome != "wrong") continue;
      ++misread;
      ADD_FAILURE() << "seed " << seed << ", options " << i << ":\n" << drawn.text.substr(0, 300);
      break;
    }
  }
  // Refusing everything would pass the loop. Many of the layouts are broken on purpose.
  EXPECT_GT(2 * read[0], files[0]);
  EXPECT_GT(3 * read[1], 2 * files[1]);
}

}  // namespace
}  // namespace v3db::test
