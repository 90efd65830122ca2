#include "readers/json_records.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "readers/replay.h"
#include "spec/attributes.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

std::set<std::string> keys_around(const JsonSample& sample, JsonSteps rows) {
  std::set<std::string> keys;
  JsonNodes nodes = sample.documents();
  for (const JsonStep& step : rows) {
    if (step.is_named()) {
      keys.insert("");
      for (const JsonNode* member : follow(nodes, {JsonStep::Kind::kMap})) keys.insert(member->key);
    }
    nodes = follow(nodes, step);
  }
  return keys;
}

}  // namespace

JsonRecords::JsonRecords(TextInput text, const Request& request)
    : name_(text.input().name()), content_(request.content), declared_(request.options.attributes) {
  const Replay replay(std::move(text));
  const auto open = [&] { return JsonCursor(replay.open(), request.has_vectors()); };
  const JsonSample sample(open());
  JsonCursor cursor = open();
  if (!sample.documents().empty()) {
    layout_ = find_layout(sample, request, cursor.text());
  } else if (request.has_vectors()) {
    cursor.text().input().refuse("there are no vectors in it");
  }
  const JsonSteps rows = layout_.anchor.walk();
  JsonWalk::Rules rules{.has_actions = sample.has_actions() && rows.empty()};
  if (request.has_vectors() && request.options.vector_column.empty()) {
    rules.seen_keys = keys_around(sample, rows);
  }
  walks_.emplace_back(std::move(cursor), JsonPath(rows.begin(), rows.end()), std::move(rules));
  const auto add_walk = [&](const JsonPlace& place) {
    const JsonPath path(place.walk().begin(), place.walk().end());
    if (std::ranges::count(walks_, path, &JsonWalk::path) > 0) return;
    walks_.emplace_back(open(), path, JsonWalk::Rules{.is_optional = true});
  };
  if (layout_.id) add_walk(*layout_.id);
  std::ranges::for_each(layout_.payloads, add_walk);
  for (const auto& places : layout_.attributes) std::ranges::for_each(places, add_walk);
}

LabelParts JsonRecords::parts() const {
  return {layout_.id.has_value(), !layout_.payloads.empty(), !declared_.empty()};
}

void JsonRecords::refuse(const Message& cause) const {
  throw Error(ErrorKind::kBadInput,
              Message::of("{}: row {} (line {}): {}", name_, rows_ - 1, line(), cause));
}

// A value with fewer positions than the row lies around it, and serves every row within.
void JsonRecords::keep_up(JsonWalk& side, bool has_row) {
  const std::vector<JsonPosition>& row = walks_[0].positions();
  const std::vector<JsonPosition>& at = side.positions();
  const auto serves = [&] {
    return has_row && !at.empty() && at.size() <= row.size() &&
           std::equal(at.begin(), at.end(), row.begin());
  };
  const size_t full = 1 + std::ranges::count(walks_[0].path(), false, &JsonStep::is_named);
  while (!serves()) {
    const bool has_value = side.next();
    if (!has_value && !has_row) return;
    // A record may have no rows, as an empty page has none.
    if (has_value && (serves() || (at.size() < full && (!has_row || at < row)))) continue;
    throw Error(ErrorKind::kBadInput,
                fmt::format("{}: {} and {} do not run in parallel from row {} on; they need the "
                            "same length and order",
                            name_, quote(spell(walks_[0].path())), quote(spell(side.path())),
                            rows_ - (has_row ? 1 : 0)));
  }
  if (!side.value().ok()) refuse(quote(spell(side.path())) + ": " + side.value().message());
}

const JsonWalk& JsonRecords::walk_to(const JsonPlace& place) const {
  return *std::ranges::find_if(
      walks_, [&](const JsonWalk& walk) { return std::ranges::equal(walk.path(), place.walk()); });
}

