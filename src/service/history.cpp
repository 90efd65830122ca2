// The routes that show versions and the log. An item count is not public, so none gives one.
#include <fmt/format.h>

#include <algorithm>

#include "service/fields.h"
#include "service/routes.h"

namespace v3db::service {
namespace {

constexpr uint64_t kMostVersionsListed = 1000;

json::Writer& write_entry(json::Writer& out, const LogEntry& entry) {
  out.begin_object().key("version").number(entry.version).key("commitment").hex(entry.commitment);
  return out.key("time_ms").number(entry.time_ms);
}

Response one_member(std::string_view key, const std::string& text) {
  return json_response(json::Writer().begin_object().key(key).string(text).end_object().take());
}

// The two sizes of a proof about the log: the second is the present one unless it is given.
std::pair<uint64_t, uint64_t> log_range(const Context& context, const Request& request,
                                        std::string_view first, std::string_view second) {
  const auto given = parse_parameters(request, {first, second});
  if (!given[0]) throw Failure(Code::kBadRequest, fmt::format("give the parameter \"{}\"", first));
  const uint64_t latest = context.collection.info().version;
  const uint64_t size = given[1].value_or(latest);
  if (const uint64_t largest = std::max(*given[0], size); largest > latest) {
    throw Failure(Code::kNotFound,
                  fmt::format("there is no version {}: the latest is {}", largest, latest));
  }
  if (*given[0] > size) {
    throw Failure(Code::kNotFound,
                  fmt::format("a log of size {} has no version {}", size, *given[0]));
  }
  return {*given[0], size};
}

}  // namespace

void fail_absent(const Collection& collection, uint64_t version) {
  const uint64_t latest = collection.info().version;
  if (version >= 1 && version < latest) {
    throw Failure(Code::kPruned,
                  fmt::format("version {} was pruned: the latest is {}", version, latest));
  }
  throw Failure(Code::kNotFound,
                fmt::format("there is no version {}: the latest is {}", version, latest));
}

Info info_of(const Collection& collection, VersionRef version) {
  try {
    return collection.info(version);
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kNotFound && version) fail_absent(collection, *version);
    throw;
  }
}

json::Writer version_members(const Info& info) {
  json::Writer out;
  write_entry(out, {info.version, info.commitment, info.time_ms});
  out.key("manifest").raw(to_json(info.manifest));
  return out;
}

Response bundle_response(const Context& context, Bundle bundle, const Manifest& manifest) {
  if (manifest.format != kManifestFormat) {
    bundle.cosigned = context.witnesses.cosigned(size_in_note(bundle.checkpoint));
  }
  return json_response(to_json(bundle));
}

Response get_manifest(Context& context, const Request& request) {
  const Info info = info_of(context.collection, parse_parameters(request, {"version"})[0]);
  const Limits& limits = context.limits;
  const Manifest& manifest = info.manifest;
  json::Writer out = version_members(info);
  out.key("public_key").string(to_string(context.collection.public_key()));
  out.key("limits").begin_object().key("k").number(limits.k);
  out.key("n_probe").number(std::clamp(limits.n_probe, manifest.n_probe, manifest.shape.n_list));
  out.key("batch_queries").number(limits.batch_queries).key("batch_hits").number(kMaxBatchHits);
  out.key("batch_items").number(limits.batch_items).key("body_bytes").number(limits.body_bytes);
  if (manifest.format != kManifestFormat) {
    out.key("rerank").number(std::max(limits.rerank, manifest.rerank));
    out.key("max_probe")
        .number(std::clamp(limits.max_probe, manifest.n_probe, manifest.shape.n_list));
  }
  return json_response(out.end_object().end_object().take());
}

Response list_versions(Context& context, const Request& request) {
  const auto given = parse_parameters(request, {"from", "limit"});
  const uint64_t from = given[0].value_or(1);
  const uint64_t limit = given[1].value_or(kMostVersionsListed);
  if (limit > kMostVersionsListed) {
    throw Failure(Code::kBadRequest,
                  fmt::format("\"limit\" may be at most {}", kMostVersionsListed));
  }
  const uint64_t latest = context.collection.info().version;
  json::Writer out;
  out.begin_object().key("latest").number(latest).key("versions").begin_array();
  for (uint64_t version = from; version < from + limit && version <= latest; ++version) {
    const VersionSummary each = context.collection.summary(version).value();
    write_entry(out, {version, each.commitment, each.time_ms});
    out.key("pruned").boolean(each.pruned).end_object();
  }
  return json_response(out.end_array().end_object().take());
}

Response get_key(Context& context, const Request&) {
  return one_member("public_key", to_string(context.collection.public_key()));
}

Response get_checkpoint(Context& context, const Request&) {
  return one_member("checkpoint", context.collection.checkpoint());
}

Response get_consistency(Context& context, const Request& request) {
  const auto [from, to] = log_range(context, request, "from", "to");
  return json_response(to_json(context.collection.consistency_proof(from, to)));
}

Response get_inclusion(Context& context, const Request& request) {
  const auto [version, size] = log_range(context, request, "version", "size");
  return json_response(to_json(context.collection.inclusion_proof(version, size)));
}

Response get_cosignatures(Context& context, const Request& request) {
  const uint64_t latest = context.collection.info().version;
  const uint64_t size = parse_parameters(request, {"size"})[0].value_or(latest);
  if (size > latest) fail_absent(context.collection, size);
  const std::vector<Cosigned> list = context.witnesses.cosigned(size);
  return json_response(to_json(std::span(list)));
}

}  // namespace v3db::service
