// The real STARK prover, step by step, with a chance to interfere after each.
#pragma once

#include <algorithm>
#include <set>

#include "stark/prover/prover.h"

namespace v3db::test {

struct Tampering {
  std::set<stark::Mask> without;  // these masks are zero
  std::function<void(stark::Prover&, Columns&)> auxiliary, quotient;
  std::function<void(stark::Prover&, std::vector<Ext>&)> claims;
  std::function<void(size_t layer, std::vector<Ext>& coefficients)> folded;
  std::function<uint64_t(const stark::Transcript&)> nonce;
};

inline stark::MaskSource masks_without(const std::set<stark::Mask>& kinds) {
  return [kinds](stark::Mask kind, std::span<Fp> out) {
    kinds.contains(kind) ? std::fill(out.begin(), out.end(), Fp()) : fill_random(out);
  };
}

inline std::vector<uint8_t> prove_with(const Tampering& tampering, stark::Trace trace,
                                       ByteSpan statement) {
  stark::Prover prover(std::move(trace), statement, masks_without(tampering.without));
  const auto through = [&](const auto& edit, auto value) {
    if (edit) edit(prover, value);
    return value;
  };
  prover.commit_main();
  prover.commit_auxiliary(through(tampering.auxiliary, prover.auxiliary()));
  prover.commit_quotient(through(tampering.quotient, prover.quotient()));
  prover.send_claims(through(tampering.claims, prover.claims()));
  for (size_t layer = 0; tampering.folded && !prover.fri.folded(); ++layer) {
    prover.fri.commit_and_fold(prover.channel);
    tampering.folded(layer, prover.fri.coefficients);
  }
  prover.commit_fri();
  tampering.nonce ? prover.channel.send_nonce(tampering.nonce(prover.channel))
                  : prover.send_nonce();
  return prover.open();
}

// Closes the running sum of a false trace, by falsifying one auxiliary value that counts `factor`
// times in it. No table may add to the fold in the trace's last row.
inline Tampering closing_the_sum_at(size_t column, size_t row, const Ext& factor = Ext(Fp(1))) {
  const auto edit = [=](stark::Prover& prover, Columns& aux) {
    const size_t last = aux.height() - 1;
    const ExtColumn sum = ext_column(aux, 0);
    Ext excess = get(sum, last) + prover.air.public_sum_per_row(prover.challenges);
    for (const stark::Placed& placed : prover.air.placed()) {
      for (size_t lane = 0; placed.holds(last) && lane < placed.lanes; ++lane) {
        for (const stark::Table::Fraction& fraction : placed.table->fractions) {
          excess +=
              get(ext_column(aux, placed.column(stark::Group::kAux, lane, fraction.column)), last);
        }
      }
    }
    const ExtColumn target = ext_column(aux, column);
    put(target, row, get(target, row) - excess * inverse(factor));
    for (size_t r = row + 1; r <= last; ++r) put(sum, r, get(sum, r) - excess);
  };
  return {.auxiliary = edit};
}

}  // namespace v3db::test
