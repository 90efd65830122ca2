// What the transcript draws. verifier_test.cpp shows that it absorbs every message.
#include "stark/transcript.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <set>

namespace v3db::stark {
namespace {

// From the definition: word `index` since the last absorption.
uint64_t word_drawn(const Transcript& transcript, uint64_t index) {
  ByteWriter hashed;
  hashed.u64(Transcript::kDraw);
  hashed.raw(transcript.state());
  hashed.u64(index / 4);
  return load_be64(&hash::sha256(hashed.bytes())[8 * (index % 4)]);
}

TEST(Transcript, AMessageStartsTheDrawsAfresh) {
  ProverChannel channel(as_bytes("statement"));
  channel.draw_ext();
  channel.send(as_bytes("message"));
  const Ext drawn = channel.draw_ext();
  for (size_t i = 0; i < kExtensionDegree; ++i) {
    EXPECT_EQ(drawn.c[i].value(), word_drawn(channel, i));
  }
}

TEST(Transcript, AWordPastTheModulusIsSkippedRatherThanReduced) {
  // One word in 2^32 is that large. A search found this one.
  Transcript transcript(as_bytes("320605"));
  ASSERT_GE(word_drawn(transcript, 302), Fp::kModulus);
  EXPECT_EQ(transcript.draw_exts(101).back().c[2].value(), word_drawn(transcript, 303));
}

TEST(Transcript, QueriesReachEveryPosition) {
  const std::vector<size_t> positions = Transcript(as_bytes("statement")).draw_positions(1000, 64);
  EXPECT_EQ(std::set(positions.begin(), positions.end()).size(), 64U);
  EXPECT_EQ(std::ranges::max(positions), 63U);
}

}  // namespace
}  // namespace v3db::stark
