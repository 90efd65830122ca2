#include "readers/json_anchor.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "readers/lists.h"
#include "readers/names.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

using Spots = std::vector<const JsonSpot*>;

size_t count_names(JsonSteps path) { return std::ranges::count_if(path, &JsonStep::is_named); }

bool lies_within(const JsonSpot& inner, const JsonSpot& outer) {
  return starts_path(outer.path, inner.path);
}

// Whether it holds strings that could be vectors, though they do not read as such by themselves.
bool hides_vectors(const JsonSpot& spot) {
  const JsonNode* example = spot.example();
  if (spot.vector != nullptr || example == nullptr || !example->is(JsonNode::Kind::kString))
    return false;
  const std::string& text = example->text;
  return resembles_vector(text) || (text.ends_with('=') && floats_from_base64(text));
}

std::string list_paths(const Spots& spots) {
  std::vector<std::string> paths;
  for (const JsonSpot* spot : spots) paths.push_back(spell(spot->path));
  return list_names(paths);
}

// Keeps the spots whose key is least.
template <class Key>
Spots least_by(Spots spots, Key key) {
  if (spots.empty()) return spots;
  const auto least = key(**std::ranges::min_element(spots, {}, [&](auto* s) { return key(*s); }));
  std::erase_if(spots, [&](const JsonSpot* spot) { return key(*spot) != least; });
  return spots;
}

class AnchorSearch {
 public:
  AnchorSearch(const JsonSample& sample, std::span<const JsonSpot> spots, const Request& request,
               const Input& input)
      : sample_(sample), request_(request), input_(input) {
    for (const JsonSpot& spot : spots) {
      const auto hides = [&](const std::string& name) { return passes(spot.path, name); };
      if (std::ranges::any_of(request.options.ignore_columns, hides)) continue;
      spots_.push_back(&spot);
      has_records_ = has_records_ || steps_to_rows(spot.path) > 0;
      if (spot.vector != nullptr && !spot.is_sparse) vectors_.push_back(&spot);
    }
  }

  JsonPath vector() {
    const std::string& wanted = request_.options.vector_column;
    if (!wanted.empty()) {
      const JsonSpot& spot = flagged(wanted);
      std::erase_if(spots_, [&](const JsonSpot* other) { return !lies_within(*other, spot); });
      std::erase_if(vectors_, [&](const JsonSpot* other) { return !lies_within(*other, spot); });
      // If this holds no vectors, the first row will say why.
      if (vectors_.size() < 2) return vectors_.empty() ? spot.path : vectors_[0]->path;
    }
    const JsonSpot* spot = named();
    if (spot == nullptr) spot = &unnamed();
    check_columns(*spot);
    return spot->path;
  }

  // The documents are the rows, unless the only one wraps them.
  JsonPath label() const {
    if (sample_.documents().size() > 1) return {};
    Spots labels = spots_;
    std::erase_if(labels, [&](const JsonSpot* spot) {
      const std::string_view name = name_of(spot->path);
      const bool is_label = rank_of(name, Role::kId) || rank_of(name, Role::kPayload);
      return !is_label || spot->example() == nullptr || !spot->example()->is_scalar();
    });
    labels = least_by(labels, [](const JsonSpot& spot) { return count_names(spot.path); });
    return labels.empty() || steps_to_rows(labels[0]->path) == 0 ? JsonPath() : labels[0]->path;
  }

 private:
  [[noreturn]] void refuse(const Message& cause) const {
    sample_.throw_fault();
    input_.refuse(cause);
  }

  [[noreturn]] void refuse_rivals(const Spots& rivals) const {
    Message message = Message::of("each of {} could be the vector; choose one with {}",
                                  list_paths(rivals), option_of(Role::kVector));
    JsonPath map = rivals[0]->path;
    const auto is_sibling = [&](const JsonSpot* spot) {
      return spot->nodes.size() == 1 && spot->path.size() == map.size() &&
             starts_path(JsonSteps(map).first(map.size() - 1), spot->path);
    };
    if (!map.empty() && map.back().kind == JsonStep::Kind::kKey &&
        std::ranges::all_of(rivals, is_sibling)) {
      map.back() = {JsonStep::Kind::kMap};
      message += ", or give it the path " + quote(spell(map)) + " if those keys are ids";
    }
    refuse(message);
  }

