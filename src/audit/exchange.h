// The bodies of the service's requests and responses, as far as a client checks them.
#pragma once

#include <string_view>
#include <vector>

#include "audit/history.h"
#include "v3db/careful_client.h"

namespace v3db::auditing {

// The response of /v1/checkpoint, which must be signed and dated.
Result<SignedCheckpoint> checkpoint_in(std::string_view response, const VerifierKey& key);

// A request of /v1/search or /v1/search/batch, and the response to it.
Result<SentRequest> search_in(std::string_view request);
Result<std::vector<Answer>> answers_in(std::string_view response, const SentRequest& request);

struct Acknowledgement {
  uint64_t version = 0;
  Bytes32 commitment{};
  std::vector<Receipt> receipts;
};
Result<Acknowledgement> acknowledgement_in(std::string_view response);
// The item_hash() of each item of an upsert that asks for receipts. None for any other write.
Result<std::vector<Bytes32>> receipted_items_in(std::string_view request);

}  // namespace v3db::auditing
