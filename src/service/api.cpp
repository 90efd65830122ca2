#include "service/api.h"

#include <fmt/core.h>

#include <algorithm>

#include "audit/spelling.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

Response get_health(Context&, const Request&) { return json_response(R"({"status":"ok"})"); }

Response get_readiness(Context& context, const Request& request) {
  try {
    context.collection.info();
    context.collection.checkpoint();
  } catch (const Error& error) {
    context.log.warn(error.what());
    throw Failure(Code::kUnavailable, "the database cannot be read. The service's log says why");
  }
  return get_health(context, request);
}

Response get_metrics(Context& context, const Request&) {
  Exposition out;
  context.requests.write(out);
  out.family("v3db_answers_total", "counter", "Signed answers").sample(context.answers_signed);
  out.family("v3db_version", "gauge", "The latest version");
  out.sample(context.collection.info().version);
  context.jobs.write_metrics(out);
  if (context.more_metrics) context.more_metrics(out);
  write_process_metrics(out);
  return {{{{"content-type", "text/plain; version=0.0.4; charset=utf-8"}}, out.take()}};
}

struct Route {
  std::string_view method;
  std::string_view path;
  Right right;
  Lane lane;
  Response (*run)(Context&, const Request&);

  // "{id}" stands for one segment.
  bool matches(std::string_view asked) const {
    const size_t hole = path.find("{id}");
    if (hole == std::string_view::npos) return asked == path;
    if (!asked.starts_with(path.substr(0, hole))) return false;
    const size_t end = std::min(asked.find('/', hole), asked.size());
    return end > hole && asked.substr(end) == path.substr(hole + 4);
  }
};

// clang-format off
constexpr Route kRoutes[] = {
    {"POST", "/v1/search",                 Right::kRead,  Lane::kQuick,  search},
    {"POST", "/v1/search/batch",           Right::kRead,  Lane::kSlow,   search_batch},
    {"POST", "/v1/challenges",             Right::kRead,  Lane::kSlow,   challenge},
    {"GET",  "/v1/challenges/{id}",        Right::kRead,  Lane::kQuick,  get_job},
    {"GET",  "/v1/challenges/{id}/bundle", Right::kRead,  Lane::kSlow,   get_bundle},
    {"GET",  "/v1/manifest",               Right::kRead,  Lane::kQuick,  get_manifest},
    {"GET",  "/v1/versions",               Right::kRead,  Lane::kQuick,  list_versions},
    {"GET",  "/v1/key",                    Right::kRead,  Lane::kQuick,  get_key},
    {"GET",  "/v1/checkpoint",             Right::kRead,  Lane::kQuick,  get_checkpoint},
    {"GET",  "/v1/consistency",            Right::kRead,  Lane::kQuick,  get_consistency},
    {"GET",  "/v1/inclusion",              Right::kRead,  Lane::kQuick,  get_inclusion},
    {"POST", "/v1/upsert",                 Right::kWrite, Lane::kWriter, upsert},
    {"POST", "/v1/delete",                 Right::kWrite, Lane::kWriter, delete_items},
    {"GET",  "/healthz",                   Right::kNone,  Lane::kQuick,  get_health},
    {"GET",  "/readyz",                    Right::kNone,  Lane::kQuick,  get_readiness},
    {"GET",  "/metrics",                   Right::kRead,  Lane::kQuick,  get_metrics},
};
// clang-format on

const Route* route_of(const Request& request) {
  const std::string_view path = request.path();
  for (const Route& route : kRoutes) {
    if (route.matches(path)) return &route;
  }
  return nullptr;
}

// No form and no simple cross-origin request can have this type, so a browser must ask first.
void require_json(const Request& head) {
  const std::string_view type = head.header("content-type").value_or("");
  if (lower_case(auditing::trim(type.substr(0, type.find(';')))) != kJsonType ||
      lower_case(head.header("content-encoding").value_or("identity")) != "identity") {
    throw Failure(Code::kUnsupportedMediaType,
                  "send the body uncompressed, with 'Content-Type: application/json'");
  }
}

}  // namespace

std::vector<std::string> route_names() {
  std::vector<std::string> names;
  for (const Route& route : kRoutes)
    names.push_back(fmt::format("{} {}", route.method, route.path));
  return names;
}

Admission Api::admit(const Request& head) {
  const Route* route = route_of(head);
  if (route == nullptr) {
    return {failure_response(Code::kNotFound, "there is no route " + quote(head.path()))};
  }
  const bool is_get = route->method == "GET";
  if (head.method != route->method && !(is_get && head.method == "HEAD")) {
    Response refusal = failure_response(Code::kMethodNotAllowed,
                                        fmt::format("this route takes {}", route->method));
    refusal.headers.emplace_back("allow", is_get ? "GET, HEAD" : route->method);
    return {std::move(refusal)};
  }
  try {
    access_.require(head, route->right);
    if (is_get) return {.lane = route->lane};
    require_json(head);
  } catch (const Failure& failure) {
    return {failure_response(failure.code(), failure.what())};
  }
  const size_t most = context_.limits.body_bytes;
  return {
      .most_body_bytes = route->lane == Lane::kQuick ? std::min(most, kMaxSearchBodyBytes) : most,
      .lane = route->lane};
}

Response Api::handle(const Request& request) {
  const Route& route = *route_of(request);
  try {
    return route.run(context_, request);
  } catch (const Failure& failure) {
    return failure_response(failure.code(), failure.what());
  } catch (const std::bad_alloc&) {
    return failure_response(Code::kUnavailable, "the service is short of memory");
  } catch (const std::exception& error) {
    context_.log.warn(fmt::format("{} {}: {}", route.method, route.path, error.what()));
    return failure_response(Code::kInternal, "the service failed. Its log says why");
  }
}

void Api::observe(const Request& request, int status, double seconds) {
  const Route* route = route_of(request);
  context_.requests.observe(route != nullptr ? route->path : "other", status, seconds);
}

}  // namespace v3db::service
