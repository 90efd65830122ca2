#include "readers/json_layout.h"

#include <algorithm>
#include <utility>

#include "readers/json_anchor.h"
#include "readers/names.h"
#include "readers/numbers.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

using Fields = std::vector<const JsonField*>;

std::vector<std::string> paths_of(const Fields& fields) {
  std::vector<std::string> paths;
  for (const JsonField* field : fields) paths.push_back(spell(field->place.path));
  return paths;
}

JsonPlace place_within(JsonPlace place, std::string_view key) {
  place.path.push_back({.name = std::string(key)});
  return place;
}

class RoleChooser {
 public:
  RoleChooser(const JsonSample& sample, const Request& request, const TextInput& text)
      : sample_(sample), request_(request), options_(request.options), text_(text) {
    const std::vector<JsonSpot> spots = list_spots(sample.documents(), options_, text.input());
    const JsonPath anchor = find_anchor(sample, spots, request, text.input());
    out_.anchor = {anchor, steps_to_rows(anchor)};
    row_ = {JsonPath(anchor.begin(), anchor.begin() + std::ssize(out_.anchor.walk())),
            out_.anchor.walked};
    const auto row = std::ranges::find(spots, row_.path, &JsonSpot::path);
    rows_ = row->nodes;
    is_frame_ = row->columns != nullptr;
    fields_ = list_fields(spots, anchor, request.has_vectors(), text.input());
    out_.has_fields = !fields_.empty() || !anchor.empty();
    for (const std::string& name : options_.ignore_columns) {
      const auto is_hidden = [&](const JsonField& field) { return passes(field.place.path, name); };
      const auto is_named = [&](const JsonSpot& spot) { return ends_as(spot.path, name); };
      if (std::erase_if(fields_, is_hidden) == 0 && std::ranges::none_of(spots, is_named)) {
        refuse_unknown(Option("ignore_columns"), name);
      }
    }
  }

  JsonLayout choose() {
    if (request_.has_vectors() && !out_.has_fields) {
      out_.attributes.resize(options_.attributes.size());
      return std::move(out_);
    }
    choose_id();
    if (request_.has_vectors() || request_.content == Content::kPayloads) choose_payloads();
    for (const AttributeSpec& spec : options_.attributes) choose_attribute(spec.name);
    if (request_.has_vectors()) check_one_vector_a_record();
    if (request_.content != Content::kIds) report();
    // A later record may bring a "payload" that the first ones lack.
    if (out_.payloads.empty() && has_records() && payload_columns_of(options_).empty() &&
        options_.ignore_columns.empty() && !passes(out_.anchor.path, "payload") &&
        (request_.has_vectors() || request_.content == Content::kPayloads)) {
      check_is_useful();
      out_.payloads = {place_within(row_, "payload")};
    }
    return std::move(out_);
  }

 private:
  template <class Test>
  Fields fields_if(Test test) const {
    Fields found;
    for (const JsonField& field : fields_) {
      if (test(field)) found.push_back(&field);
    }
    return found;
  }

  bool has_records() const { return !rows_.empty() && rows_[0]->is(JsonNode::Kind::kObject); }

  std::string list_fields_near() const {
    const Fields near = fields_if([](const JsonField& field) { return field.distance; });
    return near.empty() ? "no keys" : list_names(paths_of(near));
  }

  [[noreturn]] void refuse_unknown(const Option& option, const std::string& name) const {
    sample_.throw_fault();
    text_.input().refuse(Message::of("{} names {}, but the records have {}", option, quote(name),
                                     list_fields_near()));
  }

  // The field that a user means: in the row if it has one, and as near its top as can be.
  const JsonField* lookup(const std::string& name) const {
    Fields found = fields_if([&](auto& field) { return ends_as(field.place.path, name); });
    const auto order = [&](const JsonField* field) {
      const bool is_outer = !field->is_parallel && field->place.walked != row_.walked;
      const JsonPath& path = field->place.path;
      return std::tuple(is_outer, field->distance != 0, path.size(), !ends_as(path, name, true));
    };
    if (found.empty()) return nullptr;
    const auto best = order(*std::ranges::min_element(found, {}, order));
    std::erase_if(found, [&](const JsonField* field) { return order(field) != best; });
    if (found.size() == 1) return found[0];
    text_.input().refuse(Message::of("{} could mean each of {}; give the whole path", quote(name),
                                     list_names(paths_of(found))));
  }

  // Among the nearest fields that have a name for the role, that of the surest name.
  const JsonField* named(Role role) const {
    Fields found = fields_if([&](const JsonField& field) {
      return field.distance && rank_of(name_of(field.place.path), role);
    });
    if (found.empty()) return nullptr;
    const auto least = (*std::ranges::min_element(found, {}, &JsonField::distance))->distance;
    std::erase_if(found, [&](const JsonField* field) { return field->distance != least; });
    std::vector<std::string> names;
    for (const JsonField* field : found) names.emplace_back(name_of(field->place.path));
    return found[*pick_name(names, role, text_.input())];
  }

