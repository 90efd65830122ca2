// Routing: from a request to the function in routes.h, past the checks that all routes share.
#pragma once

#include "service/access.h"
#include "service/http_server.h"
#include "service/routes.h"

namespace v3db::service {

// "METHOD /path" for every route, spelled as in docs/openapi.json.
std::vector<std::string> route_names();

class Api final : public Handler {
 public:
  Api(Context& context, const Access& access) : context_(context), access_(access) {}

  Admission admit(const Request& head) override;
  Response handle(const Request& request) override;
  void observe(const Request& request, int status, double seconds) override;

 private:
  Context& context_;
  const Access& access_;
};

}  // namespace v3db::service
