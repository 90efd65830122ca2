// Tells a file's format. The content decides wherever it can, and the name only breaks ties.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "readers/json_records.h"
#include "readers/names.h"
#include "readers/raw_formats.h"
#include "readers/readers.h"
#include "readers/table_records.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kFormats[] = {
    "fvecs", "ivecs",    "bvecs",           "fbin",  "ibin",  "u8bin", "i8bin", "npy", "idx",
    "hdf5",  "word2vec", "word2vec-binary", "glove", "jsonl", "csv",   "tsv"};

constexpr std::string_view kHdf5Signature = "\x89HDF\r\n\x1a\n";

struct Foreign {
  std::string_view signature;
  std::string_view advice;
};

// Files that people take for vectors. These signatures are too long to start a vector file.
constexpr Foreign kForeign[] = {
    {"PAR1\x15",
     "this is a Parquet file, which the command line does not read; the v3db Python package does, "
     "or save the vectors as .npy or JSON Lines"},
    {"version https://git-lfs",
     "this is a Git LFS pointer, not the vectors; fetch the file with `git lfs pull`"},
    {"ARROW1", "this is an Arrow file; load it in Python, or save the vectors as .npy"},
    {"SQLite format 3", "this is an SQLite database; export the vectors as CSV or JSON Lines"},
    {"<!DOCTYPE", "this is a web page, as a failed download leaves; download the file again"},
    {"<!doctype", "this is a web page, as a failed download leaves; download the file again"},
    {"<html", "this is a web page, as a failed download leaves; download the file again"}};

// These are short, so they count only once no vector format fits.
constexpr Foreign kWeakForeign[] = {
    {"PAR1", kForeign[0].advice},
    {"PK\x03\x04",
     "this is a zip archive, as .npz, .xlsx and .pt files are; unpack it, or save the vectors as "
     ".npy or CSV"},
    {"\x28\xb5\x2f\xfd", "this is compressed with zstd; pipe it in: zstd -dc FILE | v3db ... -"},
    {"\xfd\x37\x7a\x58\x5a", "this is compressed with xz; pipe it in: xz -dc FILE | v3db ... -"},
    {"BZh9", "this is compressed with bzip2; pipe it in: bzip2 -dc FILE | v3db ... -"},
    {"\xba\x16\x4f\x2f", "this is a fastText model; name the .vec file that goes with it"},
    {"\x80\x04\x95", "this is a Python pickle; save the vectors with numpy.save"},
    {"\x80\x05\x95", "this is a Python pickle; save the vectors with numpy.save"}};

void refuse_foreign(Input& input, std::span<const Foreign> kinds) {
  for (const Foreign& kind : kinds) {
    if (input.peek(kind.signature.size()) == kind.signature) input.refuse(std::string(kind.advice));
  }
}

// In lower case, without the dot and without ".gz".
std::string suffix_of(const std::filesystem::path& path) {
  std::string name = name_key(path.filename().string());
  if (name.ends_with(".gz")) name.resize(name.size() - 3);
  const size_t dot = name.rfind('.');
  return dot == name.npos ? "" : name.substr(dot + 1);
}

bool is_hdf5(std::string_view head) {
  // MATLAB puts 512 bytes of its own first.
  return head.starts_with(kHdf5Signature) ||
         (head.size() > 512 && head.substr(512).starts_with(kHdf5Signature));
}

// Returns "text" for every text format: those are told apart once they are decoded.
std::string_view detect_format(Input& input, const std::string& suffix,
                               const ReadOptions& options) {
  if (input.peek(1).empty()) input.refuse("the file is empty");
  if (input.peek(6) == "\x93NUMPY") return "npy";
  if (is_hdf5(input.peek(520))) return "hdf5";
  refuse_foreign(input, kForeign);
  if (input.peek(263).ends_with("ustar\0"sv) || input.peek(263).ends_with("\0ustar "sv)) {
    input.refuse("this is a tar archive; unpack it and name the file of vectors inside");
  }
  const RawFormat* named = raw_format(suffix);
  if (is_idx(input.peek(4)) && !fits_bin_header(input) && named == nullptr) return "idx";
  if (const RawFormat* format = match_raw_format(input, named)) {
    if (named != nullptr && format != named && options.notice) {
      options.notice(fmt::format("{}: its content is .{}, not .{}, and is read as such",
                                 input.name(), format->name, named->name));
    }
    return format->name;
  }
  refuse_foreign(input, kWeakForeign);
  const std::string_view head = input.peek(size_t{1} << 16);
  if (is_word2vec_binary(head)) return "word2vec-binary";
  // Bytes of a .u8bin can pass for text, but the zeros in its header cannot.
  const bool has_zeros = head.size() >= 8 && head.substr(6, 2) == "\0\0"sv;
  if (named != nullptr && has_zeros) return named->name;
  if (is_text(head) || !options.encoding.empty()) return "text";
  if (is_idx(head)) return "idx";
  if (named != nullptr) return named->name;
  input.refuse(
      "this is no format that v3db knows, or it is truncated; if it is .fvecs, .fbin or "
      "one of their relatives, name it with --format");
}