  // The first element of a tuple such as ["a", [1, 2], {...}] that fits and has no role yet.
  template <class Test>
  std::optional<JsonPlace> unnamed(Test fits) const {
    for (const JsonField& field : fields_) {
      const JsonStep& last = field.place.path.back();
      if (last.kind == JsonStep::Kind::kIndex && is_integer_text(last.name) && field.distance &&
          field.example != nullptr && fits(*field.example) && !is_used(field)) {
        return field.place;
      }
    }
    return std::nullopt;
  }

  bool has_keys() const {
    return !row_.path.empty() && row_.path.back().kind == JsonStep::Kind::kMap;
  }

  bool keys_are_passages() const {
    std::vector<std::string_view> keys;
    for (const JsonNode* row : rows_) keys.emplace_back(row->key);
    return are_passages(keys);
  }

  // A file of bare values is a list of ids, or of payloads.
  bool is_bare() const { return !request_.has_vectors() && fields_.empty() && !has_records(); }

  // A map's keys, unless they only number the rows, are surer than a name such as "doc_id".
  const JsonField* named_id() const {
    if (!has_keys() || is_integer_text(rows_[0]->key) || keys_are_passages())
      return named(Role::kId);
    const Fields plain = fields_if([](const JsonField& field) {
      return field.distance && name_key(name_of(field.place.path)) == "id";
    });
    return plain.empty() ? nullptr : plain[0];
  }

  void choose_id() {
    const std::string& wanted = options_.id_column;
    if (wanted == kNoColumn && request_.content != Content::kIds) return;
    const JsonField* field = wanted == kNoColumn ? nullptr : lookup(wanted);
    if (field == nullptr && !wanted.empty() && wanted != kNoColumn && !is_bare() &&
        !request_.id_may_be_elsewhere) {
      refuse_unknown(option_of(Role::kId), wanted);
    }
    if (field == nullptr) field = named_id();
    if (field != nullptr) out_.id = field->place;
    if (!out_.id) {
      out_.id = unnamed([](const JsonNode& node) {
        const std::string_view text = node.text;
        return node.is_scalar() && !are_passages({&text, 1});
      });
    }
    if (const JsonField* index = is_frame_ && !out_.id ? lookup("index") : nullptr) {
      out_.id = index->place;
    }
    if (!out_.id && has_keys() && !keys_are_passages()) out_.id = {row_.path, row_.walked, true};
    if (!out_.id && !request_.has_vectors() && request_.content != Content::kPayloads) {
      out_.id = is_bare() ? row_ : place_within(row_, "id");
    }
    out_.expects_no_id = !out_.id && options_.ignore_columns.empty();
  }

  void choose_payloads() {
    const auto exists = [&](const std::string& name) { return lookup(name) != nullptr; };
    const std::vector<std::string> wanted = payload_columns_of(options_, exists);
    for (const std::string& name : wanted) {
      if (name == kNoColumn) continue;
      if (!exists(name)) refuse_unknown(option_of(Role::kPayload), name);
      out_.payloads.push_back(lookup(name)->place);
    }
    if (!wanted.empty()) return;
    const JsonField* field = named(Role::kPayload);
    std::optional<JsonPlace> place = field != nullptr ? field->place : unnamed([](auto& node) {
      return node.is(JsonNode::Kind::kString) || node.is(JsonNode::Kind::kObject);
    });
    if (!place && has_keys() && keys_are_passages()) place = {row_.path, row_.walked, true};
    if (!place && is_bare()) place = row_;
    if (place) out_.payloads = {*place};
  }

  void choose_attribute(const std::string& name) {
    std::vector<JsonPlace>& places = out_.attributes.emplace_back();
    const auto add = [&](const JsonPlace& place) {
      if (std::ranges::count(places, place.path, &JsonPlace::path) == 0) places.push_back(place);
    };
    add(place_within(place_within(row_, "attributes"), name));
    const auto is_first = [&](const JsonField& field) {
      return field.place.path == places[0].path;
    };
    const bool is_given = std::erase_if(fields_, is_first) > 0;
    const JsonField* field = is_given ? nullptr : lookup(name);
    if (field != nullptr) add(field->place);
    if (field != nullptr && spell(field->place.path) != name)
      nested_attributes_.push_back(field->place);
    add(place_within(row_, name));
    has_attributes_ = has_attributes_ || is_given || field != nullptr;
    if (is_given || field != nullptr) return;
    // The sample may lack a rare attribute, so look wherever the records keep such things.
    const JsonPath& anchor = out_.anchor.path;
    for (size_t size = row_.walked + 1; size < anchor.size(); ++size) {
      add(place_within(
          {{anchor.begin(), anchor.begin() + static_cast<ptrdiff_t>(size)}, row_.walked}, name));
    }
    for (const JsonField& holder : fields_) {
      if (holder.distance && holder.example != nullptr &&
          holder.example->is(JsonNode::Kind::kObject)) {
        add(place_within(holder.place, name));
      }
    }
  }

