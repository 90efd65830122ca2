// write_bench FOLDER singles BUILT WRITES    single adds and replacements onto BUILT vectors
// write_bench FOLDER retained BUILT WRITES   single replacements, pruned as `serve --retain` prunes
// write_bench FOLDER versions COUNT          a write and a checkpoint in a log of COUNT versions
//
// FOLDER must be new, and is removed afterwards. Vectors are generated, with 64 dimensions.
#include <fmt/format.h>

#include <chrono>
#include <ctime>
#include <fstream>

#include "clusters.h"
#include "store/catalog.h"
#include "v3db/collection.h"

namespace v3db {
namespace {

using Path = std::filesystem::path;

class Stopwatch {
 public:
  // For each of `count` steps.
  std::string each(uint64_t count) const {
    const std::chrono::duration<double, std::milli> wall = std::chrono::steady_clock::now() - wall_;
    return fmt::format("{:.2f} ms ({:.2f} of CPU)", wall.count() / count,
                       1000.0 * (std::clock() - cpu_) / CLOCKS_PER_SEC / count);
  }

 private:
  std::chrono::steady_clock::time_point wall_ = std::chrono::steady_clock::now();
  std::clock_t cpu_ = std::clock();
};

struct Footprint {
  explicit Footprint(const Path& db) {
    for (const auto& entry : std::filesystem::directory_iterator(db)) {
      bytes += entry.file_size();
      ++files;
    }
    std::ifstream maps("/proc/self/maps");
    for (std::string line; std::getline(maps, line);) mappings += line.find(db) != line.npos;
  }

  uint64_t bytes = 0;
  uint64_t files = 0;
  uint64_t mappings = 0;
};

Collection built(const Path& db, std::span<const float> values) {
  Collection::build(db, *memory_vectors(values, kWidth));
  return Collection::open(db);
}

WriteReport add(Collection& collection, std::span<const float> values,
                std::vector<std::string> ids = {}) {
  return collection.update({.add = memory_vectors(values, kWidth, std::move(ids)).get()});
}

void singles(const Path& db, uint64_t count, uint64_t writes) {
  Clusters clusters;
  Collection collection = built(db, clusters.rows(count));
  for (const bool replaces : {false, true}) {
    const Footprint before(db);
    const Stopwatch watch;
    uint64_t warnings = 0;
    uint64_t trainings = 0;
    for (uint64_t i = 0; i < writes; ++i) {
      const std::string id = std::to_string(replaces ? i * 7919 % count : count + i);
      const WriteReport report = add(collection, clusters.rows(1), {id});
      warnings += report.warnings.size();
      trainings += report.trained;
      if (writes >= 10000 && (i + 1) % (writes / 5) == 0 && i + 1 < writes) {
        const Footprint now(db);
        fmt::print("  after {}: {} files, {} mappings\n", i + 1, now.files, now.mappings);
        std::fflush(stdout);
      }
    }
    const Footprint after(db);
    fmt::print("{} {}: {} and {} bytes each; {} trainings, {} warnings; {} files, {} mappings\n",
               writes, replaces ? "replacements" : "adds", watch.each(writes),
               (after.bytes - before.bytes) / writes, trainings, warnings, after.files,
               after.mappings);
  }
  const Stopwatch opening;
  Collection::open(db).search(std::vector<double>(kWidth));
  fmt::print("open and search: {}\n", opening.each(1));
  for (const bool lazy : {true, false}) {
    const Stopwatch pruning;
    collection.prune({.keep = 1, .lazy = lazy});
    fmt::print("{} prune: {}, leaving {} bytes in {} files\n", lazy ? "lazy" : "full",
               pruning.each(1), Footprint(db).bytes, Footprint(db).files);
  }
}

void retained(const Path& db, uint64_t count, uint64_t writes) {
  constexpr uint64_t kKept = 8000;  // versions, which take more than one file
  Clusters clusters;
  Collection collection = built(db, clusters.rows(count));
  const Stopwatch watch;
  for (uint64_t fifth = 1, i = 0; fifth <= 5; ++fifth) {
    uint64_t files = 0, mappings = 0, bytes = 0;
    while (i < writes * fifth / 5) {
      add(collection, clusters.rows(1), {std::to_string(i * 7919 % count)});
      if (++i % (kKept / 8) != 0) continue;
      const Footprint now(db);
      files = std::max(files, now.files);
      mappings = std::max(mappings, now.mappings);
      bytes = std::max(bytes, now.bytes);
      collection.prune({.keep = kKept, .lazy = true});
    }
    fmt::print("up to write {}: at most {} files, {} mappings and {} MB before a prune\n", i, files,
               mappings, bytes / 1000000);
    std::fflush(stdout);
  }
  const uint64_t bytes = Footprint(db).bytes;
  fmt::print("{} for each write. ", watch.each(writes));
  collection.prune({.keep = kKept});
  fmt::print("The disk held {:.2f} times what the last {} versions need\n",
             static_cast<double>(bytes) / Footprint(db).bytes, kKept);
}

// Puts pruned versions into the log, since writing a million would take an hour.
void lengthen_log(const Path& db, uint32_t count) {
  const store::Folder folder(db);
  const store::Catalog catalog(folder);
  std::deque<store::CatalogEntry> entries(count, catalog.latest());
  for (uint32_t i = 0; i + 1 < count; ++i) entries[i].root = {};
  store::NewFile file(folder.catalog_path());
  file.append(serialise(catalog.key(), entries));
  file.sync();
  file.rename();
}

void versions(const Path& db, uint32_t count) {
  constexpr uint64_t kWrites = 200;
  Clusters clusters;
  built(db, clusters.rows(2000));
  lengthen_log(db, count);
  const Stopwatch opening;
  Collection collection = Collection::open(db);
  fmt::print("open: {}\n", opening.each(1));
  const Stopwatch first;
  collection.checkpoint();
  fmt::print("first checkpoint: {}\n", first.each(1));
  const Stopwatch writing;
  for (uint64_t i = 0; i < kWrites; ++i) {
    add(collection, clusters.rows(1));
    collection.checkpoint();
  }
  fmt::print("a write and a checkpoint at {} versions: {}\n", count, writing.each(kWrites));
}

void run(const std::vector<std::string>& words) {
  const std::string mode = words.size() > 2 ? words[1] : "";
  if (!((mode == "singles" || mode == "retained") && words.size() == 4) && mode != "versions") {
    throw std::invalid_argument(
        "usage: write_bench FOLDER (singles BUILT WRITES | retained BUILT WRITES | versions "
        "COUNT)");
  }
  const Path folder = std::filesystem::absolute(words[0]);
  const uint64_t count = std::stoul(words[2]);
  if (!create_directory(folder)) throw std::invalid_argument(folder.string() + " exists");
  if (mode == "singles") singles(folder, count, std::stoul(words[3]));
  if (mode == "retained") retained(folder, count, std::stoul(words[3]));
  if (mode == "versions") versions(folder, count);
  remove_all(folder);
}

}  // namespace
}  // namespace v3db

int main(int argc, char** argv) {
  try {
    v3db::run({argv + 1, argv + argc});
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
