#include "stark/prover/public_columns.h"

#include <cstring>
#include <map>

#include "base/parallel.h"

namespace v3db::stark {

PublicColumns::PublicColumns(const Domain& domain, Columns& fixed, Columns& weights)
    : fixed_(fixed.width()), places_(fixed_ + weights.width()) {
  const size_t height = domain.height();
  const auto column = [&](size_t j) { return j < fixed_ ? fixed[j] : weights[j - fixed_]; };
  // A fingerprint only says which earlier column to compare with.
  Columns powers = Columns::uninitialised(1, height);
  fill_geometric(Fp(1), kGenerator, height, powers[0]);
  std::vector<Fp> fingerprints(places_.size());
  parallel_for(places_.size(),
               [&](size_t j) { fingerprints[j] = inner_product(column(j), powers[0], height); });

  std::map<uint64_t, uint32_t> seen;
  for (size_t j = 0; j < places_.size(); ++j) {
    const auto next = static_cast<uint32_t>(distinct_.size());
    places_[j] = seen.try_emplace(fingerprints[j].value(), next).first->second;
    if (places_[j] != next &&
        std::memcmp(column(j), distinct_[places_[j]], height * sizeof(Fp)) == 0)
      continue;
    places_[j] = next;
    distinct_.push_back(column(j));
  }
  parallel_for(distinct_.size(), [&](size_t j) { domain.from_trace(distinct_[j]); });
  values_ = Columns::uninitialised(distinct_.size(), height);
}

Frame PublicColumns::evaluate(const Evaluator& evaluator) {
  parallel_for(distinct_.size(), [&](size_t j) { evaluator(distinct_[j], {}, values_[j]); });
  Frame frame;
  frame.set(Group::kFixed, values_, 0, places_.data());
  frame.set(Group::kWeight, values_, 0, places_.data() + fixed_);
  return frame;
}

}  // namespace v3db::stark
