// Writes a file, reads it as vectors, and gives the outcome as text that a test can compare.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <zlib.h>

#include <algorithm>
#include <charconv>
#include <string>
#include <vector>

#include "support/files.h"
#include "v3db/error.h"
#include "v3db/json.h"
#include "v3db/vectors.h"

namespace v3db::test {

using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

template <class T>
std::string packed(const std::vector<T>& values, bool big_endian = false) {
  std::string bytes;
  for (const T& value : values) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
    if (big_endian) std::reverse(bytes.end() - sizeof value, bytes.end());
  }
  return bytes;
}

// A row is "id|payload|1 2 3". No id or payload is shown as "-". Rows are joined by " / ".
inline std::string rows_of(VectorSource& source) {
  std::string out;
  for (VectorBatch batch; source.next(batch);) {
    for (size_t row = 0; row < batch.rows; ++row) {
      if (!out.empty()) out += " / ";
      out += batch.ids.empty() ? "-" : batch.ids[row];
      out += '|';
      out += batch.payloads.empty() ? "-" : batch.payloads[row].value_or("-");
      for (size_t i = 0; i < source.dimension(); ++i) {
        char text[32];
        out += i == 0 ? '|' : ' ';
        out.append(text, std::to_chars(text, text + sizeof text,
                                       batch.values[row * source.dimension() + i])
                             .ptr);
      }
    }
  }
  return out;
}

// Each row's as a JSON object, one after another.
inline std::string attributes_of(VectorSource& source) {
  std::string out;
  for (VectorBatch batch; source.next(batch);) {
    for (const Attributes& row : batch.attributes) {
      json::Writer object;
      write_json(row, object);
      out += object.take();
    }
  }
  return out;
}

// As the command line spells it, which makes an option easy to find in a message.
inline std::string as_flag(const Option& option) {
  std::string name = option.name == "ignore_columns" ? "ignore-column" : option.name;
  std::ranges::replace(name, '_', '-');
  if (const bool* on = std::get_if<bool>(&option.value)) return (*on ? "--" : "--no-") + name;
  const auto* word = std::get_if<std::string>(&option.value);
  return "--" + name + (word == nullptr ? "" : " " + *word);
}

// What `action` returns, or "refused: " and the message of the Error that it throws.
template <class Action>
std::string outcome_of(Action action) {
  try {
    return action();
  } catch (const Error& error) {
    return "refused: " + error.message().text(as_flag);
  }
}

template <class... Parts>
auto Refused(const Parts&... parts) {
  return AllOf(StartsWith("refused: "), HasSubstr(parts)...);
}

class Reading : public testing::Test {
 protected:
  std::filesystem::path file(std::string_view name, std::string_view bytes) const {
    write_file(folder_ / name, bytes);
    return folder_ / name;
  }

  std::string read_path(const std::filesystem::path& path, ReadOptions options = {}) {
    notices_.clear();
    options.notice = [this](const std::string& notice) { notices_.push_back(notice); };
    return outcome_of([&] { return rows_of(*open_vectors(path, options)); });
  }

  std::string read(std::string_view name, std::string_view bytes, const ReadOptions& options = {}) {
    return read_path(file(name, bytes), options);
  }

  std::string gzipped(std::string_view bytes) const {
    gzFile out = gzopen((folder_ / "scratch.gz").c_str(), "wb1");
    gzwrite(out, bytes.data(), bytes.size());
    gzclose(out);
    return read_file(folder_ / "scratch.gz");
  }

  TempDir folder_;
  std::vector<std::string> notices_;
};

}  // namespace v3db::test