  // The keys of the outermost object that has any.
  std::string list_keys() const {
    Spots keys = spots_;
    std::erase_if(keys,
                  [](auto* spot) { return spot->path.empty() || !spot->path.back().is_named(); });
    keys = least_by(keys, [](const JsonSpot& spot) { return spot.path.size(); });
    return keys.empty() ? "no keys" : "the keys " + list_paths(keys);
  }

  const JsonSpot& flagged(const std::string& wanted) const {
    Spots found = spots_;
    std::erase_if(found, [&](const JsonSpot* spot) { return !ends_as(spot->path, wanted); });
    found = least_by(found, [&](const JsonSpot& spot) {
      return std::pair(spot.path.size(), !ends_as(spot.path, wanted, true));
    });
    if (found.size() > 1) refuse_rivals(found);
    if (found.size() == 1) return *found[0];
    refuse(Message::of(
        "{} names {}, but the records have {}{}", option_of(Role::kVector), quote(wanted),
        list_keys(), vectors_.empty() ? "" : ", and lists of numbers in " + list_paths(vectors_)));
  }

  // How deep the name lies that marks the spot as the vector, and how surely. A field that claims
  // to be the vector and cannot be read yields only to a surer name, never to a nameless list.
  std::optional<std::tuple<size_t, size_t, size_t>> claim_of(const JsonSpot& spot) const {
    const std::string_view name = name_of(spot.path);
    const size_t depth = count_names(spot.path);
    const std::optional<size_t> rank = rank_of(name, Role::kVector);
    const size_t surety = rank.value_or(0) < kWordedVectorRank ? 0 : 2;
    if (spot.vector == nullptr || spot.is_sparse) {
      if (rank && hides_vectors(spot)) return std::tuple(depth, surety + 1, *rank);
      if (!rank || !claims_vector(name) || !spot.path.back().is_named()) return std::nullopt;
      const auto is_inside = [&](const JsonSpot* inner) {
        return lies_within(*inner, spot) &&
               ((inner->vector != nullptr && !inner->is_sparse) || hides_vectors(*inner));
      };
      const JsonNode* example = spot.example();
      const bool is_flag = example != nullptr && example->is(JsonNode::Kind::kBool);
      if (is_flag || std::ranges::any_of(spots_, is_inside)) return std::nullopt;
      return std::tuple(depth, surety + 1, *rank);
    }
    if (rank) return std::tuple(depth, surety, *rank);
    // One of several named vectors, as in {"vector": {"dense": [...]}}.
    JsonSteps around = spot.path;
    while (!around.empty() && !around.back().is_named()) around = around.first(around.size() - 1);
    if (around.size() < 2 || is_something_else(spot)) return std::nullopt;
    const std::string& outer = around[around.size() - 2].name;
    if (!claims_vector(outer) && name_key(outer) != "values") return std::nullopt;
    return std::tuple(depth - 1, size_t{2}, kWordedVectorRank);
  }

