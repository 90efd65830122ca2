// The routes that show what a search does not: the number of items, and their vectors.
#include <fmt/format.h>

#include "service/fields.h"
#include "service/routes.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

std::optional<Item> item_in(const Context& context, const std::string& id, uint64_t version) {
  try {
    return std::move(context.collection.fetch({&id, 1}, version).front());
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kNotFound) fail_absent(context.collection, version);
    throw;
  }
}

std::string item_text(const Item& item) {
  json::Writer out;
  out.begin_object().key("id").string(item.id).key("vector").begin_array();
  for (const double value : item.vector) out.number(value);
  out.end_array().key("payload");
  item.payload ? out.string(*item.payload) : out.null();
  write_json(item.attributes, out.key("attributes"));
  return out.end_object().take();
}

}  // namespace

Response get_info(Context& context, const Request& request) {
  const Info info = info_of(context.collection, parse_parameters(request, {"version"})[0]);
  json::Writer out = version_members(info);
  out.key("count").number(info.count).key("index_format").number(info.manifest.format);
  out.key("rerank").number(info.manifest.rerank).key("attributes").begin_object();
  for (const AttributeSpec& each : info.manifest.attributes) {
    out.key(each.name).string(name_of(each.type));
  }
  out.end_object().key("recall");
  info.recall ? out.number(*info.recall) : out.null();
  return json_response(out.key("retraining_due").boolean(info.retraining_due).end_object().take());
}

Response get_items(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const Fields fields(body, "the request", {"ids", "version"});
  const uint64_t version =
      info_of(context.collection, fields.count("version", kMaxVersion)).version;
  json::Writer out;
  out.begin_object().key("version").number(version).key("items").begin_array();
  size_t bytes = 0;
  for (const std::string& id : fields.ids(context.limits.batch_items)) {
    const std::optional<Item> item = item_in(context, id, version);
    const std::string text = item ? item_text(*item) : "null";
    bytes += text.size();
    if (bytes > context.limits.batch_answer_bytes()) {
      throw Failure(Code::kOverLimit,
                    fmt::format("the items may take at most {} bytes: ask for fewer",
                                context.limits.batch_answer_bytes()));
    }
    out.raw(text);
  }
  return json_response(out.end_array().end_object().take());
}

Response prove_placement(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const Fields fields(body, "the request", {"id", "version", "security"});
  const std::string id = read_id(fields.required("id"), "\"id\"");
  ProveOptions options{.security = fields.security()};
  if (context.limits.proof_memory != 0) options.max_memory = context.limits.proof_memory;
  const Info info = info_of(context.collection, fields.count("version", kMaxVersion));
  if (!item_in(context, id, info.version)) {
    throw Failure(Code::kNotFound,
                  fmt::format("version {} has no item {}", info.version, quote(id)));
  }
  const std::unique_lock turn(context.placing, std::try_to_lock);
  if (!turn)
    throw Failure(Code::kUnavailable, "another placement is being proved: try again shortly");
  try {
    return bundle_response(
        context,
        context.collection.bundle(context.collection.prove_placement(id, info.version, options)),
        info.manifest);
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kBadInput) throw Failure(Code::kInvalid, error.message());
    if (error.kind() == ErrorKind::kRejected) throw Failure(Code::kRejected, error.message());
    if (error.kind() == ErrorKind::kTooLarge) throw Failure(Code::kOverLimit, error.message());
    if (error.kind() == ErrorKind::kNotFound) fail_absent(context.collection, info.version);
    throw;
  }
}

}  // namespace v3db::service
