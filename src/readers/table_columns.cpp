// Gives each column of a table its role: by the user's flags, then by name, then by content.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "readers/names.h"
#include "readers/numbers.h"
#include "readers/table_layout.h"
#include "readers/table_profile.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

using Kind = ColumnProfile::Kind;
using Indices = std::vector<size_t>;

class ColumnChooser {
 public:
  ColumnChooser(const TableHeader& header, std::span<const Record> rows, const TextInput& text,
                const ReadOptions& options)
      : header_(header),
        text_(text),
        options_(options),
        free_(header.width, true),
        wants_id_(options.id_column.empty()),
        wants_payload_(options.payload_column.empty()) {
    for (size_t i = 0; i < header.width; ++i) profiles_.push_back(profile_column(rows, i));
  }

  TableColumns choose() {
    apply_flags();
    if (out_.vector.empty()) take_list();
    if (wants_id_) out_.id = take_named(Role::kId);
    if (wants_payload_) out_.payload = take_named(Role::kPayload);
    if (out_.vector.empty()) take_coordinates();
    if (wants_id_ && !out_.id) take_unnamed_id();
    if (wants_payload_ && header_.names.empty()) take_unnamed_payload();
    for (const size_t i : free_columns(Kind::kEmpty)) {
      if (name(i).empty()) out_.empty.push_back(take(i));
    }
    out_.has_whole_ids = out_.id && profiles_[*out_.id].whole;
    report();
    return out_;
  }

 private:
  [[noreturn]] void refuse(const std::string& cause) const { text_.input().refuse(cause); }

  std::string name(size_t column) const {
    return header_.names.empty() ? "" : header_.names[column];
  }

  std::string labels(const Indices& columns) const {
    std::string out;
    for (size_t i = 0; i < std::min<size_t>(columns.size(), 6); ++i) {
      out += (i == 0 ? "" : ", ") + header_.label(columns[i]);
    }
    return columns.size() > 6 ? fmt::format("{} and {} more", out, columns.size() - 6) : out;
  }

  Indices free_columns(std::optional<Kind> kind = std::nullopt) const {
    Indices out;
    for (size_t i = 0; i < free_.size(); ++i) {
      if (free_[i] && (!kind || profiles_[i].kind == kind)) out.push_back(i);
    }
    return out;
  }

  size_t take(size_t column) {
    free_[column] = false;
    return column;
  }

  std::optional<size_t> lookup(std::string_view wanted) const {
    if (const auto named = find_name(header_.names, wanted)) return named;
    const size_t number = parse_count(wanted).value_or(0);
    return number >= 1 && number <= header_.width ? std::optional(number - 1) : std::nullopt;
  }

  size_t resolve(std::string_view flag, std::string_view wanted) const {
    if (const auto column = lookup(wanted)) return *column;
    refuse(fmt::format("{} names {}, but the columns are {}numbered from 1 to {}", flag,
                       quote(wanted), header_.names.empty() ? "" : list_names(header_.names) + ", ",
                       header_.width));
  }

  void apply_flags() {
    for (const std::string& column : options_.ignore_columns) {
      take(resolve("--ignore-column", column));
    }
    if (!wants_id_ && options_.id_column != kNoColumn) {
      out_.id = take(resolve(flag_of(Role::kId), options_.id_column));
    }
    if (!wants_payload_ && options_.payload_column != kNoColumn) {
      out_.payload = take(resolve(flag_of(Role::kPayload), options_.payload_column));
    }
    const std::string_view range = options_.vector_column;
    if (range.empty()) return;
    const std::string_view flag = flag_of(Role::kVector);
    const size_t colon = lookup(range) ? range.npos : range.find(':');
    const size_t first = colon == 0 ? 0 : resolve(flag, range.substr(0, colon));
    const size_t last = colon == range.npos         ? first
                        : colon + 1 == range.size() ? header_.width - 1
                                                    : resolve(flag, range.substr(colon + 1));
    for (size_t i = first; i <= last; ++i) {
      if (free_[i]) out_.vector.push_back(take(i));
    }
    if (out_.vector.empty()) refuse(fmt::format("{} {} leaves no column", flag, quote(range)));
    out_.is_list = colon == range.npos && profiles_[first].kind != Kind::kNumbers;
  }

