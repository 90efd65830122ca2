// The errors that a client sees. Each code has one status, and all have one JSON shape.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

#include "service/http.h"
#include "v3db/json.h"
#include "v3db/message.h"

namespace v3db::service {

enum class Code : uint8_t {
  kBadRequest,
  kUnauthorized,
  kForbidden,
  kNotFound,
  kMethodNotAllowed,
  kTimeout,
  kNotReady,
  kProofFailed,
  kConflict,
  kPruned,
  kBodyTooLarge,
  kUnsupportedMediaType,
  kInvalid,
  kOverLimit,
  kNotSigned,
  kRejected,
  kQueueFull,
  kHeadersTooLarge,
  kInternal,
  kUnavailable,
};

// An option as a request's body spells it: "n_probe", or "n_probe": 8. An operation is its route.
std::string as_json_key(const Option& option);

// The only exception whose text reaches a client. Others may name files, so they go to the log.
class Failure : public std::runtime_error {
 public:
  Failure(Code code, const Message& message)
      : std::runtime_error(message.text(as_json_key)), code_(code) {}
  Code code() const { return code_; }

 private:
  Code code_;
};

// {"code": ..., "message": ...}
void write_problem(json::Writer& out, Code code, std::string_view message);
// {"error": problem}, with the headers that its status calls for.
Response failure_response(Code code, std::string_view message);

}  // namespace v3db::service
