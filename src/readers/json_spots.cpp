#include "readers/json_spots.h"

#include <algorithm>
#include <utility>

#include "readers/json_sample.h"
#include "readers/labels.h"
#include "readers/names.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

constexpr size_t kMaxSpots = 16384;
constexpr size_t kManyKeys = 256;

// Of a vector, even one that is wrapped as a matrix of one row.
size_t row_length(const JsonNode* node) {
  while (node->is(JsonNode::Kind::kArray) && node->items.size() == 1 && vector_length(*node) == 0) {
    node = node->items.data();
  }
  return vector_length(*node);
}

bool is_record_with_vector(const JsonNode& node) {
  return node.is(JsonNode::Kind::kObject) &&
         std::ranges::any_of(node.items, [](const JsonNode& item) {
           return row_length(&item) > 1 || is_record_with_vector(item);
         });
}

// Whether the members are all vectors, mostly of one length, or all records with a key in common.
bool are_alike(const JsonNodes& members) {
  size_t like_first = 0;
  for (const JsonNode* member : members) {
    const size_t length = row_length(member);
    if (length == 0 ? !is_record_with_vector(*member) : members[0]->is(JsonNode::Kind::kObject)) {
      return false;
    }
    const bool is_like = length > 0 ? length == row_length(members[0])
                                    : members[0]->find(member->items[0].key) != nullptr;
    if (is_like) ++like_first;
  }
  return 2 * like_first > members.size();
}

bool is_tuple(const JsonNode& array) {
  const auto is_vector = [](const JsonNode& item) { return vector_length(item) > 1; };
  return std::ranges::any_of(array.items, is_vector) &&
         std::ranges::any_of(array.items, [&](const JsonNode& item) {
           return item.is_scalar() && !is_vector(item);
         });
}

class SpotSearch {
 public:
  SpotSearch(const ReadOptions& options, const Input& input)
      : forced_(options.vector_column), flags_(payload_columns_of(options)), input_(input) {
    flags_.insert(flags_.end(), options.ignore_columns.begin(), options.ignore_columns.end());
    flags_.insert(flags_.end(), {options.id_column, options.vector_column});
  }

  std::vector<JsonSpot> take() { return std::move(spots_); }

  // `in_record`: an object around the spot has an id or a payload of its own.
  void add(JsonSpot spot, bool in_record) {
    if (spots_.size() == kMaxSpots) {
      input_.refuse(
          Message::of("it has more than {} different keys, and they are no map from ids to vectors",
                      kMaxSpots),
          ErrorKind::kTooLarge);
    }
    JsonNodes vectors;
    JsonNodes objects;
    JsonNodes arrays;
    size_t texts = 0;
    for (const JsonNode* node : spot.nodes) {
      if (vector_length(*node) > 0) {
        vectors.push_back(node);
      } else if (!node->items.empty()) {
        (node->is(JsonNode::Kind::kObject) ? objects : arrays).push_back(node);
      } else if (node->is(JsonNode::Kind::kString) && !node->text.empty()) {
        ++texts;
      }
    }
    if (!vectors.empty() && vectors.size() >= std::max({objects.size(), arrays.size(), texts})) {
      spot.vector = vectors[0];
    }
    spots_.push_back(spot);
    if (spot.vector != nullptr) return;
    if (!objects.empty()) add_members(spot, objects, in_record);
    if (!arrays.empty()) add_elements(spot, arrays, in_record);
  }

 private:
  void add_members(const JsonSpot& spot, const JsonNodes& objects, bool in_record) {
    const JsonStep every{JsonStep::Kind::kMap};
    if (is_map(spot.path, objects, in_record)) {
      return add({spot.path + every, follow(objects, every)}, false);
    }
    const JsonNode& first = *objects[0];
    in_record = in_record || std::ranges::any_of(first.items, [](const JsonNode& item) {
                  return item.is_scalar() &&
                         (rank_of(item.key, Role::kId) || rank_of(item.key, Role::kPayload));
                });
    const JsonNode* columns = first.find("columns");
    const bool is_sparse = first.find("indices") != nullptr && first.find("values") != nullptr;
    auto members = members_of(objects);
    // So many keys are data, such as the row numbers in a data frame's column.
    if (!spot.path.empty() && members.size() > kManyKeys && !holds_vector(first, false)) return;
    for (auto& [key, nodes] : members) {
      add({.path = spot.path + JsonStep{.name = key},
           .nodes = std::move(nodes),
           .columns = key == "data" ? columns : nullptr,
           .is_sparse = is_sparse && (key == "values" || key == "indices")},
          in_record);
    }
  }

