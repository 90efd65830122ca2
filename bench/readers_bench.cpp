// Times the readers against reading the same file's bytes, and answers in JSON against
// nlohmann-json. Files are written first, so they come from the page cache.
#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <nlohmann/json.hpp>
#include <random>

#include "readers/npy_writer.h"
#include "support/files.h"
#include "v3db/error.h"
#include "v3db/json.h"
#include "v3db/vectors.h"

namespace v3db {
namespace {

constexpr uint32_t kDimension = 128;
constexpr size_t kBlockRows = 1000;

template <class Work>
double best_seconds(Work work) {
  double best = 1e9;
  for (int run = 0; run < 3; ++run) {
    const auto start = std::chrono::steady_clock::now();
    work();
    best = std::min(
        best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

template <class T>
void append_raw(T value, std::string& out) {
  out.append(reinterpret_cast<const char*>(&value), sizeof value);
}

std::string block_of(std::string_view format) {
  std::mt19937 random(1);
  std::normal_distribution<float> normal;
  std::string out;
  for (size_t row = 0; row < kBlockRows; ++row) {
    if (format.ends_with("vecs")) append_raw(kDimension, out);
    if (format == "jsonl") out += fmt::format(R"({{"id":{},"vector":[)", row);
    for (uint32_t i = 0; i < kDimension; ++i) {
      if (format == "bvecs") {
        append_raw(static_cast<uint8_t>(random()), out);
      } else if (format == "fvecs" || format == "npy") {
        append_raw(normal(random), out);
      } else {
        out += fmt::format("{}{}", i == 0 ? "" : ",", normal(random));
      }
    }
    out += format == "jsonl" ? "]}\n" : format == "csv" ? "\n" : "";
  }
  return out;
}

void time_reader(std::string_view format, size_t rows) {
  const test::TempDir folder;
  const std::filesystem::path path = folder / fmt::format("vectors.{}", format);
  std::ofstream out(path, std::ios::binary);
  if (format == "npy") out << readers::npy_header('f', 4, {rows, kDimension});
  const std::string block = block_of(format);
  for (size_t row = 0; row < rows; row += kBlockRows) out << block;
  out.close();

  const double bytes_only = best_seconds([&] {
    std::string buffer(size_t{1} << 18, '\0');
    for (std::ifstream in(path, std::ios::binary); in;) in.read(buffer.data(), std::ssize(buffer));
  });
  size_t seen = 0;
  const double seconds = best_seconds([&] {
    const auto source = open_vectors(path);
    seen = 0;
    for (VectorBatch batch; source->next(batch);) seen += batch.rows;
  });
  fmt::print("{:6} {:8} rows {:6.3f} s {:6.0f} MB/s {:5.1f} x reading the bytes\n", format, seen,
             seconds, static_cast<double>(std::filesystem::file_size(path)) / seconds / 1e6,
             seconds / bytes_only);
}

void time_answers() {
  constexpr int kRepeats = 2000;
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  Answer answer{.k = 10, .n_probe = 8};
  for (uint32_t i = 0; i < kDimension; ++i) answer.query.push_back(normal(random));
  for (uint32_t i = 0; i < answer.k; ++i)
    answer.hits.push_back({std::to_string(i), std::string(200, 'p')});
  std::string text = to_json(answer);
  nlohmann::json tree = nlohmann::json::parse(text);
  const auto micros = [](auto work) {
    return best_seconds([&] {
             for (int i = 0; i < kRepeats; ++i) work();
           }) *
           1e6 / kRepeats;
  };
  const double write = micros([&] { text = to_json(answer); });
  const double read = micros([&] { answer = or_throw(answer_from_json(text)); });
  fmt::print("write an answer {:5.1f} us {:5.2f} x nlohmann's dump\n", write,
             write / micros([&] { text = tree.dump(); }));
  fmt::print("read an answer  {:5.1f} us {:5.2f} x nlohmann's parse\n", read,
             read / micros([&] { tree = nlohmann::json::parse(text); }));
}

}  // namespace
}  // namespace v3db

int main() try {
  for (const char* format : {"fvecs", "bvecs", "npy"}) v3db::time_reader(format, 1000000);
  for (const char* format : {"csv", "jsonl"}) v3db::time_reader(format, 100000);
  v3db::time_answers();
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
