#include "readers/json_fields.h"

#include <algorithm>
#include <utility>

#include "readers/names.h"

namespace v3db::readers {
namespace {

// Beyond any distance within a record, which is at most its depth.
constexpr size_t kParallelDistance = 100;
constexpr size_t kOuterDistance = 200;

bool is_single(const JsonStep& step) { return step.kind == JsonStep::Kind::kOnly; }

class FieldSearch {
 public:
  FieldSearch(std::span<const JsonSpot> spots, const JsonPath& anchor, bool is_vector,
              const Input& input)
      : anchor_(anchor), rows_(JsonSteps(anchor).first(steps_to_rows(anchor))), input_(input) {
    for (size_t i = 0; i + 1 < anchor.size(); ++i) {
      if (!anchor[i].is_named() && anchor[i + 1].is_named()) record_ = i + 1;
    }
    rows_are_records_ =
        rows_.size() < anchor.size() && anchor[rows_.size()].kind == JsonStep::Kind::kKey;
    for (const JsonSpot& spot : spots) {
      if (spot.path.empty()) continue;
      if (starts_path(spot.path, anchor) && (is_vector || spot.path.size() < anchor.size()))
        continue;
      if (!starts_path(rows_, spot.path)) {
        add_outside(spot);
      } else if (steps_to_rows(spot.path) == rows_.size()) {
        fields_.push_back(
            {{spot.path, rows_.size()}, spot.example(), false, distance_of(spot.path)});
      }
    }
  }

  std::vector<JsonField> take() { return std::move(fields_); }

 private:
  std::optional<size_t> distance_of(JsonSteps path) const {
    if (std::ranges::equal(path, anchor_)) return 1;
    // Parallel arrays of one row are wrapped as its vector is.
    for (JsonSteps vector = anchor_; !vector.empty() && is_single(vector.back()) &&
                                     is_single(path.back()) && path.size() > 1;) {
      vector = vector.first(vector.size() - 1);
      path = path.first(path.size() - 1);
      if (path.back().is_named() && starts_path(path.first(path.size() - 1), anchor_)) return 0;
    }
    if (!path.back().is_named()) return std::nullopt;
    const JsonSteps owner = path.first(path.size() - 1);
    if (owner.size() == 1 && owner[0].name == kActionKey) return 0;
    if (!starts_path(owner, anchor_)) return std::nullopt;
    if (owner.size() >= record_) return 1 + owner.size() - record_;
    // A batch of requests keeps the caller's id apart from the service's.
    return kOuterDistance + (path.back().name == "custom_id" ? 0 : 1 + owner.size());
  }

  void add_outside(const JsonSpot& spot) {
    const size_t shared = std::ranges::mismatch(spot.path, rows_).in1 - spot.path.begin();
    const JsonSteps own = JsonSteps(spot.path).subspan(shared);
    if (!std::ranges::all_of(own, &JsonStep::is_named)) return;
    const JsonNode* example = spot.example();
    if (example != nullptr && (example->is_scalar() || example->is(JsonNode::Kind::kBool))) {
      const bool is_callers = own.size() == 1 && own[0].name == "custom_id";
      fields_.push_back({{spot.path, spot.path.size()},
                         example,
                         false,
                         is_callers ? std::optional(kOuterDistance) : std::nullopt});
    } else if (example != nullptr && own.size() == 1 && !rows_are_records_) {
      add_parallel(spot, rows_.subspan(shared));
    }
  }

  void add_parallel(const JsonSpot& spot, JsonSteps to_rows) {
    JsonPath path = spot.path;
    JsonNodes nodes = spot.nodes;
    for (const JsonStep& step : to_rows) {
      if (step.is_named()) continue;
      const auto is_numbers = [](auto* node) { return node->is(JsonNode::Kind::kNumbers); };
      const bool has_numbers =
          step.kind != JsonStep::Kind::kMap && std::ranges::any_of(nodes, is_numbers);
      nodes = follow(nodes, step);
      path.push_back(step);
      if (nodes.empty() && has_numbers) nodes = {&kSomeNumber};
    }
    if (nodes.empty()) return;
    for (const JsonSpot& inner : list_spots(nodes, {}, input_)) {
      if (steps_to_rows(inner.path) > 0 || (inner.path.empty() && inner.example() == nullptr))
        continue;
      JsonField& field =
          fields_.emplace_back(JsonField{{path, path.size()}, inner.example(), true});
      field.place.path.insert(field.place.path.end(), inner.path.begin(), inner.path.end());
      if (inner.path.empty()) field.distance = kParallelDistance;
    }
  }

  // Stands for the elements of a list of numbers, which a sample leaves unparsed.
  static inline const JsonNode kSomeNumber{JsonNode::Kind::kNumber};

  const JsonPath& anchor_;
  JsonSteps rows_;
  const Input& input_;
  size_t record_ = 0;  // steps to the innermost record on the way to the anchor
  bool rows_are_records_ = false;
  std::vector<JsonField> fields_;
};

}  // namespace

std::vector<JsonField> list_fields(std::span<const JsonSpot> spots, const JsonPath& anchor,
                                   bool is_vector, const Input& input) {
  return FieldSearch(spots, anchor, is_vector, input).take();
}

}  // namespace v3db::readers
