// Gives each column of a table its role: by the user's options, then by name, then by content.
#include <algorithm>
#include <utility>

#include "readers/labels.h"
#include "readers/names.h"
#include "readers/table_layout.h"
#include "readers/table_profile.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

using Kind = ColumnProfile::Kind;
using Indices = std::vector<size_t>;

// So many columns named alike are the vector, whatever stands beside them.
constexpr size_t kLongFamily = 8;

class ColumnChooser {
 public:
  ColumnChooser(const TableHeader& header, std::span<const Record> rows, const TextInput& text,
                const Request& request)
      : header_(header),
        text_(text),
        options_(request.options),
        holds_neighbors_(request.content == Content::kNeighbors),
        free_(header.width, true),
        wants_id_(options_.id_column.empty()),
        wants_payload_(payload_columns_of(options_).empty()) {
    for (size_t i = 0; i < header.width; ++i) profiles_.push_back(profile_column(rows, i));
  }

  TableColumns choose() {
    apply_flags();
    // An attribute may be the id or the payload too, if it is named so, but never a coordinate.
    Indices nameable = free_columns();
    find_attribute_columns(header_, options_.attributes, out_);
    for (const std::optional<size_t>& column : out_.attributes) {
      if (column) take(*column);
    }
    if (out_.vector.empty()) take_list();
    if (out_.is_list) std::erase(nameable, out_.vector[0]);
    if (wants_id_) out_.id = take_named(nameable, Role::kId);
    if (const auto named = wants_payload_ ? take_named(nameable, Role::kPayload) : std::nullopt) {
      out_.payloads = {*named};
    }
    if (out_.objects) take(*out_.objects);
    const bool guesses_coordinates = out_.vector.empty();
    if (guesses_coordinates) take_coordinates();
    if (wants_id_ && !out_.id) take_unnamed_id();
    if (wants_payload_ && header_.names.empty()) take_unnamed_payload(free_columns(Kind::kText));
    if (guesses_coordinates && !holds_neighbors_) check_no_stand_in();
    for (const size_t i : free_columns(Kind::kEmpty)) {
      if (name(i).empty()) out_.empty.push_back(take(i));
    }
    out_.has_whole_ids = out_.id && profiles_[*out_.id].whole;
    return out_;
  }

 private:
  [[noreturn]] void refuse(const Message& cause) const { text_.input().refuse(cause); }