const JsonNode* JsonRecords::find(const JsonPlace& place) const {
  const JsonNode* node = &*walk_to(place).value();
  for (const JsonStep& step : place.inner()) {
    if (step.kind == JsonStep::Kind::kKey) {
      node = node->find(step.name);
    } else if (step.kind == JsonStep::Kind::kOnly && node->items.size() > 1) {
      refuse(
          fmt::format("it has {} of {}, where the first records have one; put such records in "
                      "a file of their own",
                      node->items.size(), quote(spell(place.path))));
    } else {
      const bool has_it = node->is(JsonNode::Kind::kArray) && step.index < node->items.size();
      node = has_it ? &node->items[step.index] : nullptr;
    }
    if (node == nullptr) break;
  }
  return node;
}

const JsonNode& JsonRecords::vector() const {
  const JsonNode* node = find(layout_.anchor);
  if (node != nullptr) return *node;
  refuse(quote(spell(layout_.anchor.inner())) + " is missing; correct or remove the record");
}

std::string JsonRecords::id() const {
  const JsonPlace& place = *layout_.id;
  const std::vector<JsonPosition>& row = walks_[0].positions();
  if (place.is_key) return row.back().key;
  const JsonNode* node = find(place);
  if (node == nullptr || node->source.empty()) {
    refuse(quote(spell(place.path)) + " is missing; every row needs an id");
  }
  Result<std::string> id = id_of(*node);
  if (!id.ok()) refuse(id.message());
  // Rows that share the id of the record around them are told apart by their place in it.
  for (size_t i = walk_to(place).positions().size(); i < row.size(); ++i) {
    *id += '/' + (row[i].key.empty() ? std::to_string(row[i].index) : row[i].key);
  }
  return std::move(*id);
}

std::optional<std::string> JsonRecords::payload() const {
  if (layout_.payloads.size() == 1) {
    if (layout_.payloads[0].is_key) return walks_[0].positions().back().key;
    const JsonNode* node = find(layout_.payloads[0]);
    return node == nullptr ? std::nullopt : payload_of(*node);
  }
  json::Writer out;
  out.begin_object();
  for (const JsonPlace& place : layout_.payloads) {
    const std::string_view name = name_of(place.path);
    const auto is_namesake = [&](const JsonPlace& other) { return name_of(other.path) == name; };
    const JsonNode* node = find(place);
    out.key(std::ranges::count_if(layout_.payloads, is_namesake) > 1 ? spell(place.path) : name)
        .raw(node == nullptr || node->is(JsonNode::Kind::kNull) ? "null" : node->source);
  }
  return out.end_object().take();
}

void JsonRecords::read_attributes(Label& label) const {
  for (size_t i = 0; i < declared_.size(); ++i) {
    for (const JsonPlace& place : layout_.attributes[i]) {
      const JsonNode* node = find(place);
      if (node == nullptr) continue;
      Result<std::optional<AttributeValue>> value = attribute_of(*node, declared_[i]);
      if (!value.ok()) refuse(value.message());
      label.set(declared_[i].name, std::move(*value));
      break;
    }
  }
  const JsonNode* given = walks_[0].value()->find("attributes");
  if (given == nullptr || given->is(JsonNode::Kind::kNull)) return;
  // Beside vectors, declaring is choosing. In a change, another name can only be a mistake.
  if (content_ != Content::kAttributeChanges) return;
  if (!given->is(JsonNode::Kind::kObject)) refuse("\"attributes\" must be an object");
  for (const JsonNode& member : given->items) {
    const Result<size_t> index = find_attribute(member.key, declared_);
    if (!index.ok()) refuse(index.message());
  }
}

bool JsonRecords::next(Label& label) {
  const bool has_row = walks_[0].next();
  if (has_row) ++rows_;
  const Result<JsonNode>& row = walks_[0].value();
  if (has_row && !row.ok()) refuse(row.message());
  for (size_t i = 1; i < walks_.size(); ++i) keep_up(walks_[i], has_row);
  if (!has_row) return false;
  const bool needs_object =
      content_ == Content::kPayloads && layout_.has_fields && layout_.anchor.path.empty();
  if (needs_object && !row->is(JsonNode::Kind::kObject)) refuse("the record is not an object");
  if (layout_.id) label.id = id();
  if (layout_.expects_no_id && row->find("id") != nullptr) {
    refuse("this row has an id, but the first rows have none");
  }
  if (!layout_.payloads.empty()) label.payload = payload();
  read_attributes(label);
  return true;
}

}  // namespace v3db::readers
