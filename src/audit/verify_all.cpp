#include "v3db/verify_all.h"

#include <algorithm>
#include <optional>

#include "v3db/claim.h"

namespace v3db {
namespace {

class ProofSet {
 public:
  ProofSet(std::span<const std::vector<uint8_t>> proofs, Security lowest)
      : proofs_(proofs), lowest_(lowest), claims_(proofs.size()) {}

  // Answers tend to come in the order of their proofs, so this starts at the last one that held.
  Result<Accepted> covers(const Answer& answer, const Bytes32& commitment) {
    Result<Accepted> result = Status::failure("there is no proof");
    for (size_t tried = 0; tried < proofs_.size(); ++tried) {
      const size_t at = (last_ + tried) % proofs_.size();
      Result<Accepted> here = covers(at, answer, commitment);
      if (here.ok()) {
        last_ = at;
        return here;
      }
      // That a proof does not hold at all says more than that another lacks the answer.
      if (tried == 0 || (claims_[at] && !claims_[at]->ok())) result = std::move(here);
    }
    return result;
  }

 private:
  Result<Accepted> covers(size_t at, const Answer& answer, const Bytes32& commitment) {
    if (answer.manifest.format == kManifestFormat || answer.commitment != commitment) {
      return verify(answer, proofs_[at], commitment, lowest_);
    }
    std::optional<Result<ProvedClaims>>& proved = claims_[at];
    const Result<Claim> claim = claim_of(answer);
    if (!claim.ok()) return claim.status();
    if (!proved) {
      Status status = ProvedClaims::could_cover(*claim, proofs_[at], commitment, lowest_);
      if (!status.ok()) return status;
      proved = ProvedClaims::of(proofs_[at], lowest_);
    }
    if (!proved->ok()) return proved->status();
    return (*proved)->covers(*claim, commitment);
  }

  std::span<const std::vector<uint8_t>> proofs_;
  Security lowest_;
  std::vector<std::optional<Result<ProvedClaims>>> claims_;  // of the proofs checked so far
  size_t last_ = 0;
};

}  // namespace

std::vector<Result<Accepted>> verify_all(std::span<const Answer> answers,
                                         std::span<const std::vector<uint8_t>> proofs,
                                         std::span<const Bytes32> commitments, Security lowest) {
  ProofSet set(proofs, lowest);
  std::vector<Result<Accepted>> results;
  results.reserve(answers.size());
  for (const Answer& answer : answers) {
    // Against a lone commitment, the verifier's own reason names the answer's.
    const auto trusted = commitments.size() == 1
                             ? commitments.begin()
                             : std::ranges::find(commitments, answer.commitment);
    results.push_back(trusted != commitments.end()
                          ? set.covers(answer, *trusted)
                          : Status::failure("its commitment is none of those that were given"));
  }
  return results;
}

}  // namespace v3db