  // Token vectors, as in {"id": "a", "embedding": [[...], [...]]}, are not rows of their own.
  void check_one_vector_a_record() const {
    const JsonPath& anchor = out_.anchor.path;
    if (anchor.empty() || anchor.back().kind != JsonStep::Kind::kEach) return;
    if (options_.vector_column.ends_with('*') || options_.vector_column.ends_with(']')) return;
    const auto labels = [&](bool parallel) {
      return fields_if([&](const JsonField& field) {
        const std::string_view name = name_of(field.place.path);
        return field.is_parallel == parallel && field.place.inner().empty() &&
               (is_id_name(name) || rank_of(name, Role::kPayload)) && name != "custom_id";
      });
    };
    const bool is_cube =
        anchor.size() == 1 || anchor[anchor.size() - 2].kind == JsonStep::Kind::kEach;
    if (!labels(true).empty() || (!is_cube && labels(false).empty())) return;
    text_.input().refuse(Message::of(
        "{} several vectors; to read each as a row, give {} the path {}",
        is_cube ? "each row has"
                : "a record has one " + quote(spell(labels(false)[0]->place.path)) + " but",
        option_of(Role::kVector), quote(spell(anchor))));
  }

  void check_is_useful() const {
    if (request_.content != Content::kPayloads || out_.id || has_attributes_) return;
    text_.input().refuse(Message::of(
        R"({} takes one {"id": ..., "payload": ...} for each vector, but the records have {}; {} )"
        "and {} name other keys",
        Option("payloads"), list_fields_near(), option_of(Role::kId), option_of(Role::kPayload)));
  }

  // Whether the field, or something in it, has a role.
  bool is_used(const JsonField& field) const {
    const auto uses = [&](const JsonPlace& place) {
      return starts_path(field.place.path, place.path);
    };
    return (out_.id && uses(*out_.id)) || std::ranges::any_of(out_.payloads, uses) ||
           std::ranges::any_of(out_.attributes,
                               [&](auto& places) { return std::ranges::any_of(places, uses); });
  }

  void report() const {
    const auto shown = [](const JsonPlace& place) {
      return place.is_key ? "the keys" : quote(spell(place.path));
    };
    std::string read;
    const auto add = [&](const std::string& part) {
      read += (read.empty() ? "reading " : ", ") + part;
    };
    const bool is_nested = out_.anchor.path.size() > 1 || out_.anchor.walked > 0;
    if (is_nested && request_.has_vectors()) add("vectors from " + shown(out_.anchor));
    if (out_.id && !out_.id->path.empty() &&
        (is_nested ||
         (options_.id_column.empty() && !name_key(name_of(out_.id->path)).ends_with("id")))) {
      add("ids from " + shown(*out_.id));
    }
    if (is_nested && out_.payloads.size() == 1) add("payloads from " + shown(out_.payloads[0]));
    for (const JsonPlace& place : nested_attributes_) add("an attribute from " + shown(place));
    const Fields unused = fields_if([&](const JsonField& field) {
      const JsonSteps inner = field.place.inner();
      const bool is_undeclared =
          has_attributes_ && inner.size() == 2 && inner[0].name == "attributes";
      return (field.distance || is_undeclared) && !is_used(field);
    });
    if (unused.empty()) {
      if (!read.empty()) text_.notify(read);
      return;
    }
    text_.notify(Message::of("{}leaving out {}; {}, {} and {} choose other keys",
                             read.empty() ? "" : read + "; ", list_names(paths_of(unused)),
                             option_of(Role::kId), option_of(Role::kPayload),
                             Option("attributes")));
  }

  const JsonSample& sample_;
  const Request& request_;
  const ReadOptions& options_;
  const TextInput& text_;
  JsonPlace row_;
  JsonNodes rows_;
  bool is_frame_ = false;  // in a data frame's layout of "columns", "index" and "data"
  bool has_attributes_ = false;
  std::vector<JsonField> fields_;
  std::vector<JsonPlace> nested_attributes_;
  JsonLayout out_;
};

}  // namespace

JsonLayout find_layout(const JsonSample& sample, const Request& request, const TextInput& text) {
  return RoleChooser(sample, request, text).choose();
}

}  // namespace v3db::readers
