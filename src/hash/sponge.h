// The Poseidon sponge, on many messages at once. Each block of two words overwrites lanes 0 to 7,
// lanes 8 to 11 carry on from block to block, and the digest is lanes 0 to 3.
#pragma once

#include <functional>
#include <vector>

#include "hash/poseidon.h"
#include "hash/word.h"

namespace v3db::hash {

// Messages of one domain and one length.
struct Messages {
  uint8_t domain = 0;
  size_t count = 0;
  size_t words = 0;      // in each; at least 1
  bool indexed = false;  // whether a message's number goes into its starting capacity
  // Writes one message over zeros. Called from several threads.
  std::function<void(size_t message, Word* words)> write;
};

// Sees the input of every permutation, from several threads.
using BlockObserver = std::function<void(size_t message, size_t block, const State<Fp>& input)>;

std::vector<Word> hash_all(const Messages& messages, const BlockObserver& observe = {});

}  // namespace v3db::hash
