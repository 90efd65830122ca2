#include "v3db/prove_batches.h"

namespace v3db {

std::vector<std::vector<uint8_t>> prove_batches(const Collection& collection,
                                                std::span<const Answer> answers,
                                                const ProveOptions& options) {
  // prove_all() would count the answers from the start of its own batch.
  for (size_t i = 0; i < answers.size(); ++i) {
    report(options.progress, "checking the answers", i, answers.size());
    try {
      collection.plan_proof(answers[i], options);
    } catch (const Error& error) {
      throw Error(error.kind(), Message::of("answer {}: {}", i, error.message()));
    }
  }
  std::vector<std::vector<uint8_t>> proofs;
  for (const ProofBatch& batch : collection.plan_proofs(answers, options)) {
    std::vector<Answer> members;
    members.reserve(batch.answers.size());
    for (const size_t i : batch.answers) members.push_back(answers[i]);
    proofs.push_back(members.size() == 1 ? collection.prove(members[0], options)
                                         : collection.prove_all(members, options));
  }
  return proofs;
}

}  // namespace v3db
