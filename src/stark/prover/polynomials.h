// Masked polynomials, and the commitment to their values on the cosets.
#pragma once

#include <functional>

#include "field/bulk.h"
#include "field/ntt.h"
#include "hash/merkle_tree.h"
#include "stark/params.h"

namespace v3db::stark {

// Where zero knowledge comes from. docs/security-argument.md counts each against the openings.
enum class Mask : uint8_t {
  kMain,    // a multiple of X^N - 1 added to each main column
  kAux,     // the same for each auxiliary column
  kChunks,  // terms that cancel between neighbouring quotient chunks
  kBatch,   // a whole polynomial added to the FRI batch
  kSalt,    // the end of each Merkle leaf
};
// Called from several threads.
using MaskSource = std::function<void(Mask, std::span<Fp>)>;

// The transforms between coefficients and the trace domain or its cosets.
class Domain {
 public:
  explicit Domain(const Parameters& parameters);

  size_t height() const { return height_; }
  size_t blowup() const { return blowup_; }
  // X^N is this constant on a coset.
  Fp nth_power(size_t coset) const { return nth_powers_[coset]; }

  Interpolator from_trace, from_first_coset;
  std::array<Evaluator, kMaxCosets> to_coset;

 private:
  size_t height_, blowup_;
  std::array<Fp, kMaxCosets> nth_powers_;
};

// low + X^N * high, in the caller's memory. `low` has N coefficients in bit-reversed order, and
// `high` kMaskLength in natural order.
struct Polynomial {
  // Turns values on the trace domain, in `low`, into a masked polynomial that has them.
  void interpolate(const MaskSource& masks, Mask kind) const;
  // Turns values on coset 0, in `low`, into the polynomial that has them and this `high`.
  void recover() const;
  // Subtracts factor times a polynomial of kMaskLength coefficients, in natural order.
  void subtract(const Fp* mask, Fp factor = Fp(1)) const;

  // Writes the values on a coset, wrapped. `out` may be `low`.
  void evaluate_on(size_t coset, Fp* out) const { evaluate_on(coset, domain.to_coset[coset], out); }
  // The same with another of that coset's transforms.
  void evaluate_on(size_t coset, const Evaluator& evaluator, Fp* out) const;

  const Domain& domain;
  Fp* low;
  Fp* high;
};

struct Polynomials {
  Polynomials(const Domain& domain, Columns low_parts)
      : domain(domain), low(std::move(low_parts)), high(low.width(), kMaskLength) {}
  Polynomial operator[](size_t column) { return {domain, low[column], high[column]}; }

  const Domain& domain;
  Columns low, high;
};

// All that is kept of a committed polynomial's coefficients is `high`. With its values on coset 0
// that determines the rest, which would take as much memory as another coset.
struct Committed {
  const Fp* values;  // wrapped
  const Fp* high;
};

// The sum of by[j] * columns[j], as a polynomial for each part of the extension.
Polynomials combination(const Domain& domain, std::span<const Committed> columns,
                        const Multiplier* by);

// Evaluates many polynomials at one point outside the base field, or at that point times w.
class PointEvaluator {
 public:
  PointEvaluator(const Domain& domain, const Ext& point);
  Ext operator()(const Committed& column, bool next = false) const;

 private:
  Columns of_values_;  // each Lagrange polynomial of coset 0, over `factor_`
  Columns of_high_;    // the powers of the point, and then of the point times w
  Ext vanishing_, factor_;
};

struct Commitment {
  Commitment() = default;
  // prepare(column, polynomial) must write all of that polynomial.
  Commitment(size_t width, const Domain& domain, const MaskSource& masks,
             const std::function<void(size_t column, const Polynomial&)>& prepare);

  size_t width() const { return high.width(); }
  // Where a coset's columns start in `values`.
  size_t first_of(size_t coset) const { return coset * (width() + kSaltLength); }
  Committed operator[](size_t column) const { return {values[column], high[column]}; }

  Columns high;
  Columns values;  // for each coset, the columns and then the salts
  hash::MerkleTree tree;
};

}  // namespace v3db::stark
