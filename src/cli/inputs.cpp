#include "cli/inputs.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "cli/answer_file.h"
#include "cli/command.h"
#include "spec/encoding.h"
#include "v3db/error.h"
#include "v3db/json.h"
#include "v3db/text.h"
#include "v3db/vectors.h"

namespace v3db::cli {
namespace {

constexpr size_t kMaxLogDocumentBytes = size_t{1} << 20;

}  // namespace

std::string name_of_file(const std::filesystem::path& path) {
  return path == "-" ? "standard input" : printable(path.string());
}

void require_one_standard_input(std::initializer_list<std::filesystem::path> paths) {
  if (std::count(paths.begin(), paths.end(), "-") > 1) {
    refuse("only one of the files can be \"-\", standard input");
  }
}

Answer read_answer(const std::filesystem::path& path, std::optional<uint64_t> row) {
  return AnswerFile(path).one(row);
}

std::vector<uint8_t> read_proof(const std::filesystem::path& path) {
  const auto close = [](FILE* opened) {
    if (opened != stdin) std::fclose(opened);
  };
  const std::unique_ptr<FILE, decltype(close)> file(
      path == "-" ? stdin : std::fopen(path.c_str(), "rbe"), close);
  std::vector<uint8_t> bytes;
  while (file && bytes.size() <= kMaxProofBytes && std::feof(file.get()) == 0 &&
         std::ferror(file.get()) == 0) {
    constexpr size_t kStep = size_t{256} << 10;
    const size_t size = bytes.size();
    bytes.resize(std::min(size + kStep, kMaxProofBytes + 1));
    bytes.resize(size + std::fread(&bytes[size], 1, bytes.size() - size, file.get()));
  }
  if (!file || std::ferror(file.get()) != 0) {
    const char* reason = std::strerror(errno);
    refuse(fmt::format("cannot read {}: {}", name_of_file(path), reason));
  }
  return bytes;
}

VerifierKey read_public_key(const std::string& key_or_path) {
  std::error_code absent;
  const bool is_file = key_or_path == "-" || std::filesystem::exists(key_or_path, absent);
  Result<VerifierKey> key =
      parse_verifier_key(is_file ? read_log_document(key_or_path) : key_or_path);
  if (key.ok()) return std::move(*key);
  // The value stays out of the message, in case it is a private key.
  refuse((is_file ? name_of_file(key_or_path) + ": " : "--key names no file, and ") +
         key.message());
}

std::string read_log_document(const std::filesystem::path& path) {
  std::string text = read_text(path, kMaxLogDocumentBytes);
  // A signed note holds no carriage return, so any came from a Windows shell or from mail.
  std::erase(text, '\r');
  return text;
}

std::optional<ConsistencyProof> read_consistency_proof(const std::filesystem::path& path) {
  if (path.empty()) return std::nullopt;
  Result<ConsistencyProof> proof = parse_consistency_proof(read_log_document(path));
  if (!proof.ok()) refuse(name_of_file(path) + ": " + proof.message());
  return std::move(*proof);
}

void check_queries(const Queries& queries, size_t first, size_t end, const Manifest& manifest) {
  if (queries.dimension != manifest.shape.dimension) {
    refuse(fmt::format("the queries in {} have dimension {}, but the collection has dimension {}",
                       queries.name, queries.dimension, manifest.shape.dimension));
  }
  for (size_t row = first; row < end; ++row) {
    const auto encoded =
        encode_query(queries.row(row), manifest.shape, manifest.metric, manifest.scale_log2);
    if (!encoded.ok()) refuse(fmt::format("{}, row {}: {}", queries.name, row, encoded.message()));
  }
}

}  // namespace v3db::cli
