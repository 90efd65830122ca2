// store_bench FOLDER COUNT [--in-memory]
//
// Writes COUNT generated vectors of 128 dimensions to a file in FOLDER, which must be new, and
// times a build from that file, updates, opening, searches, a check and a prune. With --in-memory
// it then times the same index and commitment without any storage.
#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <chrono>
#include <fstream>
#include <map>

#include "base/parallel.h"
#include "commitment/format1/roots.h"
#include "commitment/item.h"
#include "generator.h"
#include "index/build.h"
#include "v3db/collection.h"

namespace v3db {
namespace {

// Seconds since the last call.
double lap() {
  static auto last = std::chrono::steady_clock::now();
  const auto now = std::chrono::steady_clock::now();
  return std::chrono::duration<double>(now - std::exchange(last, now)).count();
}

void write_fbin(const std::filesystem::path& path, uint32_t count, Generator& generator) {
  std::ofstream out(path, std::ios::binary);
  const auto put = [&](const auto& array) {
    out.write(reinterpret_cast<const char*>(array.data()), std::span(array).size_bytes());
  };
  put(std::array{count, kDimension});
  for (uint32_t row = 0; row < count; row += 1000)
    put(generator.rows(std::min(count - row, 1000U)));
  if (!out.flush()) throw Error(ErrorKind::kSystem, "cannot write " + path.string());
  sync();
}

struct Timed {
  double seconds = 0;
  WriteReport report;
};

Timed time_build(const std::filesystem::path& db, const std::filesystem::path& vectors,
                 const IndexOptions& sizes) {
  std::map<std::string, double> stages;
  const Progress progress = [&](std::string_view stage, uint64_t /*done*/, uint64_t /*total*/) {
    stages[std::string(stage)] += lap();
  };
  lap();
  Timed build{0, Collection::build(db, *open_vectors(vectors),
                                   {.index = sizes, .progress = progress, .index_format = 1})};
  stages["publishing"] = lap();
  for (const auto& [stage, seconds] : stages) {
    fmt::print("  {:<20} {:.2f} s\n", stage, seconds);
    build.seconds += seconds;
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  fmt::print("build: {:.2f} s, {} MB on disk, {} MiB at most in memory\n", build.seconds,
             build.report.bytes_written / 1000000, usage.ru_maxrss / 1024);
  return build;
}

void time_update(const std::filesystem::path& db, std::string_view name,
                 const UpdateOptions& options, const Timed& build) {
  lap();
  const WriteReport report = Collection::open(db).update(options);
  const double seconds = lap();
  fmt::print("{}: {:.3f} s ({:.1f}% of the build), {:.1f}% of its disk, {} lists\n", name, seconds,
             100 * seconds / build.seconds,
             100.0 * report.bytes_written / build.report.bytes_written, report.lists_written);
}

void time_reading(const std::filesystem::path& db, Generator& generator) {
  constexpr size_t kQueries = 2000;
  const std::vector<float> floats = generator.rows(kQueries);
  const std::vector<double> queries(floats.begin(), floats.end());
  const Collection collection = Collection::open(db);
  const Answer answer = collection.search(std::span(queries).first(kDimension), {.k = 100});
  lap();
  Collection::open(db).plan_proof(answer);
  fmt::print("open and check an answer of 100 hits: {:.1f} ms\n", 1000 * lap());
  collection.search_batch(queries, kDimension);
  for (const bool sign : {false, true}) {
    lap();
    for (size_t i = 0; i < kQueries; ++i) {
      collection.search(std::span(queries).subspan(i * kDimension, kDimension), {.sign = sign});
    }
    const double single = kQueries / lap();
    collection.search_batch(queries, kDimension, {.sign = sign});
    fmt::print("{} searches a second: {:.0f} one by one, {:.0f} in a batch\n",
               sign ? "signed" : "unsigned", single, kQueries / lap());
  }
}

void time_in_memory(uint32_t count, const IndexOptions& sizes) {
  const std::vector<float> values = Generator().rows(count);
  lap();
  const index::Index index = index::build_index(
      index::rows_of(values, kDimension),
      {Metric::kL2, sizes.n_list, sizes.n_probe, sizes.capacity, sizes.pq_m, sizes.pq_k});
  std::vector<std::vector<Bytes32>> items(index.lists.size());
  std::vector<commitment::ListContent> lists(index.lists.size());
  parallel_for(lists.size(), [&](size_t i) {
    for (const uint32_t row : index.lists[i].rows) {
      items[i].push_back(commitment::hash_item(std::to_string(row), std::nullopt));
    }
    lists[i] = {index.lists[i].codes, items[i]};
  });
  commit_roots(index.quantizer(), commit_lists(index.shape, lists), commitment::random_salt());
  fmt::print("index and commitment in memory: {:.2f} s\n", lap());
}

void run(const std::filesystem::path& folder, uint32_t count, bool in_memory) {
  if (!create_directory(folder)) throw Error(ErrorKind::kBadInput, folder.string() + " exists");
  const std::filesystem::path db = folder / "db";
  Generator generator;
  write_fbin(folder / "vectors.fbin", count, generator);
  // At a million vectors, the paper's SIFT1M zk-opt shape.
  const IndexOptions sizes{1024, 8, std::bit_ceil(count / 512), 8, 256};
  const Timed build = time_build(db, folder / "vectors.fbin", sizes);

  const std::vector<float> added = generator.rows(100);
  time_update(db, "add 100", {.add = memory_vectors(added, kDimension).get()}, build);
  UpdateOptions deletion;
  for (uint32_t i = 0; i < 100; ++i) deletion.remove.push_back(std::to_string(count / 100 * i));
  time_update(db, "delete 100", deletion, build);
  time_reading(db, generator);
  lap();
  const bool is_sound = Collection::check(db).ok();
  fmt::print("check: {}, {:.2f} s\n", is_sound ? "sound" : "DAMAGED", lap());
  Collection::open(db).prune({.keep = 1});
  fmt::print("prune: {:.2f} s\n", lap());
  remove_all(folder);
  if (in_memory) time_in_memory(count, sizes);
}

}  // namespace
}  // namespace v3db

int main(int argc, char** argv) {
  try {
    if (argc < 3) throw std::invalid_argument("usage: store_bench FOLDER COUNT [--in-memory]");
    v3db::run(argv[1], std::stoul(argv[2]), argc > 3);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
