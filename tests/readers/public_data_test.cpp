// Files that other people's tools wrote.
#include "readers/reading.h"

namespace v3db::test {
namespace {

class PublicData : public Reading {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(public_data("README.md"))) {
      GTEST_SKIP() << public_data("") << " is absent; set V3DB_TEST_DATA";
    }
  }
};

TEST_F(PublicData, EveryVectorFileLoads) {
  const struct {
    const char* name;
    size_t rows;
    uint32_t dimension;
    float first;
  } files[] = {{"sift9k/base.bvecs", 9000, 128, 93},
               {"sift9k/groundtruth.ivecs", 1000, 10, 4092},
               {"hdf5/flann_sift10K_byte.h5", 9000, 128, 93},
               {"hdf5/opensearch_data.hdf5", 600, 16, 0.736375391F},
               {"texmex/siftsmall_query.fvecs", 100, 128, 1},
               {"texmex/siftsmall_groundtruth.ivecs", 100, 100, 2176},
               {"texmex/siftmicro_base.fvecs", 100, 128, 0},
               {"texmex/svs_queries_f32.fvecs", 1000, 128, -18},
               {"bin/siftsmall_learn_256pts.fbin", 256, 128, 97},
               {"bin/diskann_ann_vectors.bin", 10000, 10, 0.699214995F},
               {"wordvec/test_glove.txt", 76, 50, 0.418F},
               {"wordvec/word2vec_en_300d.txt", 20, 300, -0.0167130008F},
               {"wordvec/pang_lee_polarity_fasttext.vec", 1694, 100, -0.0073677F},
               {"wordvec/word2vec_binary.bin", 2747, 10, 0.421453267F}};
  for (const auto& expected : files) {
    SCOPED_TRACE(expected.name);
    const auto source = open_vectors(public_data(expected.name));
    EXPECT_EQ(source->dimension(), expected.dimension);
    VectorBatch batch;
    ASSERT_TRUE(source->next(batch));
    EXPECT_EQ(batch.values[0], expected.first);
    size_t rows = batch.rows;
    while (source->next(batch)) rows += batch.rows;
    EXPECT_EQ(rows, expected.rows);
  }
}

TEST_F(PublicData, TwoFormatsOfOneSetAgree) {
  EXPECT_TRUE(read_queries(public_data("hdf5/flann_sift10K_byte.h5")).values ==
              read_queries(public_data("sift9k/query.bvecs")).values);
}

TEST_F(PublicData, WordsInALegacyCodePageBecomeUtf8) {
  EXPECT_THAT(read_queries(public_data("wordvec/pang_lee_polarity_fasttext.vec")).ids,
              AllOf(Contains("clichés"), Contains("—")));
}

TEST_F(PublicData, TheRestAreRefusedForTheirReason) {
  EXPECT_THAT(read_path(public_data("bin/lfs_pointer_not_vectors.fbin")),
              Refused("Git LFS pointer"));
  EXPECT_THAT(read_path(public_data("parquet/articles_bge_small.parquet")),
              Refused("Python package"));
}

}  // namespace
}  // namespace v3db::test
