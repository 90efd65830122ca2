// The STARK prover. It proves whatever trace it is given; only a valid one is accepted.
#pragma once

#include <string_view>

#include "stark/prover/fri_prover.h"
#include "stark/prover/polynomials.h"
#include "stark/prover/trace.h"

namespace v3db::stark {

// Called as each phase ends. It may throw, to stop the proof.
using PhaseDone = std::function<void(std::string_view phase)>;
inline constexpr size_t kPhases = 7;

// Always zero-knowledge: every mask comes from the system's generator.
std::vector<uint8_t> prove(Trace trace, ByteSpan statement, const PhaseDone& done = {});

// The steps of `prove`, in order, which mirror those of the verifier.
struct Prover {
  Prover(Trace trace, ByteSpan statement, MaskSource masks);

  void commit_main();
  Columns auxiliary();
  void commit_auxiliary(Columns columns);
  Columns quotient();
  void commit_quotient(Columns chunks);
  // Every column at z, and then Air::next_columns() at z * w.
  std::vector<Ext> claims();
  void send_claims(const std::vector<Ext>& values);
  void commit_fri();
  void send_nonce();
  std::vector<uint8_t> open();

  const Air& air;
  const Parameters& parameters;
  MaskSource masks;
  Trace trace;
  Domain domain;
  ProverChannel channel;
  Challenges challenges;
  Columns weights;
  Ext z;
  std::array<Commitment, 3> commitments;  // main, auxiliary, quotient
  FriProver fri;
};

}  // namespace v3db::stark
