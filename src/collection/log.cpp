// The signed log, over the catalog's entries.
#include <algorithm>

#include "collection/state.h"

namespace v3db {

VerifierKey Collection::public_key() const { return state_->head()->catalog().key; }

bool Collection::can_sign() const { return state_->folder().read_key(public_key()).has_value(); }

std::string Collection::checkpoint() const {
  const int64_t time_ms = state_->folder().reading_time_ms();
  const auto head = state_->head();
  return head->log().sign_checkpoint(head->signer(), time_ms);
}

InclusionProof Collection::inclusion_proof(uint64_t version,
                                           std::optional<uint64_t> log_size) const {
  const auto head = state_->head();
  return head->log().prove_inclusion(version, log_size.value_or(head->log().size()));
}

ConsistencyProof Collection::consistency_proof(uint64_t from_size,
                                               std::optional<uint64_t> to_size) const {
  const auto head = state_->head();
  return head->log().prove_consistency(from_size, to_size.value_or(head->log().size()));
}

Status Collection::verify_signature(const Answer& answer) const {
  return verify_attestation(answer, public_key());
}

Bundle Collection::bundle(Answer answer, std::vector<uint8_t> proof) const {
  // The answer's own time was a reading time too, so the later of the two still is one.
  const int64_t time_ms = std::max(state_->folder().reading_time_ms(),
                                   answer.attestation ? answer.attestation->time_ms : 0);
  const auto head = state_->head();
  return head->log().make_bundle(std::move(answer), std::move(proof), head->signer(), time_ms);
}

}  // namespace v3db
