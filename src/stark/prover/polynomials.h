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

  Interpolator from_trace;
  std::array<Evaluator, kMaxCosets> to_coset;

 private:
  size_t height_, blowup_;
  std::array<Fp, kMaxCosets> nth_powers_;
};

// Column j is the polynomial low[j] + X^N * high[j], with `low` in bit-reversed order.
struct Polynomials {
  Polynomials() = default;
  explicit Polynomials(Columns low_parts)
      : low(std::move(low_parts)), high(low.width(), kMaskLength) {}

  // Turns values on the trace domain, in `low`, into a masked polynomial that has them.
  void interpolate(size_t column, const Domain& domain, const MaskSource& masks, Mask kind);
  // Subtracts a polynomial of kMaskLength coefficients, in natural order.
  void subtract(size_t column, const Fp* mask);

  // Writes the values on a coset, wrapped.
  void evaluate_on(size_t column, const Domain& domain, size_t coset, Fp* out) const;

  Columns low, high;
};

// Evaluates many polynomials at one point.
class PointEvaluator {
 public:
  PointEvaluator(size_t height, const Ext& point);
  Ext operator()(const Polynomials& polynomials, size_t column) const;

 private:
  Ext point_, nth_power_;
  std::vector<Multiplier> of_block_;
  std::vector<Ext> of_offset_;
};

struct Commitment {
  Commitment() = default;
  // Calls prepare(column), which must finish that polynomial, just before it is evaluated.
  Commitment(Polynomials unfinished, const Domain& domain, const MaskSource& masks,
             const std::function<void(Polynomials&, size_t column)>& prepare);

  size_t width() const { return polynomials.low.width(); }
  // Where a coset's columns start in `values`.
  size_t first_of(size_t coset) const { return coset * (width() + kSaltLength); }

  Polynomials polynomials;
  Columns values;  // for each coset, the columns and then the salts
  hash::MerkleTree tree;
};

}  // namespace v3db::stark
