// Every reader of users' files. The input's last byte picks the file's suffix and the options, and
// the rest is the file. Reading must give sound rows, or throw Error with a safe message.
// Links: readers
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "fuzz/require.h"
#include "support/files.h"
#include "v3db/error.h"
#include "v3db/shape.h"
#include "v3db/text.h"
#include "v3db/vectors.h"

namespace v3db {
namespace {

constexpr const char* kNames[] = {"f",      "f.fvecs", "f.ivecs", "f.bvecs",
                                  "f.fbin", "f.u8bin", "f.i8bin", "f.json"};

// One file in memory, under each of the names.
class Specimen {
 public:
  Specimen() : descriptor_(memfd_create("specimen", 0)) {
    for (const char* name : kNames) {
      std::filesystem::create_symlink("/proc/self/fd/" + std::to_string(descriptor_),
                                      folder_ / name);
    }
    test::write_file(folder_ / "rows", "[1.5, 2]\n[3, 4.5]\n");
  }

  void fill(std::string_view bytes) const {
    fuzz::require(ftruncate(descriptor_, 0) == 0 &&
                      pwrite(descriptor_, bytes.data(), bytes.size(), 0) == std::ssize(bytes),
                  "the specimen can be written");
  }
  std::filesystem::path path(std::string_view name) const { return folder_ / name; }

 private:
  test::TempDir folder_;
  int descriptor_;
};

std::vector<AttributeSpec> declared() {
  return {{"tenant", AttributeType::kKeyword},
          {"year", AttributeType::kInt},
          {"new", AttributeType::kBool}};
}

void drain(VectorSource& source) {
  const size_t dimension = source.dimension();
  fuzz::require(dimension >= 1 && dimension <= kMaxDimension, "the dimension is within its limit");
  const std::optional<uint64_t> hint = source.size_hint();
  uint64_t rows = 0;
  for (VectorBatch batch; source.next(batch); rows += batch.rows) {
    fuzz::require(batch.rows > 0 && batch.values.size() == batch.rows * dimension &&
                      (batch.ids.empty() || batch.ids.size() == batch.rows) &&
                      (batch.payloads.empty() || batch.payloads.size() == batch.rows) &&
                      (batch.attributes.empty() || batch.attributes.size() == batch.rows),
                  "a batch is whole rows");
    fuzz::require(std::ranges::all_of(batch.values, [](float v) { return std::isfinite(v); }),
                  "values are finite");
    for (const std::string& id : batch.ids)
      fuzz::require(!id.empty() && is_utf8(id), "ids are text");
    for (const auto& text : batch.payloads)
      fuzz::require(!text || is_utf8(*text), "payloads are text");
    for (const Attributes& row : batch.attributes) {
      fuzz::require(validate(row, declared()).ok(), "attributes are as declared");
    }
  }
  fuzz::require(rows > 0 && hint.value_or(rows) == rows, "the size hint was right");
  fuzz::require_safe_to_print(source.place(rows - 1));
}

void read_as(const Specimen& specimen, uint8_t choice) {
  ReadOptions options{.notice = fuzz::require_safe_to_print};
  const std::filesystem::path path = specimen.path(kNames[choice < 16 ? 0 : choice % 8]);
  switch (choice / 8) {
    case 2:
      options.header = true;
      break;
    case 3:
      options.header = false;
      break;
    case 4:
      options.id_column = "1";
      break;
    case 5:
      options.id_column = options.payload_column = "none";
      break;
    case 6:
      options.vector_column = "2:";
      break;
    case 7:
      options.vector_column = "embedding";
      break;
    case 8:
      options.ignore_columns = {"text"};
      break;
    case 9:
      options.encoding = "cp932";
      break;
    case 10:
      options.encoding = "utf-8";
      break;
    case 11:
    case 12:
      options.format = vector_formats()[(choice - 88) % vector_formats().size()];
      break;
    case 13:
      options.payloads = path;
      return drain(*open_vectors(specimen.path("rows"), options));
    case 14:
      read_ids(path, options);
      return;
    case 15:
      read_queries(path, options);
      return;
    case 16:
      read_text(path, 1000);
      return;
    case 17:
      options.attributes = declared();
      break;
    case 18:
      options.attributes = declared();
      read_attribute_changes(path, options);
      return;
    case 19:
      options.attributes = declared();
      options.payloads = path;
      return drain(*open_vectors(specimen.path("rows"), options));
    case 20:
      options.payload_columns = {"id", "text"};
      break;
    case 21:
      options.delimiter = std::string(1, " \t,;|:=/"[choice % 8]);
      break;
    case 22:
      options.format = choice % 2 == 0 ? "npz" : "safetensors";
      break;
    case 23:
      options.vector_column = choice % 2 == 0 ? "*" : "data[].embedding";
      options.id_column = "id";
      break;
    default:
      break;
  }
  // libhdf5 is not built with the sanitizers, and is not this project's parser.
  if (options.format != "hdf5") drain(*open_vectors(path, options));
}

}  // namespace
}  // namespace v3db

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const v3db::Specimen specimen;
  const std::string_view input(reinterpret_cast<const char*>(data), size);
  if (size == 0 || input.find("\x89HDF") != input.npos) return -1;
  specimen.fill(input.substr(0, size - 1));
  try {
    v3db::read_as(specimen, data[size - 1]);
  } catch (const v3db::Error& error) {
    v3db::fuzz::require_safe_to_print(error.what());
  }
  return 0;
}
