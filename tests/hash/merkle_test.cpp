#include "hash/merkle_tree.h"
#include "support/field.h"

namespace v3db::hash {
namespace {

TEST(Sha256, BothImplementationsMatchTheStandard) {
  EXPECT_EQ(to_hex(sha256(as_bytes("abc"))),
            "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
  std::string text;
  for (int i = 0; i < 200; ++i, text += static_cast<char>(i)) {
    ASSERT_EQ(portable_sha256({as_bytes("x"), as_bytes(text)}), sha256(as_bytes("x" + text)));
  }
}

TEST(Merkle, OpeningsGiveTheRootAtEveryLevelAndWidth) {
  test::at_every_level([] {
    constexpr size_t kRows = 64;
    std::mt19937_64 rng(1);
    for (size_t width = 1; width < 26; ++width) {
      const std::vector<Fp> cells = test::any_elements(rng, 2 * kRows * width);
      std::vector<MerkleTree::Block> blocks(2);
      for (size_t j = 0; j < 2 * width; ++j) blocks[j / width].push_back(&cells[j * kRows]);
      const MerkleTree tree(blocks, kRows);

      std::vector<size_t> indices(1 + width);
      for (size_t& index : indices) index = rng();
      indices = distinct_modulo(indices, 2 * kRows);
      ByteWriter out;
      tree.open(indices, out);
      ByteReader in(out.bytes());
      std::vector<Sha256Digest> leaves;
      for (const size_t index : indices) {
        std::vector<Fp> row(width);
        for (Fp& cell : row) cell = Fp(in.u64());
        ASSERT_EQ(row.back(), blocks[index / kRows].back()[index % kRows]);
        leaves.push_back(hash_leaf(row));
      }
      ByteReader again = in;
      ASSERT_EQ(implied_root(2 * kRows, indices, leaves, in), tree.root());
      ASSERT_TRUE(in.ok() && in.remaining() == 0);
      leaves.back()[0] ^= 1;
      ASSERT_NE(implied_root(2 * kRows, indices, leaves, again), tree.root());
    }
  });
}

}  // namespace
}  // namespace v3db::hash
