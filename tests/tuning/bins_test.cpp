#include "tuning/bins.h"

#include <gmock/gmock.h>

#include "index/plan.h"
#include "support/files.h"
#include "v3db/error.h"

namespace v3db::tuning {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

Configuration chosen_from_paper(const std::string& name, uint32_t dimension) {
  const auto counts = read_gate_counts(test::source_dir() / "bench/paper" / (name + "-gates.json"));
  return search_bins({slots_for(1000000), dimension}, counts).chosen.configuration;
}

TEST(BinSearch, SelectsThePapersLayoutsFromItsGateCounts) {
  const Configuration sift = chosen_from_paper("sift1m", 128),
                      gist = chosen_from_paper("gist1m", 960);
  EXPECT_EQ(sift.shape, (Shape{128, 1024, 2048, 8, 256}));
  EXPECT_EQ(sift.n_probe, 8U);
  EXPECT_EQ(gist.shape, (Shape{960, 512, 4096, 8, 256}));
  EXPECT_EQ(gist.n_probe, 4U);
}

TEST(BinSearch, NeverRetriesAKThatLeftTheCheapestBin) {
  // K = 256 is dearer at 256 lists, and would be cheap again at 512.
  const auto gates = [](const Configuration& c) -> std::optional<uint64_t> {
    const bool dear =
        c.shape.pq_k == 2 || c.shape.n_list > 512 || (c.shape.pq_k == 256 && c.shape.n_list == 256);
    return dear ? 1025 : 1000;
  };
  const BinSearch search = search_bins({1 << 21, 128}, gates);
  EXPECT_EQ(search.chosen.configuration.shape, (Shape{128, 512, 4096, 16, 16}));
  EXPECT_EQ(search.trials.size(), 4U + 3 + 2 + 2);
}

TEST(BinSearch, OverTheModelChoosesWhatBuildAccepts) {
  for (const uint64_t count : {200, 1000000, 8800000}) {
    const Budget budget{.slots = slots_for(count), .dimension = 384, .count = count};
    const auto [shape, n_probe] = search_bins(budget, model_cells(10, 1)).chosen.configuration;
    const index::BuildOptions flags{Metric::kL2,    shape.n_list, n_probe,
                                    shape.capacity, shape.pq_m,   shape.pq_k};
    EXPECT_EQ(index::plan_index(count, 384, flags).shape, shape);
  }
}

TEST(BinSearch, NamesTheConflictAndTheNearestValues) {
  const std::pair<Budget, const char*> cases[] = {
      {{1 << 21, 8, 13}, "code_bits=12 or 14"}, {{1 << 21, 4, 64}, "code_bits=32"},
      {{64, 128}, "probe_ratio=1/64"},          {{1 << 21, 128, 64, 128, 100}, "max_n_list=128"},
      {{1 << 30, 128}, "max_n_list=16384"},     {{1 << 28, 128, 64, 1}, "probe_ratio=1/"}};
  for (const auto& one : cases) {
    EXPECT_THAT([&] { search_bins(one.first, model_cells(10, 1)); },
                ThrowsMessage<Error>(HasSubstr(one.second)));
  }
}

}  // namespace
}  // namespace v3db::tuning
