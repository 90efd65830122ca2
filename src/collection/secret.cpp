#include "collection/state.h"
#include "hash/sha256.h"

namespace v3db {

Bytes32 Collection::shared_secret(VersionRef version) const {
  return hash::sha256(
      {as_bytes("v3db shared secret 1"), state_->read(version).version->root().salt});
}

}  // namespace v3db
