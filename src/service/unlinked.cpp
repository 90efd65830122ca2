// Stands in for format 2's prover and for erasure, which take over as soon as they are linked.
#include "v3db/collection.h"

namespace v3db {

[[gnu::weak]] std::vector<ProofBatch> Collection::plan_proofs(std::span<const Answer> answers,
                                                              const ProveOptions& options) const {
  const Answer& first = answers.front();
  return {{{0},
           proof_cost(first.manifest.shape, first.n_probe, first.hits.size(), options.design,
                      options.security)}};
}
[[gnu::weak]] std::vector<uint8_t> Collection::prove_all(std::span<const Answer>,
                                                         const ProveOptions&) const {
  throw Error(ErrorKind::kBadInput, "this build makes no proof of format 2");
}
[[gnu::weak]] PlacementProof Collection::prove_placement(const std::string&, VersionRef,
                                                         const ProveOptions&) const {
  throw Error(ErrorKind::kBadInput, "this build makes no proof of format 2");
}

}  // namespace v3db
