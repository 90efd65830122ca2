// What a hostile manifest can make the verifier do, counted in steps rather than timed.
#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "circuit/format1/circuit.h"
#include "support/constant_proof.h"
#include "support/effort.h"

namespace v3db::circuit::format1 {
namespace {

struct Demand {
  Shape shape;
  uint32_t n_probe, hits;
  Design design;

  Answer answer() const {
    const Manifest manifest = {.shape = shape, .n_probe = 1};
    const std::vector<double> query(shape.dimension, kMaxQueryCoordinate);
    const uint32_t k = std::max(hits, 1U);
    return {commitment_of(manifest), manifest, query, k, n_probe, std::vector<Hit>(hits)};
  }
  Statement statement() const { return *statement_of(answer(), design, Security::kHigh); }
};

// From a search for the most of each thing that expect_bounded counts.
const Demand kCostliest[] = {{{4096, 388, 55744, 95, 4}, 6, 3, Design::kCircuitOnly},
                             {{4096, 245, 323, 116, 33}, 24, 7752, Design::kCircuitOnly},
                             {{4096, 4971, 25, 5, 255}, 4971, 3901, Design::kMultiset},
                             {{674, 3667, 235, 101, 127}, 2332, 13681, Design::kMultiset},
                             {{1, 8000, 1, 1, 1}, 8000, 0, Design::kCircuitOnly}};

// Apart from the answer's own size, the verifier's time and memory follow these.
void expect_bounded(const Air& air) {
  uint64_t runs = 0, lane_runs = 0, fixed_rows = 0, weight_rows = 0, nodes = 0;
  for (const stark::Placed& placed : air.placed()) {
    const auto count = [&](uint64_t length, uint64_t stride, uint64_t& rows) {
      ++runs;
      lane_runs += std::min(placed.lanes / std::gcd(placed.lanes, stride), length);
      rows += length;
    };
    for (const auto& run : placed.table->fixed_runs) {
      count(run.rows.count, run.rows.stride, fixed_rows);
    }
    for (const auto& run : placed.table->weight_runs) {
      count(run.axes[0].count, run.axes[0].stride, weight_rows);
    }
    nodes += placed.lanes * placed.table->graph().size();
  }
  EXPECT_LT(runs, 1U << 17);
  EXPECT_LT(lane_runs, 1U << 22);
  EXPECT_LT(fixed_rows, 8 * stark::kMaxRows);
  EXPECT_LT(weight_rows, 2 * stark::kMaxRows);
  EXPECT_LT(nodes, 1U << 18);
}

TEST(HostileManifest, AHugeShapeIsRefusedBeforeAnyTableIsBuilt) {
  const Shape largest = {kMaxDimension, kMaxLists, kMaxCapacity, kMaxPqM, kMaxPqK};
  const Demand demands[] = {{largest, kMaxLists, 10, Design::kMultiset},
                            {largest, kMaxLists, 10, Design::kCircuitOnly},
                            {{1, kMaxLists, kMaxCapacity, 1, 1}, kMaxLists, 0, Design::kMultiset},
                            {{kMaxDimension, kMaxLists, 1, 1, 1}, kMaxLists, 0, Design::kMultiset},
                            {{1, kMaxLists, 1, 1, 1}, kMaxLists, 0, Design::kCircuitOnly},
                            {{1, 1, kMaxCapacity, 1, 1}, 1, 1000, Design::kCircuitOnly},
                            {{1, 1, kMaxCapacity, kMaxPqM, 251}, 1, 0, Design::kCircuitOnly}};
  for (const Demand& demand : demands) {
    const Statement statement = demand.statement();
    EXPECT_FALSE(Circuit::unclosed(Plan(statement)).ok());
    const Answer answer = demand.answer();
    EXPECT_EQ(verify(answer, statement.header, answer.commitment).message(),
              "the search is too large for one proof");
  }
}

TEST(HostileManifest, TheCostliestShapesAreBoundedAndReachAVerdict) {
  for (const Demand& demand : kCostliest) {
    const Statement statement = demand.statement();
    const auto circuit = Circuit::of(statement);
    ASSERT_TRUE(circuit.ok());
    expect_bounded((*circuit)->air);
    if (&demand != kCostliest && !test::sweeping()) continue;
    std::vector<uint8_t> proof = test::constant_proof((*circuit)->air, statement.bytes);
    proof.insert(proof.begin(), statement.header.begin(), statement.header.end());
    EXPECT_LT(proof.size(), kMaxProofBytes);
    const Answer answer = demand.answer();
    EXPECT_THAT(verify(answer, proof, answer.commitment).message(),
                testing::HasSubstr("the constraints do not hold"));
  }
}

TEST(HostileManifest, AnyShapeIsRefusedOrBounded) {
  const int count = test::sweeping() ? 5000 : test::kSanitized ? 20 : 200;
  int accepted = 0;
  for (int seed = 0; seed < count; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937_64 rng(seed);
    const auto up_to = [&](uint64_t most) {
      const double exponent = std::min(1.0, static_cast<double>(rng() % 1200) / 1000);
      return static_cast<uint32_t>(std::pow(static_cast<double>(most), exponent));
    };
    const Shape shape = {up_to(kMaxDimension), up_to(kMaxLists), up_to(kMaxCapacity),
                         up_to(kMaxPqM), up_to(kMaxPqK)};
    const uint32_t n_probe = up_to(shape.n_list);
    const uint32_t hits = up_to(std::min<uint64_t>(2000, uint64_t{n_probe} * shape.capacity));
    const Statement statement =
        Demand{shape, n_probe, hits, static_cast<Design>(1 + seed % 2)}.statement();
    const auto circuit = Circuit::of(statement);
    if (!circuit.ok()) {
      EXPECT_EQ(circuit.message(), "the search is too large for one proof");
      continue;
    }
    ++accepted;
    expect_bounded((*circuit)->air);
  }
  EXPECT_GT(accepted, count / 4);
  EXPECT_LT(accepted, count);
}

}  // namespace
}  // namespace v3db::circuit::format1