  std::string name(size_t column) const {
    return header_.names.empty() ? "" : header_.names[column];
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

  size_t resolve(const Option& option, std::string_view wanted) const {
    return header_.resolve(option, wanted, text_.input());
  }

  void apply_flags() {
    for (const std::string& column : options_.ignore_columns) {
      out_.ignored.push_back(take(resolve(Option("ignore_columns"), column)));
    }
    if (!wants_id_ && options_.id_column != kNoColumn) {
      out_.id = take(resolve(option_of(Role::kId), options_.id_column));
    }
    out_.payloads = header_.resolve_payloads(options_, text_.input());
    for (const size_t column : out_.payloads) take(column);
    const std::string_view range = options_.vector_column;
    if (range.empty()) return;
    const Option flag = option_of(Role::kVector);
    const size_t colon = header_.lookup(range) ? range.npos : range.find(':');
    const size_t first = colon == 0 ? 0 : resolve(flag, range.substr(0, colon));
    const size_t last = colon == range.npos         ? first
                        : colon + 1 == range.size() ? header_.width - 1
                                                    : resolve(flag, range.substr(colon + 1));
    for (size_t i = first; i <= last; ++i) {
      if (free_[i]) out_.vector.push_back(take(i));
    }
    if (out_.vector.empty()) refuse(Message::of("{} {} leaves no column", flag, quote(range)));
    out_.is_list = colon == range.npos && profiles_[first].kind != Kind::kNumbers;
  }

  std::optional<size_t> pick(const Indices& columns, Role role) const {
    std::vector<std::string> names;
    for (const size_t i : columns) names.push_back(name(i));
    const std::optional<size_t> best = pick_name(names, role, text_.input());
    return best ? std::optional(columns[*best]) : std::nullopt;
  }

  std::optional<size_t> take_named(const Indices& columns, Role role) {
    const std::optional<size_t> column = pick(columns, role);
    return column ? std::optional(take(*column)) : std::nullopt;
  }

  // The most columns of numbers that are named alike.
  size_t largest_family() const {
    size_t largest = 0;
    for (const Indices& columns : numbered_families(header_.names)) {
      largest = std::max<size_t>(largest, std::ranges::count_if(columns, [&](size_t i) {
                                   return free_[i] && profiles_[i].kind == Kind::kNumbers;
                                 }));
    }
    return largest;
  }

  // A column that claims to be the vector is read as such even if it cannot be, and the first row
  // then gives the cause. Only a named list or a long family outweighs it.
  std::optional<size_t> named_list() const {
    Indices named = free_columns(Kind::kLists);
    std::erase_if(named, [&](size_t i) { return !rank_of(name(i), Role::kVector); });
    const bool has_rival = !named.empty() || largest_family() >= kLongFamily;
    for (const size_t i : free_columns()) {
      const bool is_unread = profiles_[i].kind == Kind::kText || profiles_[i].kind == Kind::kEmpty;
      if (is_unread && claims_vector(name(i)) && (!has_rival || profiles_[i].like_vectors))
        named.push_back(i);
    }
    return pick(named, Role::kVector);
  }

  void take_list() {
    std::optional<size_t> column = named_list();
    if (!column) {
      const Indices lists = free_columns(Kind::kLists);
      // A short list beside many columns of numbers is something else, such as a list of tags.
      const size_t family = largest_family();
      const auto is_short = [&](size_t i) {
        return family >= kLongFamily && 2 * profiles_[i].longest <= family;
      };
      if (std::ranges::all_of(lists, is_short)) return;
      const Indices numbers = free_columns(Kind::kNumbers);
      const auto fractions =
          std::ranges::count_if(numbers, [&](size_t i) { return profiles_[i].has_fractions(); });
      if (lists.size() > 1 || fractions > 1 || numbers.size() > 4) {
        refuse(Message::of(
            "the vector could be the list in {}{}; choose with {}", header_.labels(lists),
            lists.size() > 1 ? "" : " or the columns of numbers", option_of(Role::kVector)));
      }
      column = lists[0];
    }
    out_.vector = {take(*column)};
    out_.is_list = true;
  }

  // Numbers such as a count of tokens must not stand in for a vector that is missing or unreadable.
  void check_no_stand_in() const {
    if (out_.vector.size() >= kLongFamily) return;
    const std::string first = name_key(name(out_.vector[0]));
    const bool is_lone = out_.vector.size() == 1 && first != "x" && !rank_of(first, Role::kVector);
    if (is_lone && !first.empty() && profiles_[out_.vector[0]].whole) {
      refuse(
          Message::of("its only numbers are the whole ones in {}; if they are vectors of one "
                      "dimension, say so with {}",
                      header_.label(out_.vector[0]), option_of(Role::kVector)));
    }
    for (size_t i = 0; i < header_.width; ++i) {
      const ColumnProfile& column = profiles_[i];
      const bool is_text = column.kind == Kind::kText && std::ranges::count(out_.ignored, i) == 0;
      const bool like_vectors = column.like_vectors && !rank_of(name(i), Role::kPayload);
      const bool claims =
          claims_vector(name(i)) && out_.uses(i) && std::ranges::any_of(out_.vector, [&](size_t j) {
            return j != i && !name(j).empty() && !rank_of(name(j), Role::kVector);
          });
      if (!claims && !(is_text && (like_vectors || (is_lone && out_.id != i)))) continue;
      refuse(
          Message::of("the vector could be the numbers in {}, or something in {} that is not a "
                      "whole list of numbers; say which with {}",
                      header_.labels(out_.vector), header_.label(i), option_of(Role::kVector)));
    }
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
    const bool dominates =
        2 * best.size() > numbers.size() && (best.size() >= kLongFamily || !has_peer);
    if (rivals > 1 || (rivals == 1 && !dominates)) {
      refuse(Message::of("it is unclear which of {} are coordinates; name them with {}",
                         header_.labels(numbers), Option("vector_column", "FIRST:LAST")));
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
      if (numbers.empty()) {
        refuse(Message::of("no column is left for the vectors; name one with {}",
                           option_of(Role::kVector)));
      }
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
          Message::of("{} lies between coordinates but holds no numbers; correct it, or name it "
                      "with {}, {} or {}",
                      header_.label(i), option_of(Role::kId), option_of(Role::kPayload),
                      Option("ignore_columns")));
    }
  }