std::unique_ptr<Reader> open_text(Input input, std::string_view format, const std::string& suffix,
                                  const ReadOptions& options) {
  TextInput text(std::move(input), options);
  if (format == "word2vec" || format == "glove") return open_word_vectors(std::move(text));
  // One JSON array may be a single line of any length.
  const std::string_view start = text.input().peek(size_t{1} << 18);
  const bool named_json = suffix == "jsonl" || suffix == "ndjson" || suffix == "json";
  if (format == "jsonl" ||
      (format == "text" && (is_json(start) || (named_json && start.starts_with('['))))) {
    return open_json_rows(std::move(text), options);
  }
  bool whole = false;
  const std::string_view sample = text.sample(whole);
  const bool may_be_words = format == "text" && options.header != true &&
                            options.id_column.empty() && options.vector_column.empty() &&
                            options.ignore_columns.empty();
  if (format == "text" && has_word2vec_header(sample)) return open_word_vectors(std::move(text));
  const char delimiter = format == "tsv" ? '\t' : find_delimiter(sample, whole);
  if (may_be_words && delimiter == ' ' && is_glove(sample))
    return open_word_vectors(std::move(text));
  return open_table(std::move(text), delimiter, options);
}

std::unique_ptr<Reader> open_format(const std::filesystem::path& path, const ReadOptions& options,
                                    Purpose purpose) {
  std::string format = name_key(options.format);
  if (!format.empty() &&
      std::find(std::begin(kFormats), std::end(kFormats), format) == std::end(kFormats)) {
    std::string names;
    for (const std::string_view name : kFormats) (names += " ") += name;
    throw Error(ErrorKind::kBadInput,
                fmt::format("--format {} is not one of:{}", quote(options.format), names));
  }
  Input input(path);
  // An .fbin of 559,903 rows starts as gzip does. A web server may have compressed a .gz again.
  for (int layer = 0; layer < 2 && is_gzip(input) && !fits_bin_header(input); ++layer) {
    input = gunzip(std::move(input));
  }
  const std::string suffix = suffix_of(path);
  if (format.empty()) format = detect_format(input, suffix, options);

  if (format == "hdf5") return open_hdf5(path, input, options, purpose);
  if (!options.dataset.empty()) input.refuse("--dataset is for HDF5 files, and this is not one");
  if (const RawFormat* raw = raw_format(format)) {
    return (raw->prefixed ? open_vecs : open_bin)(std::move(input), raw->element);
  }
  if (format == "npy") return open_npy(std::move(input), options);
  if (format == "idx") return open_idx(std::move(input));
  if (format == "word2vec-binary") return open_word2vec_binary(std::move(input), options);
  return open_text(std::move(input), format, suffix, options);
}

}  // namespace

std::unique_ptr<Reader> open_reader(const std::filesystem::path& path, const ReadOptions& options,
                                    Purpose purpose) {
  std::unique_ptr<Reader> reader = open_format(path, options, purpose);
  const auto names_one = [](const std::string& column) {
    return !column.empty() && column != kNoColumn;
  };
  const bool names_columns = !options.vector_column.empty() || !options.ignore_columns.empty() ||
                             names_one(options.payload_column) ||
                             (names_one(options.id_column) && options.payloads.empty());
  if (names_columns && !reader->has_columns()) {
    throw Error(ErrorKind::kBadInput,
                reader->name() +
                    ": this format has no columns to choose; ids and payloads for it "
                    "come from --payloads");
  }
  return reader;
}

}  // namespace v3db::readers

namespace v3db {

std::span<const std::string_view> vector_formats() { return readers::kFormats; }

}  // namespace v3db