  const JsonSpot* named() const {
    Spots claims = spots_;
    std::erase_if(claims, [&](const JsonSpot* spot) { return !claim_of(*spot); });
    Spots best = least_by(claims, [&](const JsonSpot& spot) { return *claim_of(spot); });
    if (best.empty()) return nullptr;
    const JsonSpot& spot = *best[0];
    // One vector, such as a query or a mean, may stand beside the rows.
    for (const JsonSpot* other : claims) {
      const bool outnumbers = spot.nodes.size() == 1 && other->nodes.size() > 1;
      if (outnumbers && other->vector != nullptr && best.size() == 1) best.push_back(other);
    }
    if (best.size() > 1) refuse_rivals(best);
    // "vector" may be a word in a map that something else has spoiled.
    if (spot.nodes.size() == 1 && spot.vector != nullptr) {
      Spots alike = vectors_;
      std::erase_if(alike, [&](const JsonSpot* other) {
        return vector_length(*other->vector) != vector_length(*spot.vector);
      });
      if (alike.size() >= kManyVectors) refuse_rivals(alike);
    }
    const JsonNode* example = spot.example();
    if (spot.vector != nullptr || (example != nullptr && example->is(JsonNode::Kind::kString))) {
      return &spot;
    }
    refuse(Message::of(
        "{} is {}, and not a list of numbers; export the records with their dense vectors, or "
        "name another field with {}",
        quote(spell(spot.path)), example == nullptr ? "null" : example->shown(),
        option_of(Role::kVector)));
  }

  bool is_something_else(const JsonSpot& spot) const {
    const JsonNode& list = *spot.vector;
    const bool is_whole = list.source.find('.') == list.source.npos;
    if (request_.content == Content::kNeighbors && is_whole) return false;
    // One list of whole numbers beside many records is a cursor or a shape.
    if (is_whole && spot.nodes.size() == 1 && vector_length(list) < 8 && has_records_) return true;
    return names_other_list(name_of(spot.path), is_whole);
  }

  const JsonSpot& unnamed() const {
    // Quoted numbers are as likely to be tags.
    Spots lists = least_by(vectors_, [](const JsonSpot& spot) {
      return spot.vector->source.find('"') != std::string_view::npos;
    });
    Spots best = lists;
    std::erase_if(best, [&](const JsonSpot* spot) { return is_something_else(*spot); });
    if (best.empty()) {
      refuse(Message::of(
          "the records have {}, and no vector among them; {}", list_keys(),
          lists.empty()
              ? Message::of("a file of texts goes to {}, beside its vectors", Option("payloads"))
              : Message::of("if it is in {}, name it with {}", list_paths(lists),
                            option_of(Role::kVector))));
    }
    const JsonSpot& spot = *least_by(best, [](const JsonSpot& s) { return s.path.size(); })[0];
    const auto size_of = [](const JsonSpot& s) {
      return std::pair(vector_length(*s.vector), s.nodes.size());
    };
    std::erase_if(lists, [&](const JsonSpot* other) {
      return other->path.size() != spot.path.size() &&
             (other->path.size() < spot.path.size() || size_of(*other) <= size_of(spot));
    });
    for (const JsonSpot* other : spots_) {
      if (hides_vectors(*other) && !rank_of(name_of(other->path), Role::kPayload))
        lists.push_back(other);
    }
    if (lists.size() > 1) refuse_rivals(lists);
    return spot;
  }

  // A data frame's "split" layout may have ids and labels among the numbers of each row.
  void check_columns(const JsonSpot& spot) const {
    if (spot.columns == nullptr || spot.columns->is(JsonNode::Kind::kNumbers)) return;
    std::vector<std::string> names;
    names.reserve(spot.columns->items.size());
    for (const JsonNode& column : spot.columns->items) names.push_back(column.text);
    const auto families = numbered_families(names);
    if (families.size() == 1 && families[0].size() == names.size()) return;
    if (names.size() == 1) return;
    refuse(
        Message::of("its rows have the columns {}, which may not all be coordinates; save the "
                    "table as CSV, or confirm with {}",
                    list_names(names), Option("vector_column", "data")));
  }

  const JsonSample& sample_;
  const Request& request_;
  const Input& input_;
  Spots spots_;
  Spots vectors_;
  bool has_records_ = false;  // some array or map has several members
};

}  // namespace

JsonPath find_anchor(const JsonSample& sample, std::span<const JsonSpot> spots,
                     const Request& request, const Input& input) {
  AnchorSearch search(sample, spots, request, input);
  return request.has_vectors() ? search.vector() : search.label();
}

}  // namespace v3db::readers