  // Ids and class labels that are numbers stand first or last, and differ from the coordinates.
  void check_edges(Indices& numbers) {
    if (numbers.size() < 2 || options_.id_column == kNoColumn) return;
    // Text sets the first number apart from the rest, as in: id, payload, coordinates.
    if (!out_.id && header_.names.empty() && profiles_[numbers[0]].whole &&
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
        refuse(Message::of(
            "{} holds whole numbers that could be ids, labels or a coordinate; say which with {}{} "
            "or, for a coordinate, {}",
            header_.label(edge),
            out_.id ? Message() : Message::of("{}, ", Option("id_column", flag_value(edge))),
            Option("ignore_columns", flag_value(edge)),
            Option("vector_column",
                   flag_value(numbers.front()) + ":" + flag_value(numbers.back()))));
      }
    }
  }

  // How a flag names the column. A name that is a number would hide the column of that number.
  std::string flag_value(size_t column) const {
    const std::string number = std::to_string(column + 1);
    return header_.lookup(number) == column ? number : printable(name(column));
  }

  void take_unnamed_id() {
    Indices texts = free_columns(Kind::kText);
    std::erase_if(texts, [&](size_t i) {
      return rank_of(name(i), Role::kPayload) || 2 * profiles_[i].distinct < profiles_[i].rows;
    });
    Indices prose = texts;
    std::erase_if(prose, [&](size_t i) {
      return is_index(i) ||
             !(profiles_[i].passages || (profiles_[i].has_spaces && names_prose(name(i))));
    });
    std::erase_if(texts, [&](size_t i) { return std::ranges::count(prose, i) > 0; });
    if (wants_payload_ && out_.payloads.empty() && !header_.names.empty())
      take_unnamed_payload(prose);
    if (texts.size() > 1 && !header_.names.empty() && !is_index(texts[0])) {
      refuse(
          Message::of("each of {} could be the id; choose one with {}, or number the rows with {}",
                      header_.labels(texts), option_of(Role::kId), Option("id_column", kNoColumn)));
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

  void take_unnamed_payload(const Indices& texts) {
    if (texts.size() > 1) {
      refuse(Message::of("each of {} could be the payload; choose with {}, or keep none with {}",
                         header_.labels(texts), option_of(Role::kPayload),
                         Option("payload_column", kNoColumn)));
    }
    if (!texts.empty()) out_.payloads = {take(texts[0])};
  }

  const TableHeader& header_;
  const TextInput& text_;
  const ReadOptions& options_;
  bool holds_neighbors_;
  std::vector<ColumnProfile> profiles_;
  std::vector<bool> free_;
  bool wants_id_;
  bool wants_payload_;
  TableColumns out_;
};

}  // namespace

TableColumns assign_columns(const TableHeader& header, std::span<const Record> rows,
                            const TextInput& text, const Request& request) {
  return ColumnChooser(header, rows, text, request).choose();
}

}  // namespace v3db::readers
