// The parsers of a database's files. An input is a list of edits to a small, sound database, five
// bytes each: the file, an offset into it, what to do there, and a value. Every call on the result
// must succeed or throw Error.
// Links: collection
#include <array>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <span>
#include <string>
#include <vector>

#include "v3db/collection.h"

// Takes the place of the library's function. Every checksum is then zero, so edits get past them.
extern "C" uint64_t XXH3_64bits(const void* /*bytes*/, size_t /*size*/) { return 0; }
// Without its secret seed, the table of ids is the same in every run, and some of them collide.
extern "C" uint64_t XXH3_64bits_withSeed(const void* bytes, size_t size, uint64_t /*seed*/) {
  return size == 0 ? 0 : static_cast<const uint8_t*>(bytes)[size - 1] % 8;
}

namespace v3db {
namespace {

constexpr uint32_t kDimension = 3;
constexpr size_t kEditBytes = 5;
constexpr std::array kStoredFiles = {"catalog", "signing.key", "00000001.snapshot"};
using Files = std::array<std::string, kStoredFiles.size()>;

class Specimen {
 public:
  Specimen() {
    // In memory where possible, since each run syncs.
    std::string name =
        (std::filesystem::is_directory("/dev/shm") ? "/dev/shm"
                                                   : std::filesystem::temp_directory_path()) /
        "v3db-fuzz-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) std::abort();
    folder_ = name;
    // Long enough that the update stores patches.
    const std::string text(400, 't');
    std::vector<float> values(6 * kDimension);
    for (size_t i = 0; i < values.size(); ++i) values[i] = static_cast<float>(i * i % 11);
    Collection::build(
        folder_,
        *memory_vectors(values, kDimension, {"a", "b", "c", "i", "j", "7"},
                        {text, std::nullopt, "", "x", "y", "z"}, "the rows",
                        {{{"n", 1}}, {{"tag", "red"}}, {}, {}, {{"n", 2}, {"tag", ""}}, {}}),
        {.index = {.n_list = 2, .n_probe = 2, .capacity = 4, .pq_m = 2, .pq_k = 3, .rerank = 4},
         .origin = "fuzz",
         .index_format = 2,
         .attributes = {{"n", AttributeType::kInt}, {"tag", AttributeType::kKeyword}}});
    Collection::open(folder_).update({.remove = {"c"}});
    for (size_t i = 0; i < sound_.size(); ++i) {
      std::ifstream in(folder_ / kStoredFiles[i], std::ios::binary);
      sound_[i].assign(std::istreambuf_iterator<char>(in), {});
    }
  }
  Specimen(const Specimen&) = delete;
  Specimen& operator=(const Specimen&) = delete;
  ~Specimen() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  const std::filesystem::path& with(std::span<const uint8_t> edits) const {
    Files files = sound_;
    for (; edits.size() >= kEditBytes; edits = edits.subspan(kEditBytes)) {
      apply(files[edits[0] % files.size()], edits[1] << 8 | edits[2], edits[3], edits[4]);
    }
    for (const auto& entry : std::filesystem::directory_iterator(folder_)) remove(entry.path());
    for (size_t i = 0; i < files.size(); ++i) {
      std::ofstream(folder_ / kStoredFiles[i], std::ios::binary) << files[i];
    }
    return folder_;
  }

 private:
  static void apply(std::string& file, size_t offset, uint8_t action, uint8_t value) {
    if (file.empty()) return;
    offset %= file.size();
    if (action < 128) {
      file[offset] = static_cast<char>(value);
    } else if (action < 224) {
      file[offset] = static_cast<char>(file[offset] + value % 16 - 8);
    } else if (action < 252) {
      file.replace(offset, 8, std::min<size_t>(8, file.size() - offset), static_cast<char>(value));
    } else {
      file.erase(offset, value);
    }
  }

  std::filesystem::path folder_;
  Files sound_;
};

template <class Call>
bool succeeds(const Call& call) {
  try {
    call();
    return true;
  } catch (const Error&) {
    return false;
  }
}

// A version that holds an erased item may say so.
bool reads(const Collection& collection, uint64_t version) {
  try {
    const std::vector<double> query(collection.info(version).manifest.shape.dimension, 1);
    collection.fetch(std::vector<std::string>{"a", "i", "7", "absent"}, version);
    collection.inclusion_proof(version);
    collection.plan_proof(collection.search(query, {.version = version, .sign = false}));
    return true;
  } catch (const Error& error) {
    return error.kind() == ErrorKind::kNotFound &&
           error.message().text().find("erased") != std::string::npos;
  }
}

void exercise(const std::filesystem::path& folder) {
  const bool is_sound = Collection::check(folder).ok();
  Collection collection = Collection::open(folder);
  for (const VersionSummary& version : collection.versions()) {
    // What passes the check must be readable.
    if (!reads(collection, version.version) && is_sound && !version.pruned) std::abort();
  }
  succeeds([&] {
    VectorBatch batch;
    for (const auto source = collection.scan(); source->next(batch);) continue;
  });
  succeeds([&] { collection.update({.remove = {"a", "j"}}); });
  succeeds([&] { collection.erase(std::vector<std::string>{"c", "i"}); });
  succeeds([&] { collection.prune({.keep = 1}); });
}

}  // namespace
}  // namespace v3db

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const v3db::Specimen specimen;
  v3db::succeeds([&] { v3db::exercise(specimen.with({data, size})); });
  return 0;
}
