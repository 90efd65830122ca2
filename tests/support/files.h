// Scratch folders and the optional public data, for tests.
#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <stdexcept>
#include <string>
#include <string_view>

namespace v3db::test {

// A new, empty folder that is removed with the object.
class TempDir {
 public:
  TempDir() {
    std::string name = (std::filesystem::temp_directory_path() / "v3db-test-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot create " + name);
    path_ = name;
  }
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;
  ~TempDir() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path operator/(std::string_view name) const { return path_ / name; }

 private:
  std::filesystem::path path_;
};

inline std::string read_file(const std::filesystem::path& path) {
  std::ifstream in(path, std::ios::binary);
  if (!in) throw std::runtime_error("cannot read " + path.string());
  return {std::istreambuf_iterator<char>(in), {}};
}

inline void write_file(const std::filesystem::path& path, std::string_view bytes) {
  std::ofstream out(path, std::ios::binary);
  if (!(out << bytes).flush()) throw std::runtime_error("cannot write " + path.string());
}

inline void write_with_folders(const std::filesystem::path& path, std::string_view bytes) {
  create_directories(path.parent_path());
  write_file(path, bytes);
}

inline std::filesystem::path source_dir() { return V3DB_SOURCE_DIR; }

// Other people's test files: $V3DB_TEST_DATA, or shared/data beside the checkout. A test that
// needs one skips itself when it does not exist.
inline std::filesystem::path public_data(std::string_view name) {
  const char* folder = std::getenv("V3DB_TEST_DATA");
  return (folder != nullptr ? folder : source_dir().parent_path() / "shared" / "data") / name;
}

}  // namespace v3db::test
