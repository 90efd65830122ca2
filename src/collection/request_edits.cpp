#include "collection/request_edits.h"

#include "spec/filter_program.h"
#include "v3db/text.h"

namespace v3db::collection {

void refuse_update(const Message& why, ErrorKind kind) {
  throw Error(kind, why + ". Nothing was changed");
}

RequestEdits::RequestEdits(const UpdateOptions& options, const store::Snapshot& base,
                           std::span<const AttributeSpec> declared)
    : options_(options), base_(base), declared_(declared) {
  for (const std::string& id : options.remove) {
    if (const auto location = require(id, "delete")) remove(id, *location);
  }
  if (options.remove_matching) delete_matching(*options.remove_matching);
  deleted_ = edits_.size();
}

std::optional<store::Location> RequestEdits::require(const std::string& id,
                                                     std::string_view action) const {
  const std::optional<store::Location> location = base_.locate(id);
  if (location || options_.ignore_missing) return location;
  refuse_update(Message::of("cannot {} the id {}: version {} has no such item. Pass {} to skip "
                            "such ids",
                            action, quote(id), base_.version(), Option("ignore_missing", true)),
                ErrorKind::kNotFound);
}

bool RequestEdits::remove(std::string_view id, const store::Location& location) {
  const RowEdit removal{location.list, store::id_key(id, base_.root().id_seed), {}};
  return edits_.emplace(location.row, removal).second;
}

void RequestEdits::delete_matching(const Filter& filter) {
  const std::span<const AttributeSpec> stored = base_.manifest().attributes;
  if (const Status status = validate(filter, stored); !status.ok()) refuse_update(status.message());
  const FilterProgram program(filter, stored);
  for (uint32_t list = 0; list < base_.shape().n_list; ++list) {
    const std::vector<uint8_t> matches = program.run(
        [&](uint32_t attribute) { return base_.cells(list, attribute); }, base_.fill(list));
    for (size_t slot = 0; slot < matches.size(); ++slot) {
      if (matches[slot] == 0) continue;
      const uint64_t row = base_.rows(list)[slot];
      const std::optional<store::Record> record = base_.record(row);
      if (!record) base_.throw_inconsistent("the latest version holds an erased item");
      remove(record->id, {row, list});
    }
  }
}

bool RequestEdits::replace(std::string_view id) {
  const std::optional<store::Location> location = base_.locate(id);
  if (location && remove(id, *location)) ++replaced_;
  return location.has_value();
}

void RequestEdits::set_attributes() {
  for (const AttributeChange& change : options_.set_attributes) apply(change);
}

void RequestEdits::apply(const AttributeChange& change) {
  const auto require_valid = [&](const Status& status) {
    if (!status.ok())
      refuse_update(Message::of("the id {}: {}", quote(change.id), status.message()));
  };
  require_valid(validate(change.set, declared_));
  for (const std::string& name : change.unset) {
    require_valid(find_attribute(name, declared_).status());
  }
  const std::optional<store::Location> location = require(change.id, "change");
  if (!location) return;
  const store::Path& file = base_.path();
  const auto earlier = edits_.find(location->row);
  std::optional<store::Record> record = earlier == edits_.end()
                                            ? base_.record(location->row)
                                            : store::parse_record(earlier->second.record, file);
  if (!record) {
    refuse_update(Message::of("cannot change the id {}, which this update also deletes or replaces",
                              quote(change.id)));
  }
  Attributes attributes = store::unpack_attributes(record->attributes, declared_, file);
  for (const std::string& name : change.unset) attributes.erase(name);
  for (const auto& [name, value] : change.set) attributes[name] = value;
  const std::vector<uint8_t> packed = store::pack_attributes(attributes, declared_);
  record->attributes = packed;
  RowEdit edit{location->list, 0, {}};
  serialise(*record, edit.record);
  edits_[location->row] = std::move(edit);
}

}  // namespace v3db::collection
