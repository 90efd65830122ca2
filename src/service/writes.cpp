#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "service/fields.h"
#include "service/routes.h"
#include "spec/metric.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

// The collection checks these too, but would then refuse all the writes that share an update.
void append_item_vector(const json::Value& array, const std::string& name, const Manifest& manifest,
                        std::vector<float>& out) {
  std::vector<double> vector;
  if (append_vector(array, name, vector) != manifest.shape.dimension) {
    throw Failure(Code::kInvalid, fmt::format("{} has dimension {}, but the collection has {}",
                                              name, vector.size(), manifest.shape.dimension));
  }
  bool is_zero = true;
  for (const double value : vector) {
    if (std::abs(value) > std::numeric_limits<float>::max()) {
      throw Failure(Code::kInvalid, name + " has a number beyond the range of 32-bit floats");
    }
    out.push_back(static_cast<float>(value));
    is_zero = is_zero && out.back() == 0;
  }
  if (is_zero && traits_of(manifest.metric).normalises) {
    throw Failure(Code::kInvalid, name + " is zero, so it has no cosine");
  }
}

AttributeChange read_attributes(const json::Value& object, const std::string& name,
                                const Manifest& manifest) {
  Result<Attributes> values = attributes_from_json(object);
  if (!values.ok()) throw Failure(Code::kBadRequest, name + ": " + values.message());
  if (const Status valid = validate(*values, manifest.attributes); !valid.ok()) {
    throw Failure(Code::kInvalid, name + ": " + valid.message());
  }
  AttributeChange change{.set = std::move(*values)};
  for (const json::Value& member : object.items()) {
    if (!member.is_null()) continue;
    if (std::ranges::count(manifest.attributes, member.key(), &AttributeSpec::name) == 0) {
      throw Failure(Code::kInvalid,
                    name + ": the attribute " + quote(member.key()) + " is not declared");
    }
    change.unset.push_back(member.key());
  }
  return change;
}

const std::string& read_new_id(const Fields& fields, const std::string& name,
                               std::set<std::string_view>& seen) {
  const std::string what = "the id of " + name;
  const std::string& id = read_id(fields.required("id"), what);
  if (!seen.insert(id).second) throw Failure(Code::kInvalid, quote(id) + " is the id of two items");
  return id;
}

Rows read_rows(std::span<const json::Value> items, const Manifest& manifest, const Limits& limits) {
  // No search that met a longer one could be answered.
  const size_t longest = std::min(kMaxPayloadBytes, limits.answer_bytes() / 2);
  Rows rows;
  std::set<std::string_view> seen;
  for (const json::Value& item : items) {
    const std::string name = fmt::format("item {}", rows.ids.size());
    const Fields fields(item, name, {"id", "vector", "payload", "attributes"});
    rows.ids.push_back(read_new_id(fields, name, seen));
    append_item_vector(fields.required("vector"), "the vector of " + name, manifest, rows.values);
    const auto& payload = rows.payloads.emplace_back(fields.text("payload"));
    if (payload && payload->size() > longest) {
      throw Failure(Code::kOverLimit,
                    fmt::format("the payload of {} may take at most {} bytes", name, longest));
    }
    const json::Value* attributes = fields.find("attributes");
    rows.attributes.push_back(attributes ? read_attributes(*attributes, name, manifest).set
                                         : Attributes());
  }
  return rows;
}

// An object that is still open.
json::Writer written_members(const WriteReport& report) {
  json::Writer out = version_members(report.info);
  out.key("count").number(report.info.count).key("added").number(report.added);
  out.key("replaced").number(report.replaced).key("deleted").number(report.removed);
  if (report.info.manifest.format != kManifestFormat) out.key("changed").number(report.changed);
  out.key("trained").boolean(report.trained).key("warnings").begin_array();
  for (const Message& warning : report.warning_messages) out.string(warning.text(as_json_key));
  out.end_array();
  return out;
}

Response written(const WriteReport& report) {
  return json_response(written_members(report).end_object().take());
}

std::vector<Receipt> receipts_for(Context& context, const Rows& rows, const Info& info) {
  const size_t dimension = info.manifest.shape.dimension;
  std::vector<Item> items;
  for (size_t i = 0; i < rows.ids.size(); ++i) {
    const auto vector = std::span(rows.values).subspan(i * dimension, dimension);
    items.push_back(
        {rows.ids[i], rows.payloads[i], {vector.begin(), vector.end()}, rows.attributes[i]});
  }
  const int64_t window_ms = context.retention.window_for(info.version);
  std::vector<Receipt> receipts = context.collection.receipts(items, info.version, window_ms);
  context.retention.record_promise(receipts.back().prove_until_ms);
  return receipts;
}

}  // namespace