  std::optional<size_t> pick(const Indices& columns, Role role) const {
    std::vector<std::string> names;
    for (const size_t i : columns) names.push_back(name(i));
    const std::optional<size_t> best = pick_name(names, role, text_.input());
    return best ? std::optional(columns[*best]) : std::nullopt;
  }

  std::optional<size_t> take_named(Role role) {
    const std::optional<size_t> column = pick(free_columns(), role);
    return column ? std::optional(take(*column)) : std::nullopt;
  }

  void take_list() {
    const Indices lists = free_columns(Kind::kLists);
    std::optional<size_t> column = pick(lists, Role::kVector);
    if (!column) {
      // A short list beside many columns of numbers is something else, such as a list of tags.
      const Indices numbers = free_columns(Kind::kNumbers);
      const auto fractions = std::count_if(numbers.begin(), numbers.end(),
                                           [&](size_t i) { return profiles_[i].has_fractions(); });
      if (lists.empty()) return;
      if (lists.size() > 1 || fractions > 1 || numbers.size() > 4) {
        refuse(fmt::format("the vector could be the list in {}{}; choose with --vector-column",
                           labels(lists), lists.size() > 1 ? "" : " or the columns of numbers"));
      }
      column = lists[0];
    }
    out_.vector = {take(*column)};
    out_.is_list = true;
  }

  bool is_index(size_t column) const {
    if (header_.names.empty() || !is_index_name(name(column))) return false;
    return profiles_[column].whole || profiles_[column].kind == Kind::kText;
  }

  // The one family of names that is clearly the vector, if there is any.
  Indices numbered_family(const Indices& numbers) const {
    Indices best;
    size_t rivals = 0;
    for (Indices columns : numbered_families(header_.names)) {
      std::erase_if(columns, [&](size_t i) { return !free_[i]; });
      const auto is_numeric = [&](size_t i) { return profiles_[i].kind == Kind::kNumbers; };
      if (columns.size() < 2 || std::none_of(columns.begin(), columns.end(), is_numeric)) continue;
      ++rivals;
      if (columns.size() > best.size()) best = columns;
    }
    // Beside a long family other numbers are metadata. Beside a short one only whole numbers are.
    const bool has_peer = std::any_of(numbers.begin(), numbers.end(), [&](size_t i) {
      return profiles_[i].has_fractions() && std::find(best.begin(), best.end(), i) == best.end();
    });
    const bool dominates = 2 * best.size() > numbers.size() && (best.size() >= 8 || !has_peer);
    if (rivals > 1 || (rivals == 1 && !dominates)) {
      refuse(
          fmt::format("it is unclear which of {} are coordinates; name them with "
                      "--vector-column FIRST:LAST",
                      labels(numbers)));
    }
    return best;
  }

  void take_coordinates() {
    Indices numbers = free_columns(Kind::kNumbers);
    std::erase_if(numbers, [&](size_t i) {
      return is_index(i) || rank_of(name(i), Role::kId) || rank_of(name(i), Role::kPayload);
    });
    out_.vector = numbered_family(numbers);
    if (out_.vector.empty()) {
      if (numbers.empty())
        refuse("no column is left for the vectors; name one with --vector-column");
      check_edges(numbers);
      check_gaps(numbers);
      if (!header_.names.empty()) sort_axes(header_.names, numbers);
      out_.vector = numbers;
    }
    for (const size_t i : out_.vector) take(i);
  }

  // Text between two coordinates is more likely a damaged coordinate than an id.
  void check_gaps(const Indices& numbers) const {
    for (size_t i = numbers.front(); i < numbers.back(); ++i) {
      if (!free_[i] || profiles_[i].kind == Kind::kNumbers || !name(i).empty()) continue;
      if (profiles_[i].kind == Kind::kEmpty && !header_.names.empty()) continue;
      refuse(
          fmt::format("{} lies between coordinates but holds no numbers; correct it, or name "
                      "it with --id-column, --payload-column or --ignore-column",
                      header_.label(i)));
    }
  }

