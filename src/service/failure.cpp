#include "service/failure.h"

namespace v3db::service {
namespace {

struct Spelling {
  std::string_view name;
  int status;
};

Spelling spelling_of(Code code) {
  // clang-format off
  switch (code) {
    case Code::kBadRequest:           return {"bad_request", 400};
    case Code::kUnauthorized:         return {"unauthorized", 401};
    case Code::kForbidden:            return {"forbidden", 403};
    case Code::kNotFound:             return {"not_found", 404};
    case Code::kMethodNotAllowed:     return {"method_not_allowed", 405};
    case Code::kTimeout:              return {"timeout", 408};
    case Code::kNotReady:             return {"not_ready", 409};
    case Code::kProofFailed:          return {"proof_failed", 409};
    case Code::kConflict:             return {"conflict", 409};
    case Code::kPruned:               return {"pruned", 410};
    case Code::kBodyTooLarge:         return {"body_too_large", 413};
    case Code::kUnsupportedMediaType: return {"unsupported_media_type", 415};
    case Code::kInvalid:              return {"invalid", 422};
    case Code::kOverLimit:            return {"over_limit", 422};
    case Code::kNotSigned:            return {"not_signed", 422};
    case Code::kRejected:             return {"rejected", 422};
    case Code::kQueueFull:            return {"queue_full", 429};
    case Code::kHeadersTooLarge:      return {"headers_too_large", 431};
    case Code::kUnavailable:          return {"unavailable", 503};
    case Code::kInternal:             break;
  }
  // clang-format on
  return {"internal", 500};
}

}  // namespace

std::string as_json_key(const Option& option) {
  if (option.name == "retrain") return "POST /v1/retrain";
  if (option.name.ends_with("()"))
    return "the operator's " + option.name.substr(0, option.name.size() - 2);
  const std::string key =
      json::Writer().string(option.name == "remove" ? "ids" : option.name).take();
  json::Writer value;
  if (const auto* on = std::get_if<bool>(&option.value)) value.boolean(*on);
  if (const auto* number = std::get_if<uint64_t>(&option.value)) value.number(*number);
  if (const auto* word = std::get_if<std::string>(&option.value)) value.string(*word);
  return std::holds_alternative<std::monostate>(option.value) ? key : key + ": " + value.take();
}

void write_problem(json::Writer& out, Code code, std::string_view message) {
  out.begin_object().key("code").string(spelling_of(code).name);
  out.key("message").string(message).end_object();
}

Response failure_response(Code code, std::string_view message) {
  json::Writer out;
  write_problem(out.begin_object().key("error"), code, message);
  Response response = json_response(out.end_object().take(), spelling_of(code).status);
  if (code == Code::kUnauthorized) response.headers.emplace_back("www-authenticate", "Bearer");
  if (code == Code::kQueueFull || code == Code::kUnavailable || code == Code::kNotReady) {
    response.headers.emplace_back("retry-after", "1");
  }
  return response;
}

}  // namespace v3db::service
