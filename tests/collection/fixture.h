// What the collection's tests share.
#pragma once

#include <gmock/gmock.h>

#include <map>
#include <string>

#include "collection/corpus.h"
#include "support/files.h"

namespace v3db::test {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// Matches a function that throws an Error of this kind, whose message has all these phrases.
template <class... Phrases>
auto fails(ErrorKind kind, const Phrases&... phrases) {
  return testing::Throws<Error>(testing::ResultOf(
      [kind](const Error& error) {
        return (error.kind() == kind ? "right kind: " : "another kind: ") +
               std::string(error.what());
      },
      testing::Matcher<std::string>(testing::AllOfArray(std::vector{
          HasSubstr(std::string("right kind: ")), HasSubstr(std::string(phrases))...}))));
}

inline std::map<std::string, std::string> files_in(const std::filesystem::path& folder) {
  std::map<std::string, std::string> files;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    files[entry.path().filename()] = read_file(entry.path());
  }
  return files;
}

inline bool is_stored(const std::filesystem::path& folder, std::string_view bytes) {
  return std::ranges::any_of(files_in(folder), [&](const auto& file) {
    return file.second.find(bytes) != std::string::npos;
  });
}

inline uint64_t bytes_in(const std::filesystem::path& folder) {
  uint64_t bytes = 0;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) bytes += entry.file_size();
  return bytes;
}

// A private copy of a database that the first release stored.
inline void copy_released(const std::string& name, const std::filesystem::path& folder) {
  copy(source_dir() / "tests" / "compat" / "v1" / name, folder);
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    using std::filesystem::perms;
    permissions(entry.path(), perms::owner_read | perms::owner_write);
  }
}

inline Filter filter_of(std::string_view json) { return or_throw(filter_from_json(json)).value(); }

inline std::vector<std::string> problems_in(const std::filesystem::path& folder) {
  std::vector<std::string> messages;
  for (const auto& problem : Collection::check(folder).problems)
    messages.push_back(problem.message);
  return messages;
}

inline std::optional<Item> item_of(const Collection& collection, const std::string& id,
                                   VersionRef version = {}) {
  return collection.fetch({&id, 1}, version)[0];
}

// The ids that a search of every list gives, sorted.
inline std::vector<std::string> searchable_ids(const Collection& collection) {
  const Shape shape = collection.info().manifest.shape;
  std::vector<std::string> ids;
  const std::vector<double> query(shape.dimension, 0.5);
  for (const Hit& hit : collection.search(query, {.k = kMaxK, .n_probe = shape.n_list}).hits) {
    ids.push_back(hit.id);
  }
  std::ranges::sort(ids);
  return ids;
}

class Database : public testing::Test {
 protected:
  TempDir temporary_;
  std::filesystem::path db_ = temporary_ / "db";
  std::vector<double> query_ = Corpus(5, 1).query(0);
};

class EachFormat : public Database, public testing::WithParamInterface<uint32_t> {
 protected:
  static BuildOptions shape(uint32_t n_list = 4) { return small_shape(n_list, GetParam()); }
};

}  // namespace v3db::test
