// Whether an answer is to the request that was sent.
#include "spec/request.h"
#include "v3db/careful_client.h"

namespace v3db {

Status matches(const SentRequest& request, size_t row, const Answer& answer) {
  const Attestation signed_for = answer.attestation.value_or(Attestation());
  const auto in_order = [](const std::optional<Filter>& filter) {
    return filter ? std::optional(canonical(*filter)) : std::nullopt;
  };
  const bool says_latest = answer.attestation && answer.manifest.format == 2;
  const std::pair<const char*, bool> fields[] = {
      {"nonce", signed_for.nonce == request.nonce},
      {"query", row < request.queries.size() && answer.query == request.queries[row]},
      {"k", answer.k == request.k},
      {"n_probe", answer.n_probe == request.n_probe.value_or(answer.manifest.n_probe)},
      {"rerank",
       answer.rerank == request.rerank.value_or(default_rerank(answer.manifest, answer.k))},
      {"filter", in_order(answer.filter) == in_order(request.filter)},
      {"max_probe", !request.max_probe || !answer.widening ||
                        answer.widening->max_probe ==
                            std::min(*request.max_probe, answer.manifest.shape.n_list)},
      {"version",
       !request.version || !answer.attestation || signed_for.version == *request.version},
      {"version", !says_latest || signed_for.latest == !request.version},
      {"question", signed_for.question == request.question},
  };
  for (const auto& [name, is_as_asked] : fields) {
    if (!is_as_asked) {
      return Status::failure("the answer is to another request: its " + std::string(name) +
                             " differs");
    }
  }
  return Status::success();
}

}  // namespace v3db
