#include "hash/sponge.h"

#include <algorithm>

#include "base/parallel.h"
#include "hash/poseidon_bulk.h"

namespace v3db::hash {
namespace {

// Hashes up to kMaxLanes messages side by side. `buffer` has room for all of them.
void hash_group(const Messages& messages, size_t first, size_t count, const BlockObserver& observe,
                std::vector<Word>& buffer, Word* digests) {
  const size_t blocks = sponge_blocks(messages.words);
  Fp state[kWidth][kMaxLanes];
  Fp* columns[kWidth];
  for (size_t i = 0; i < kWidth; ++i) columns[i] = state[i];
  const auto state_of = [&](size_t lane) {
    State<Fp> one;
    for (size_t i = 0; i < kWidth; ++i) one[i] = state[i][lane];
    return one;
  };
  std::fill(buffer.begin(), buffer.end(), Word{});
  for (size_t lane = 0; lane < count; ++lane) {
    messages.write(first + lane, &buffer[2 * blocks * lane]);
    state[8][lane] = Fp(sponge_tag(messages.domain, messages.words));
    state[9][lane] = Fp(messages.indexed ? first + lane : 0);
  }
  for (size_t block = 0; block < blocks; ++block) {
    for (size_t lane = 0; lane < count; ++lane) {
      const Word* words = &buffer[2 * (blocks * lane + block)];
      for (size_t i = 0; i < 2 * kWordSize; ++i) state[i][lane] = words[i / 4][i % 4];
      if (observe) observe(first + lane, block, state_of(lane));
    }
    if (count > 1) {
      permute_columns(columns, count);
      continue;
    }
    const State<Fp> output = permute(state_of(0));
    for (size_t i = 0; i < kWidth; ++i) state[i][0] = output[i];
  }
  for (size_t lane = 0; lane < count; ++lane) {
    for (size_t i = 0; i < kWordSize; ++i) digests[first + lane][i] = state[i][lane];
  }
}

}  // namespace

std::vector<Word> hash_all(const Messages& messages, const BlockObserver& observe) {
  std::vector<Word> digests(messages.count);
  const size_t blocks = sponge_blocks(messages.words);
  const size_t groups_in_task = std::max<size_t>(1, 32 / blocks);
  parallel_ranges(messages.count, kMaxLanes * groups_in_task, [&](size_t begin, size_t end) {
    std::vector<Word> buffer(2 * blocks * std::min(kMaxLanes, end - begin));
    for (size_t first = begin; first < end; first += kMaxLanes) {
      hash_group(messages, first, std::min(kMaxLanes, end - first), observe, buffer,
                 digests.data());
    }
  });
  return digests;
}

}  // namespace v3db::hash
