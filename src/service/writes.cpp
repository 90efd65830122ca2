#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "service/fields.h"
#include "service/routes.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

const std::string& read_id(const json::Value& id, const std::string& name) {
  if (!id.is_string() || id.text().empty() || id.text().size() > kMaxIdBytes) {
    throw Failure(Code::kBadRequest,
                  fmt::format("{} must be a string of 1 to {} bytes", name, kMaxIdBytes));
  }
  return id.text();
}

// The collection checks these too, but in the words of the command line.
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
  if (is_zero && manifest.metric == Metric::kCosine) {
    throw Failure(Code::kInvalid, name + " is zero, so it has no cosine");
  }
}

Response written(const WriteReport& report) {
  json::Writer out = version_members(report.info);
  out.key("count").number(report.info.count).key("added").number(report.added);
  out.key("replaced").number(report.replaced).key("deleted").number(report.removed);
  out.key("trained").boolean(report.trained).key("warnings").begin_array();
  // What follows a warning's colon may tell how full the lists are.
  for (const std::string& warning : report.warnings) {
    out.string(warning.substr(0, warning.find(':')) + ". The service's log has the details.");
  }
  return json_response(out.end_array().end_object().take());
}

Response publish(Context& context, const UpdateOptions& options) {
  try {
    const WriteReport report = context.collection.update(options);
    context.log.note(fmt::format("published version {}", report.info.version));
    for (const std::string& warning : report.warnings) context.log.warn(warning);
    return written(report);
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kDamaged || error.kind() == ErrorKind::kSystem) throw;
    throw Failure(Code::kConflict, error.what());
  }
}

}  // namespace

Response upsert(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const auto items =
      Fields(body, "the upsert", {"items"}).list("items", context.limits.batch_items);
  const Manifest manifest = context.collection.info().manifest;
  std::vector<float> values;
  std::vector<std::string> ids;
  std::vector<std::optional<std::string>> payloads;
  std::set<std::string_view> seen;
  for (const json::Value& item : items) {
    const std::string name = fmt::format("item {}", ids.size());
    const Fields fields(item, name, {"id", "vector", "payload"});
    const std::string& id = read_id(fields.required("id"), "the id of " + name);
    if (!seen.insert(id).second)
      throw Failure(Code::kInvalid, quote(id) + " is the id of two items");
    ids.push_back(id);
    payloads.push_back(fields.text("payload"));
    append_item_vector(fields.required("vector"), "the vector of " + name, manifest, values);
    // No search that met a longer one could be answered.
    const size_t longest = std::min(kMaxPayloadBytes, context.limits.answer_bytes() / 2);
    if (payloads.back() && payloads.back()->size() > longest) {
      throw Failure(Code::kOverLimit,
                    fmt::format("the payload of {} may take at most {} bytes", name, longest));
    }
  }
  const auto source = memory_vectors(values, manifest.shape.dimension, std::move(ids),
                                     std::move(payloads), "\"items\"");
  return publish(context, {.add = source.get()});
}

Response delete_items(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const Fields fields(body, "the deletion", {"ids", "ignore_missing"});
  UpdateOptions options{.ignore_missing = fields.flag("ignore_missing")};
  for (const json::Value& id : fields.list("ids", context.limits.batch_items)) {
    options.remove.push_back(read_id(id, fmt::format("id {}", options.remove.size())));
  }

  const Info info = context.collection.info();
  bool finds_any = false;
  for (const std::string& id : options.remove) {
    if (context.collection.fetch({&id, 1}, info.version).front()) {
      finds_any = true;
    } else if (!options.ignore_missing) {
      throw Failure(Code::kNotFound, fmt::format("no item has the id {}, so nothing was deleted. "
                                                 "Set \"ignore_missing\" to pass over such ids",
                                                 quote(id)));
    }
  }
  return finds_any ? publish(context, options) : written({.info = info});
}

}  // namespace v3db::service
