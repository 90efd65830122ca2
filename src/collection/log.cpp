// The signed log, over the catalog's entries.
#include <algorithm>

#include "collection/state.h"
#include "store/clock.h"
#include "v3db/text.h"

namespace v3db {

VerifierKey Collection::public_key() const { return state_->head()->catalog().key(); }

bool Collection::can_sign() const { return state_->folder().read_key(public_key()).has_value(); }

std::string Collection::checkpoint() const {
  const int64_t time_ms = reading_time_ms(state_->folder());
  const auto head = state_->head();
  return head->log()->sign_checkpoint(head->signer(), time_ms);
}

std::string Collection::plain_checkpoint() const {
  const auto head = state_->head();
  return head->log()->sign_plain_checkpoint(head->signer());
}

InclusionProof Collection::inclusion_proof(uint64_t version,
                                           std::optional<uint64_t> log_size) const {
  const auto head = state_->head();
  return head->log()->prove_inclusion(version, log_size.value_or(head->log()->size()));
}

ConsistencyProof Collection::consistency_proof(uint64_t from_size,
                                               std::optional<uint64_t> to_size) const {
  const auto head = state_->head();
  return head->log()->prove_consistency(from_size, to_size.value_or(head->log()->size()));
}

Status Collection::verify_signature(const Answer& answer) const {
  return verify_attestation(answer, public_key());
}

Bundle Collection::bundle(Answer answer, std::vector<uint8_t> proof) const {
  // The answer's own time was a reading time too, so the later of the two still is one.
  const int64_t time_ms = std::max(reading_time_ms(state_->folder()),
                                   answer.attestation ? answer.attestation->time_ms : 0);
  const auto head = state_->head();
  return head->log()->make_bundle(std::move(answer), std::move(proof), head->signer(), time_ms);
}

Bundle Collection::bundle(PlacementProof proved) const {
  const int64_t time_ms = reading_time_ms(state_->folder());
  const auto head = state_->head();
  return head->log()->make_bundle(Placement{std::move(proved.item), proved.version},
                                  std::move(proved.proof), head->signer(), time_ms);
}

std::vector<Receipt> Collection::receipts(std::span<const Item> items, uint64_t version,
                                          int64_t provable_for_ms) const {
  const Info held = info(version);
  if (!held.manifest.grids.has_vectors()) {
    throw Error(ErrorKind::kBadInput,
                "a receipt promises a placement proof, which takes a collection of format 2 that "
                "was built from its vectors");
  }
  std::vector<std::string> ids;
  for (const Item& item : items) ids.push_back(item.id);
  const std::vector<std::optional<Item>> stored = fetch(ids, version);
  const int64_t time_ms = reading_time_ms(state_->folder());
  const auto head = state_->head();
  std::vector<Receipt> signed_items;
  for (size_t i = 0; i < items.size(); ++i) {
    const Item& item = items[i];
    if (stored[i] != item) {
      throw Error(ErrorKind::kRejected, Message::of("version {} does not hold the item {} as given",
                                                    version, quote(item.id)));
    }
    signed_items.push_back(head->signer().sign_receipt({.id = item.id,
                                                        .payload = item.payload,
                                                        .attributes = item.attributes,
                                                        .vector = item.vector},
                                                       {version, held.commitment, held.time_ms},
                                                       time_ms, provable_for_ms));
  }
  return signed_items;
}

}  // namespace v3db