  void add_elements(const JsonSpot& spot, const JsonNodes& arrays, bool in_record) {
    if (!is_tuple(*arrays[0])) {
      const bool is_single = std::ranges::all_of(
          spot.nodes, [](const JsonNode* node) { return node->items.size() <= 1; });
      const JsonStep step{is_single ? JsonStep::Kind::kOnly : JsonStep::Kind::kEach};
      return add({spot.path + step, follow(arrays, step), nullptr, spot.columns},
                 in_record && is_single);
    }
    for (size_t i = 0; i < arrays[0]->items.size(); ++i) {
      const bool is_named = spot.columns != nullptr && i < spot.columns->items.size();
      const JsonStep step{JsonStep::Kind::kIndex,
                          is_named ? spot.columns->items[i].text : std::to_string(i), i};
      add({spot.path + step, follow(arrays, step)}, true);
    }
  }

  bool is_map(const JsonPath& path, const JsonNodes& objects, bool in_record) const {
    const JsonStep every{JsonStep::Kind::kMap};
    const std::string as_map = spell(path + every);
    if (forced_ == as_map || forced_.starts_with(as_map + ".")) return true;
    JsonNodes members = follow(objects, every);
    // The keys of records repeat, and those of maps do not.
    if (members_of(objects).size() < members.size()) return false;
    std::erase_if(members, [](const JsonNode* node) { return node->is(JsonNode::Kind::kNull); });
    const bool are_few = members.size() < kManyVectors;
    // A data frame of one row still numbers it.
    const size_t least = objects.size() == 1 && objects[0]->items[0].key == "0" ? 1 : 2;
    if (members.size() < least || (in_record && are_few) || !are_alike(members)) return false;
    size_t named = 0;
    const JsonNode* doubt = nullptr;
    for (const JsonNode* member : members) {
      const JsonPath own = path + JsonStep{.name = member->key};
      const auto is_flagged = [&](const std::string& flag) {
        return flag != kNoColumn && ends_as(own, flag);
      };
      if (are_few && std::ranges::any_of(flags_, is_flagged)) return false;
      if (rank_of(member->key, Role::kVector)) ++named;
      // A data frame's columns, as {"id": [1, 2], "x": [0.5, 1.5]}, would be read transposed.
      const bool like_ids = is_id_name(member->key) && member->is(JsonNode::Kind::kNumbers) &&
                            member->source.find('.') == std::string_view::npos;
      if (like_ids || (are_few && claims_vector(member->key))) doubt = member;
    }
    if (are_few && 2 * named >= members.size()) return false;
    if (doubt == nullptr) return true;
    input_.refuse(Message::of(
        "the key {} could name a field, or be an id in a map from ids to vectors; name the "
        "vector's field with {}, or give that the path {} for a map",
        quote(doubt->key), option_of(Role::kVector), quote(as_map)));
  }

  std::string forced_;
  std::vector<std::string> flags_;
  const Input& input_;
  std::vector<JsonSpot> spots_;
};

}  // namespace

const JsonNode* JsonSpot::example() const {
  const auto found = std::ranges::find_if(
      nodes, [](const JsonNode* node) { return !node->is(JsonNode::Kind::kNull); });
  return found == nodes.end() ? nullptr : *found;
}

std::vector<JsonSpot> list_spots(const JsonNodes& documents, const ReadOptions& options,
                                 const Input& input) {
  SpotSearch search(options, input);
  search.add({{}, documents}, false);
  return search.take();
}

}  // namespace v3db::readers
