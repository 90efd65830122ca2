// Tells a file's format. The content decides wherever it can, and the name only breaks ties.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "readers/compression.h"
#include "readers/json_cursor.h"
#include "readers/names.h"
#include "readers/raw_formats.h"
#include "readers/readers.h"
#include "readers/table_records.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kFormats[] = {
    "fvecs", "ivecs", "bvecs", "fbin", "ibin",     "u8bin",
    "i8bin", "npy",   "idx",   "hdf5", "word2vec", "word2vec-binary",
    "glove", "jsonl", "csv",   "tsv",  "npz",      "safetensors"};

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
  if (is_safetensors(input.peek(4096))) return "safetensors";
  refuse_foreign(input, kForeign);
  if (input.peek(263).ends_with("ustar\0"sv) || input.peek(263).ends_with("\0ustar "sv)) {
    input.refuse("this is a tar archive; unpack it and name the file of vectors inside");
  }
  const RawFormat* named = raw_format(suffix);
  // An .fbin of 67,324,752 rows starts as a zip archive does.
  if (input.peek(4) == "PK\x03\x04" && !fits_bin_header(input)) return "npz";
  if (is_idx(input.peek(4)) && !fits_bin_header(input) && named == nullptr) return "idx";
  if (const RawFormat* format = match_raw_format(input, named)) {
    if (named != nullptr && format != named) {
      notice_of(options, input.name())(fmt::format(
          "its content is .{}, not .{}, and is read as such", format->name, named->name));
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
  input.refuse(Message::of(
      "this is no format that v3db knows, or it is truncated; if it is .fvecs, .fbin or "
      "one of their relatives, name it with {}",
      Option("format")));
}

Dialect dialect_of(std::string_view format, const ReadOptions& options, std::string_view sample,
                   bool whole) {
  const std::string& stated = options.delimiter;
  Dialect dialect{.trusts_quotes = format == "csv",
                  .is_stated = !stated.empty() || format == "tsv"};
  if (stated == "tab" || stated == "\\t" || (stated.empty() && format == "tsv")) {
    dialect.delimiter = '\t';
  } else if (stated == "space") {
    dialect.delimiter = ' ';
  } else if (stated.empty()) {
    dialect.delimiter = find_delimiter(sample, whole);
  } else if (stated.size() == 1 && stated.find_first_of(" \t,;|:=^~#/&@!") == 0) {
    dialect.delimiter = stated[0];
  } else {
    throw Error(ErrorKind::kBadInput,
                Message::of("{} is {}, but must be tab, space, or one character such as , ; | or :",
                            Option("delimiter"), quote(stated)));
  }
  return dialect;
}

std::unique_ptr<Reader> open_text(Input input, std::string_view format, const std::string& suffix,
                                  const Request& request) {
  const ReadOptions& options = request.options;
  TextInput text(std::move(input), options);
  if (format == "word2vec" || format == "glove") return open_word_vectors(std::move(text));
  // One JSON array may be a single line of any length.
  const std::string_view start = text.input().peek(size_t{1} << 18);
  const bool named_json = suffix == "jsonl" || suffix == "ndjson" || suffix == "json";
  if (format == "jsonl" ||
      (format == "text" && (is_json(start) || (named_json && start.starts_with('['))))) {
    return open_json_rows(std::move(text), request);
  }
  bool whole = false;
  const std::string_view sample = text.sample(whole);
  const bool may_be_words = format == "text" && options.header != true &&
                            options.delimiter.empty() && options.id_column.empty() &&
                            options.vector_column.empty() && options.ignore_columns.empty();
  if (format == "text" && has_word2vec_header(sample)) return open_word_vectors(std::move(text));
  const Dialect dialect = dialect_of(format, options, sample, whole);
  if (may_be_words && dialect.delimiter == ' ' && is_glove(sample)) {
    return open_word_vectors(std::move(text));
  }
  return open_table(std::move(text), dialect, request);
}

std::unique_ptr<Reader> open_format(const std::filesystem::path& path, const Request& request) {
  const ReadOptions& options = request.options;
  std::string format = name_key(options.format);
  if (!format.empty() &&
      std::find(std::begin(kFormats), std::end(kFormats), format) == std::end(kFormats)) {
    std::string names;
    for (const std::string_view name : kFormats) (names += " ") += name;
    throw Error(ErrorKind::kBadInput, Message::of("{} {} is not one of:{}", Option("format"),
                                                  quote(options.format), names));
  }
  Input input(path);
  // An .fbin of 559,903 rows starts as gzip does. A web server may have compressed a .gz again.
  for (int layer = 0; layer < 2 && is_gzip(input) && !fits_bin_header(input); ++layer) {
    input = gunzip(std::move(input));
  }
  const std::string suffix = suffix_of(path);
  if (format.empty()) format = detect_format(input, suffix, options);

  if (format == "hdf5") return open_hdf5(path, input, request);
  if (format == "npz") return open_npz(std::move(input), request);
  if (format == "safetensors") return open_safetensors(std::move(input), request);
  if (!options.dataset.empty()) {
    input.refuse(Message::of("{} is for HDF5, .npz and safetensors files, and this is not one",
                             Option("dataset")));
  }
  if (const RawFormat* raw = raw_format(format)) {
    return (raw->prefixed ? open_vecs : open_bin)(std::move(input), raw->element);
  }
  if (format == "npy") return open_npy(std::move(input), options);
  if (format == "idx") return open_idx(std::move(input));
  if (format == "word2vec-binary") return open_word2vec_binary(std::move(input), options);
  return open_text(std::move(input), format, suffix, request);
}

}  // namespace

std::string suffix_of(const std::filesystem::path& path) {
  std::string name = name_key(path.filename().string());
  if (name.ends_with(".gz")) name.resize(name.size() - 3);
  const size_t dot = name.rfind('.');
  return dot == name.npos ? "" : name.substr(dot + 1);
}

std::unique_ptr<Reader> open_reader(const std::filesystem::path& path, const Request& request) {
  const ReadOptions& options = request.options;
  std::unique_ptr<Reader> reader = open_format(path, request);
  const auto names_one = [](const std::string& column) {
    return !column.empty() && column != kNoColumn;
  };
  const bool names_columns = !options.vector_column.empty() || !options.ignore_columns.empty() ||
                             std::ranges::any_of(payload_columns_of(options), names_one) ||
                             (names_one(options.id_column) && options.payloads.empty());
  if (names_columns && !reader->has_columns()) {
    throw Error(
        ErrorKind::kBadInput,
        Message::of(
            "{}: this format has no columns to choose; ids and payloads for it come from {}",
            reader->name(), Option("payloads")));
  }
  return reader;
}

}  // namespace v3db::readers

namespace v3db {

std::span<const std::string_view> vector_formats() { return readers::kFormats; }

}  // namespace v3db