Response upsert(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const Fields fields(body, "the upsert", {"items", "receipts"});
  const Manifest manifest = context.collection.info().manifest;
  if (fields.flag("receipts") && !manifest.grids.has_vectors()) {
    throw Failure(Code::kInvalid,
                  "receipts need a collection of format 2 that was built from its vectors");
  }
  const Write write{
      read_rows(fields.list("items", context.limits.batch_items), manifest, context.limits)};
  const WriteReport report = context.writer.apply(write);
  json::Writer out = written_members(report);
  if (fields.flag("receipts")) {
    out.key("receipts").begin_array();
    for (const Receipt& receipt : receipts_for(context, write.rows, report.info)) {
      out.raw(to_json(receipt));
    }
    out.end_array();
  }
  return json_response(out.end_object().take());
}

Response set_attributes(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const Fields fields(body, "the change", {"items", "ignore_missing"});
  const Manifest manifest = context.collection.info().manifest;
  Write write{.ignore_missing = fields.flag("ignore_missing")};
  std::set<std::string_view> seen;
  for (const json::Value& item : fields.list("items", context.limits.batch_items)) {
    const std::string name = fmt::format("item {}", seen.size());
    const Fields members(item, name, {"id", "attributes"});
    write.set_attributes.push_back(read_attributes(members.required("attributes"), name, manifest));
    write.set_attributes.back().id = read_new_id(members, name, seen);
  }
  return written(context.writer.apply(write));
}

Response delete_items(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const Fields fields(body, "the deletion", {"ids", "ignore_missing", "filter"});
  Write write{.ignore_missing = fields.flag("ignore_missing")};
  if (fields.find("filter") == nullptr) {
    const std::vector<std::string> ids = fields.ids(context.limits.batch_items);
    std::set<std::string_view> seen;
    std::ranges::copy_if(ids, std::back_inserter(write.remove),
                         [&](const std::string& id) { return seen.insert(id).second; });
  } else {
    if (fields.find("ids") != nullptr) fields.expected("ids", "left out if there is a \"filter\"");
    write.remove_matching = fields.filter(context.collection.info().manifest);
    if (!write.remove_matching) fields.expected("filter", "a condition: an empty one matches all");
  }
  return written(context.writer.apply(write));
}

Response erase_items(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const std::vector<std::string> ids =
      Fields(body, "the erasure", {"ids"}).ids(context.limits.batch_items);
  WriteReport report;
  for (const std::string& id : std::set(ids.begin(), ids.end())) {
    report.removed += context.collection.fetch({&id, 1}).front() ? 1 : 0;
  }
  const EraseReport erased = context.collection.erase(ids);
  context.jobs.erase(ids);
  context.log.note(fmt::format("erased {} items", erased.erased));
  report.info = context.collection.info(erased.version);
  json::Writer out = written_members(report);
  out.key("erased").number(erased.erased).key("missing").begin_array();
  for (const std::string& id : erased.missing) out.string(id);
  return json_response(out.end_array().end_object().take());
}

Response change_settings(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const Fields fields(body, "the settings", {"reveal_distances"});
  fields.required("reveal_distances");
  return written(context.writer.apply({.reveal_distances = fields.flag("reveal_distances")}));
}

Response retrain(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const Fields fields(
      body, "the retraining",
      {"n_list", "n_probe", "capacity", "pq_m", "pq_k", "seed", "rerank", "recall"});
  IndexOptions sizes{.n_list = fields.count("n_list", kMaxLists),
                     .n_probe = fields.count("n_probe", kMaxLists),
                     .capacity = fields.count("capacity", kMaxCapacity),
                     .pq_m = fields.count("pq_m", kMaxPqM),
                     .pq_k = fields.count("pq_k", kMaxPqK),
                     .seed = fields.count("seed", UINT64_MAX, 0),
                     .rerank = fields.count("rerank", kMaxK, 0)};
  if (const json::Value* recall = fields.find("recall")) {
    sizes.recall = recall->as_double();
    if (!sizes.recall) fields.expected("recall", "a number");
  }
  return written(context.writer.retrain(sizes));
}

}  // namespace v3db::service
