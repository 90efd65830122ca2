#include "stark/transcript.h"

namespace v3db::stark {

hash::Sha256Digest Transcript::tagged(Tag tag, ByteSpan bytes) const {
  uint8_t prefix[8];
  store_be64(tag, prefix);
  return hash::sha256({prefix, state_, bytes});
}

void Transcript::absorb(ByteSpan message) {
  state_ = tagged(kAbsorb, message);
  words_drawn_ = 0;
}

uint64_t Transcript::draw_word() {
  if (words_drawn_ % 4 == 0) {
    uint8_t counter[8];
    store_be64(words_drawn_ / 4, counter);
    block_ = tagged(kDraw, counter);
  }
  return load_be64(&block_[8 * (words_drawn_++ % 4)]);
}

Ext Transcript::draw_ext() {
  Ext value;
  for (Fp& part : value.c) {
    uint64_t word = draw_word();
    while (word >= Fp::kModulus) word = draw_word();
    part = Fp(word);
  }
  return value;
}

std::vector<Ext> Transcript::draw_exts(size_t count) {
  std::vector<Ext> values(count);
  for (Ext& value : values) value = draw_ext();
  return values;
}

Challenges Transcript::draw_challenges() {
  const std::vector<Ext> values = draw_exts(3);
  return {values[0], values[1], values[2]};
}

Ext Transcript::draw_outside_point() {
  Ext point = draw_ext();
  while (in_base_field(point)) point = draw_ext();
  return point;
}

std::vector<size_t> Transcript::draw_positions(size_t count, size_t size) {
  std::vector<size_t> positions(count);
  for (size_t& position : positions) {
    // A word in the last, incomplete round of `size` would favour the low positions.
    uint64_t word = draw_word();
    while (word - word % size > UINT64_MAX - (size - 1)) word = draw_word();
    position = static_cast<size_t>(word % size);
  }
  return positions;
}

bool Transcript::is_work(uint64_t nonce, int bits) const {
  uint8_t bytes[8];
  store_be64(nonce, bytes);
  return load_be64(tagged(kGrind, bytes).data()) >> (64 - bits) == 0;
}

void ProverChannel::send(ByteSpan message) {
  proof.raw(message);
  absorb(message);
}

void ProverChannel::send(std::span<const Ext> values) {
  ByteWriter message;
  for (const Ext& value : values) {
    for (const Fp part : value.c) message.u64(part.value());
  }
  send(message.bytes());
}

void ProverChannel::send_nonce(uint64_t nonce) {
  uint8_t bytes[8];
  store_be64(nonce, bytes);
  send(bytes);
}

hash::Sha256Digest VerifierChannel::receive_digest() {
  const hash::Sha256Digest digest = proof.bytes32();
  absorb(digest);
  return digest;
}

std::vector<Ext> VerifierChannel::receive_exts(size_t count) {
  const ByteSpan message = proof.raw(8 * kExtensionDegree * count);
  absorb(message);
  const std::vector<Fp> parts = decode(message, kExtensionDegree * count);
  std::vector<Ext> values(count);
  for (size_t i = 0; i < count; ++i) values[i] = {parts[3 * i], parts[3 * i + 1], parts[3 * i + 2]};
  return values;
}

bool VerifierChannel::receive_nonce(int bits) {
  const ByteSpan message = proof.raw(8);
  const bool valid = is_work(ByteReader(message).u64(), bits);
  absorb(message);
  return valid;
}

std::vector<Fp> VerifierChannel::read_elements(size_t count) {
  return decode(proof.raw(8 * count), count);
}

std::vector<Fp> VerifierChannel::decode(ByteSpan bytes, size_t count) {
  std::vector<Fp> elements(count);
  for (size_t i = 0; i < bytes.size() / 8; ++i) {
    const uint64_t word = load_be64(&bytes[8 * i]);
    if (word >= Fp::kModulus) canonical_ = false;
    elements[i] = Fp(word);
  }
  return elements;
}

Status VerifierChannel::status() const {
  if (!proof.ok()) return Status::failure("the proof ends early");
  if (!canonical_) return Status::failure("a field element is not canonical");
  return Status::success();
}

}  // namespace v3db::stark
