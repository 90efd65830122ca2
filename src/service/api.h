// Routing: from a request to the function in routes.h, past the checks that all routes share.
#pragma once

#include "service/http_server.h"
#include "service/routes.h"

namespace v3db::service {

// "METHOD /path" for every route, spelled as in docs/openapi.json.
std::vector<std::string> route_names();

class Api final : public Handler {
 public:
  explicit Api(Context& context) : context_(context) {}

  Admission admit(const Request& head) override;
  Response handle(const Request& request) override;
  void finish(const Request& request, Response& response, double seconds) override;

 private:
  Admission admit(const Request& head, const Caller& caller) const;

  Context& context_;
};

}  // namespace v3db::service