  // Ids and class labels that are numbers stand first or last, and differ from the coordinates.
  void check_edges(Indices& numbers) {
    if (numbers.size() < 2 || !wants_id_) return;
    // Text sets the first number apart from the rest, as in: id, payload, coordinates.
    if (header_.names.empty() && profiles_[numbers[0]].whole &&
        profiles_[numbers[0] + 1].kind == Kind::kText) {
      out_.id = take(numbers[0]);
      numbers.erase(numbers.begin());
    }
    const bool lacks_id = !out_.id && free_columns(Kind::kText).empty();
    for (const size_t edge : {numbers.front(), numbers.back()}) {
      if (numbers.size() < 2) break;
      const Oddity oddity = judge_edge(profiles_, numbers, edge, lacks_id && !out_.id);
      if (oddity == Oddity::kCounts && header_.names.empty()) {
        out_.id = take(edge);
        numbers.erase(numbers.begin());
      } else if (oddity != Oddity::kNone) {
        refuse(
            fmt::format("{0} holds whole numbers that could be ids, labels or a coordinate; say "
                        "which with --id-column {1}, --ignore-column {1} or, for a coordinate, "
                        "--vector-column {2}:{3}",
                        header_.label(edge), flag_value(edge), flag_value(numbers.front()),
                        flag_value(numbers.back())));
      }
    }
  }

  // How a flag names the column. A name that is a number would hide the column of that number.
  std::string flag_value(size_t column) const {
    const std::string number = std::to_string(column + 1);
    return lookup(number) == column ? number : printable(name(column));
  }

  void take_unnamed_id() {
    Indices texts = free_columns(Kind::kText);
    std::erase_if(texts, [&](size_t i) {
      return rank_of(name(i), Role::kPayload) || 2 * profiles_[i].distinct < profiles_[i].rows;
    });
    if (!texts.empty() && header_.names.empty() && profiles_[texts[0]].ends_in_decimal) {
      refuse(
          fmt::format("{} ends with a number in every row, so the file seems to mix separators; "
                      "use one kind, or confirm with --id-column {}",
                      header_.label(texts[0]), texts[0] + 1));
    }
    if (texts.size() > 1 && !header_.names.empty() && !is_index(texts[0])) {
      refuse(
          fmt::format("each of {} could be the id; choose one with --id-column, or number the "
                      "rows with --id-column none",
                      labels(texts)));
    }
    for (const size_t i : free_columns(Kind::kNumbers)) {
      const ColumnProfile& column = profiles_[i];
      const bool beside_list = out_.is_list && header_.names.empty() && column.whole;
      if (is_index(i) || (beside_list && 2 * column.distinct > column.rows)) {
        texts.insert(beside_list && i == 0 ? texts.begin() : texts.end(), i);
      }
    }
    if (!texts.empty()) out_.id = take(texts[0]);
  }

  void take_unnamed_payload() {
    const Indices texts = free_columns(Kind::kText);
    if (texts.size() > 1) {
      refuse(
          fmt::format("each of {} could be the payload; choose one with --payload-column, or "
                      "keep none with --payload-column none",
                      labels(texts)));
    }
    if (!texts.empty()) out_.payload = take(texts[0]);
  }

  void report() const {
    const Indices unused = free_columns();
    if (header_.names.empty() && out_.vector.size() == header_.width) return;
    std::string message = "reading vectors from " + header_.label(out_.vector.front());
    if (out_.vector.size() > 1) message += " to " + header_.label(out_.vector.back());
    if (out_.id) message += ", ids from " + header_.label(*out_.id);
    if (out_.payload) message += ", payloads from " + header_.label(*out_.payload);
    if (!unused.empty()) message += "; leaving out " + labels(unused);
    text_.notify(message);
  }

  const TableHeader& header_;
  const TextInput& text_;
  const ReadOptions& options_;
  std::vector<ColumnProfile> profiles_;
  std::vector<bool> free_;
  bool wants_id_;
  bool wants_payload_;
  TableColumns out_;
};

}  // namespace

TableColumns assign_columns(const TableHeader& header, std::span<const Record> rows,
                            const TextInput& text, const ReadOptions& options) {
  return ColumnChooser(header, rows, text, options).choose();
}

}  // namespace v3db::readers
