// Fiat-Shamir. The prover speaks through ProverChannel and the verifier listens through
// VerifierChannel, which absorb every message, so none can be left out of a later challenge.
#pragma once

#include "hash/sha256.h"
#include "stark/air.h"

namespace v3db::stark {

class Transcript {
 public:
  // Every hash starts with one of these, as 8 bytes, and then the state.
  enum Tag : uint64_t { kAbsorb = 1, kDraw = 2, kGrind = 3 };

  // `statement` must determine the AIR and the security level.
  explicit Transcript(ByteSpan statement) { absorb(statement); }

  Ext draw_ext();
  std::vector<Ext> draw_exts(size_t count);
  Challenges draw_challenges();
  // Outside the base field, and so outside the trace domain and the committed domain.
  Ext draw_outside_point();
  // Uniform below `size`. They may repeat.
  std::vector<size_t> draw_positions(size_t count, size_t size);

  // Whether the hash of the state and `nonce` starts with `bits` zero bits.
  bool is_work(uint64_t nonce, int bits) const;
  const hash::Sha256Digest& state() const { return state_; }

 protected:
  void absorb(ByteSpan message);

 private:
  hash::Sha256Digest tagged(Tag tag, ByteSpan bytes) const;
  uint64_t draw_word();

  hash::Sha256Digest state_{};
  hash::Sha256Digest block_{};
  uint64_t words_drawn_ = 0;
};

class ProverChannel : public Transcript {
 public:
  using Transcript::Transcript;

  void send(ByteSpan message);
  void send(std::span<const Ext> values);
  void send_nonce(uint64_t nonce);

  // Merkle openings come after the last challenge, and are written here directly.
  ByteWriter proof;
};

class VerifierChannel : public Transcript {
 public:
  VerifierChannel(ByteSpan statement, ByteSpan proof) : Transcript(statement), proof(proof) {}

  hash::Sha256Digest receive_digest();
  // `count` never comes from the proof.
  std::vector<Ext> receive_exts(size_t count);
  // Returns whether it is a proof of `bits` of work.
  bool receive_nonce(int bits);

  // Reads elements of a Merkle opening.
  std::vector<Fp> read_elements(size_t count);

  // Fails if the proof has ended early or has held an element that is not canonical.
  Status status() const;

  ByteReader proof;

 private:
  std::vector<Fp> decode(ByteSpan bytes, size_t count);

  bool canonical_ = true;
};

}  // namespace v3db::stark
