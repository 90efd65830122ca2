// Connecting to NATS with its C library, and that library's failures in plain words.
#pragma once

#include <nats/nats.h>

#include <memory>
#include <string>

#include "service/broker.h"

namespace v3db::service {

template <class T, void (*kDestroy)(T*)>
struct Destroyer {
  void operator()(T* handle) const { kDestroy(handle); }
};
template <class T, void (*kDestroy)(T*)>
using Owned = std::unique_ptr<T, Destroyer<T, kDestroy>>;

// Throws Error unless the status is NATS_OK. `action` follows "cannot".
void require_nats(natsStatus status, std::string_view action, jsErrCode code = {});

struct NatsConnection {
  Owned<natsConnection, natsConnection_Destroy> handle;
  std::string shown;  // the servers, without credentials
};

NatsConnection connect_to_nats(const QueueOptions& options);

}  // namespace v3db::service
