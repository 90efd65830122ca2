// Recall on real data.
#include <cstdio>
#include <filesystem>

#include "index/data.h"
#include "support/effort.h"
#include "support/files.h"
#include "v3db/vectors.h"

namespace v3db::index::test {
namespace {

Vectors read_vectors(const std::filesystem::path& path) {
  const auto source = open_vectors(path);
  Vectors vectors{source->dimension(), {}};
  for (VectorBatch batch; source->next(batch);) {
    vectors.values.insert(vectors.values.end(), batch.values.begin(), batch.values.end());
  }
  return vectors;
}

// For vectors of bytes. An index with a list for each vector and a zero codeword is exact.
std::vector<std::vector<Neighbor>> true_nearest(const Vectors& base, const Vectors& queries) {
  std::vector<int16_t> centroids(base.values.size());
  const float* from = base.values.data();
  for (int16_t *to = centroids.data(), *end = to + centroids.size(); to != end; ++to) {
    *to = static_cast<int16_t>(*from++);
  }
  const std::vector<int16_t> codeword(base.dimension);
  const std::vector<uint8_t> code(1);
  const Shape shape{base.dimension, static_cast<uint32_t>(base.size()), 1, 1, 1};
  return Searcher({shape, centroids, codeword}, [&](uint32_t) { return std::span(code); })
      .search_batch(std::vector<int32_t>(queries.values.begin(), queries.values.end()), 1, 1);
}

// The shares of queries whose true nearest neighbour is among the first 1, 10 and 100 hits.
std::array<double, 3> recall(const Index& index, const Vectors& base, const Vectors& queries) {
  const auto truth = true_nearest(base, queries);
  const Searcher searcher(index.quantizer(), index.list_codes());
  std::array<double, 3> shares{};
  for (size_t i = 0; i < queries.size(); ++i) {
    const auto hits = searcher.search(encoded(index, queries.row(i)), 100, index.n_probe);
    const auto found = std::ranges::find_if(hits, [&](const Neighbor& hit) {
      return index.lists[hit.list].rows[hit.slot] == truth[i][0].list;
    });
    if (found == hits.end()) continue;
    const auto rank = found - hits.begin();
    for (size_t cut = rank < 1 ? 0 : rank < 10 ? 1 : 2; cut < 3; ++cut) {
      shares[cut] += 1.0 / static_cast<double>(queries.size());
    }
  }
  std::printf("Recall@1/10/100 is %.3f/%.3f/%.3f\n", shares[0], shares[1], shares[2]);
  return shares;
}

TEST(Recall, MatchesFaissOnFashionMnist) {
  const std::filesystem::path folder = "/usr/share/datasets/fashion-mnist";
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << "install dataset-fashion-mnist";
  if (v3db::test::kSanitized) GTEST_SKIP() << "takes minutes under a sanitizer";
  const Vectors base = read_vectors(folder / "train-images-idx3-ubyte.gz");
  const Vectors queries = read_vectors(folder / "t10k-images-idx3-ubyte.gz").slice(0, 2000);
  const Index index = build_index(
      base.rows(), {.n_list = 256, .n_probe = 8, .capacity = 512, .pq_m = 16, .pq_k = 256});
  EXPECT_THAT(index.warnings, ::testing::IsEmpty());
  // The figures of FAISS's IVF256,PQ16 in floating point, without rebalancing.
  EXPECT_THAT(recall(index, base, queries),
              ::testing::Pointwise(::testing::DoubleNear(0.02), {0.417, 0.895, 0.991}));
}

TEST(Recall, IsHighWithDefaultsOnSift) {
  const auto folder = v3db::test::public_data("sift9k");
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << folder << " is absent";
  if (v3db::test::kSanitized) GTEST_SKIP() << "too slow under a sanitizer";
  const Vectors base = read_vectors(folder / "base.bvecs");
  const Vectors queries = read_vectors(folder / "query.bvecs");
  EXPECT_THAT(recall(build_index(base.rows(), {}), base, queries),
              ::testing::Pointwise(::testing::Ge(), {0.93, 0.98, 0.98}));
  EXPECT_GE(scanned_recall(build_index(base.rows(), {.format = 2}), base, queries.slice(0, 300)),
            0.95);
}

}  // namespace
}  // namespace v3db::index::test
