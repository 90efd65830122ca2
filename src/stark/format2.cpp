#include "stark/format2.h"

#include <algorithm>
#include <bit>
#include <vector>

#include "base/rounding.h"

namespace v3db::stark::format2 {
namespace {

// All in whole numbers, so that every platform gets the same count.
constexpr uint64_t kFractionBits = 14, kOne = uint64_t{1} << kFractionBits;

// The chance that a false proof passes one query, in units of 1 / kOne and rounded up. The proven
// bound is 1.01 times the square root of the rate.
uint64_t agreement_of(const Parameters& parameters, Security security) {
  // A column that passes has one more degree than its quotients by X - z and X - z w.
  const uint64_t degree = parameters.degree_bound + 2, size = parameters.domain_size();
  if (security == Security::kCompact) {
    return ceil_div(degree * kOne, size) + kOne / kConjectureMarginInverse;
  }
  const uint64_t square = ceil_div(101 * 101 * degree * kOne * kOne, 100 * 100 * size);
  uint64_t root = 0;
  for (uint64_t bit = kOne; bit > 0; bit /= 2) {
    if ((root + bit) * (root + bit) < square) root += bit;
  }
  return root + 1;
}

// The least q with agreement^q * 2^-grinding < 8/9 * 2^-bits, which leaves a ninth of the error to
// the other challenges. Above kMaxQueries if there is none up to that.
size_t queries_for(uint64_t agreement, uint64_t bits, uint64_t grinding) {
  std::vector<uint32_t> product = {9};  // 9 * agreement^q, lowest word first
  for (size_t q = 1; q <= kMaxQueries; ++q) {
    uint64_t carry = 0;
    for (uint32_t& word : product) {
      carry += word * agreement;
      word = static_cast<uint32_t>(carry);
      carry >>= 32;
    }
    if (carry != 0) product.push_back(static_cast<uint32_t>(carry));
    const uint64_t length = 32 * (product.size() - 1) + std::bit_width(product.back());
    if (length + bits <= kFractionBits * q + grinding + 3) return q;
  }
  return kMaxQueries + 1;
}

}  // namespace

Result<Parameters> parameters_of(const Choice& choice, Security security) {
  const Status refusal = Status::failure("the proof's parameters are out of bounds");
  const auto within = [](size_t value, size_t least, size_t most) {
    return least <= value && value <= most;
  };
  if (!within(choice.log_height, kMinLogHeight, kMaxLogHeight) ||
      !within(choice.blowup, kMinBlowup, kMaxCosets) ||
      !within(choice.degree, kMinDegree, std::min<size_t>(choice.blowup, kQuotientChunks)) ||
      !within(choice.log_slack, 3, choice.log_height - std::countr_zero(kMaskLength)) ||
      !within(choice.log_fri_arity, 2, 4) ||
      // Every fold must divide the degree bound.
      !within(choice.fri_layers * choice.log_fri_arity, 1, choice.log_height - choice.log_slack) ||
      !within(choice.grinding_bits, 1, 30)) {
    return refusal;
  }
  const size_t height = size_t{1} << choice.log_height;
  Parameters parameters{.height = height,
                        .blowup = choice.blowup,
                        .degree_bound = height + (height >> choice.log_slack),
                        .fri_arity = size_t{1} << choice.log_fri_arity,
                        .fri_layers = choice.fri_layers,
                        .grinding_bits = choice.grinding_bits};
  parameters.queries = queries_for(agreement_of(parameters, security),
                                   security == Security::kHigh ? 128 : 100, choice.grinding_bits);
  if (parameters.final_length() > kMaxFinalLength || parameters.queries > kMaxQueries) {
    return refusal;
  }
  return parameters;
}

static_assert(kQuotientChunks * kMaskLength <= size_t{1} << kMinLogHeight,
              "the quotient must fit its chunks");

}  // namespace v3db::stark::format2
