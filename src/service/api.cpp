#include "service/api.h"

#include <fmt/format.h>

#include <algorithm>

#include "audit/spelling.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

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
    {"POST", "/v1/search",                 Right::kRead,     Lane::kQuick,   search},
    {"POST", "/v1/search/batch",           Right::kRead,     Lane::kSlow,    search_batch},
    {"POST", "/v1/challenges",             Right::kRead,     Lane::kSlow,    challenge},
    {"POST", "/v1/challenges/batch",       Right::kRead,     Lane::kSlow,    challenge_batch},
    {"GET",  "/v1/challenges/{id}",        Right::kRead,     Lane::kQuick,   get_job},
    {"GET",  "/v1/challenges/{id}/bundle", Right::kRead,     Lane::kSlow,    get_bundle},
    {"GET",  "/v1/proofs/{id}",            Right::kRead,     Lane::kSlow,    get_proof},
    {"GET",  "/v1/manifest",               Right::kRead,     Lane::kQuick,   get_manifest},
    {"GET",  "/v1/versions",               Right::kRead,     Lane::kQuick,   list_versions},
    {"GET",  "/v1/key",                    Right::kRead,     Lane::kQuick,   get_key},
    {"GET",  "/v1/checkpoint",             Right::kRead,     Lane::kQuick,   get_checkpoint},
    {"GET",  "/v1/consistency",            Right::kRead,     Lane::kQuick,   get_consistency},
    {"GET",  "/v1/inclusion",              Right::kRead,     Lane::kQuick,   get_inclusion},
    {"GET",  "/v1/cosignatures",           Right::kRead,     Lane::kQuick,   get_cosignatures},
    {"POST", "/v1/items",                  Right::kGetItems, Lane::kSlow,    get_items},
    {"POST", "/v1/placement",              Right::kGetItems, Lane::kWaiting, prove_placement},
    {"GET",  "/v1/info",                   Right::kWrite,    Lane::kQuick,   get_info},
    {"POST", "/v1/upsert",                 Right::kWrite,    Lane::kWaiting, upsert},
    {"POST", "/v1/attributes",             Right::kWrite,    Lane::kWaiting, set_attributes},
    {"POST", "/v1/delete",                 Right::kWrite,    Lane::kWaiting, delete_items},
    {"POST", "/v1/erase",                  Right::kWrite,    Lane::kWaiting, erase_items},
    {"POST", "/v1/settings",               Right::kWrite,    Lane::kWaiting, change_settings},
    {"POST", "/v1/retrain",                Right::kWrite,    Lane::kWaiting, retrain},
    {"GET",  "/healthz",                   Right::kNone,     Lane::kQuick,   get_health},
    {"GET",  "/readyz",                    Right::kNone,     Lane::kQuick,   get_readiness},
    {"GET",  "/metrics",                   Right::kRead,     Lane::kQuick,   get_metrics},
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
  Caller caller = context_.access.caller_of(head);
  Admission admission = admit(head, caller);
  admission.client = std::move(caller.name);
  return admission;
}

Admission Api::admit(const Request& head, const Caller& caller) const {
  const Route* route = route_of(head);
  if (route == nullptr) {
    return {failure_response(Code::kNotFound, "there is no route " + quote(head.path()))};
  }
  if (head.method == "OPTIONS" && context_.access.allows_origin_of(head)) {
    return {Response{{{{"access-control-allow-methods", std::string(route->method)},
                       {"access-control-allow-headers", "api-key, authorization, content-type"},
                       {"access-control-allow-private-network", "true"},
                       {"access-control-max-age", "600"}}}}};
  }
  const bool is_get = route->method == "GET";
  if (head.method != route->method && !(is_get && head.method == "HEAD")) {
    Response refusal = failure_response(Code::kMethodNotAllowed,
                                        fmt::format("this route takes {}", route->method));
    refusal.headers.emplace_back("allow", is_get ? "GET, HEAD" : route->method);
    return {std::move(refusal)};
  }
  try {
    context_.access.require(head, caller, route->right);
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
    context_.log.warn(Message::of("{} {}: {}", route.method, route.path, message_of(error)));
    return failure_response(Code::kInternal, "the service failed. Its log says why");
  }
}

void Api::finish(const Request& request, Response& response, double seconds) {
  if (context_.access.allows_origin_of(request)) {
    response.headers.emplace_back("access-control-allow-origin", *request.header("origin"));
    response.headers.emplace_back("access-control-expose-headers", "date, location, retry-after");
    response.headers.emplace_back("vary", "origin");
  }
  const Route* route = route_of(request);
  context_.requests.observe(route != nullptr ? route->path : "other", response.status, seconds);
}

}  // namespace v3db::service
