// Vectors on their way into a collection, from users' files or from memory. docs/input-files.md
// describes the files. Everything here throws Error, with the file, the place and the remedy.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "v3db/attributes.h"
#include "v3db/message.h"

namespace v3db {

inline constexpr uint64_t kMaxRows = 0xffffffff;
inline constexpr size_t kMaxIdBytes = size_t{64} << 10;
inline constexpr size_t kMaxPayloadBytes = size_t{16} << 20;
inline constexpr size_t kMaxLineBytes = size_t{64} << 20;

// Consecutive rows. Values are finite; ids are not empty; ids and payloads are UTF-8.
struct VectorBatch {
  size_t rows = 0;
  std::vector<float> values;                         // rows x dimension
  std::vector<std::string> ids;                      // one a row, or none in the whole source
  std::vector<std::optional<std::string>> payloads;  // one a row, or none in the whole source
  std::vector<Attributes> attributes;                // one a row, or none in the whole source
};

// Rows that are read once, in order.
class VectorSource {
 public:
  virtual ~VectorSource() = default;

  // What a message calls the source: a file's name, safe to print.
  virtual std::string name() const = 0;
  // From 1 to kMaxDimension.
  virtual uint32_t dimension() const = 0;
  // The number of rows, where the source's real size bounds it, so memory may be reserved by it.
  virtual std::optional<uint64_t> size_hint() const { return std::nullopt; }
  // Replaces `batch` with the next rows, at least one. Returns false after the last.
  virtual bool next(VectorBatch& batch) = 0;
  // Where a row that was already read lies, counting rows from 0: "row 7" or "row 7 (line 9)".
  virtual std::string place(uint64_t row) const { return "row " + std::to_string(row); }
};

// What content and name do not settle. Messages ask for each by its name here.
struct ReadOptions {
  std::string format;          // one of vector_formats()
  std::string dataset;         // an array of an HDF5, .npz or safetensors file
  std::string encoding;        // of a text file, by a name that iconv knows
  std::optional<bool> header;  // whether a table starts with column names
  // A column is a name, in any letter case, or a number from 1. In JSON it is a key, or a path
  // such as "_source.embedding".
  std::string id_column;       // "none" numbers the rows
  std::string payload_column;  // "none" keeps no payloads
  std::string vector_column;   // one list, or a range FIRST:LAST
  std::vector<std::string> ignore_columns;
  // JSON records, a table or a plain list of labels, with one entry for each vector, in order.
  std::filesystem::path payloads;
  // Told, in a sentence, of each choice that the user should see, such as a column left out.
  std::function<void(const std::string&)> notice;
  // Read from the column or key of each one's name, or from a record's "attributes".
  std::vector<AttributeSpec> attributes;
  // Takes the place of `notice`, for a front end that spells options its own way.
  std::function<void(const Message&)> notice_message;
  // Columns that make up the payload together with `payload_column`. Several give a JSON object.
  std::vector<std::string> payload_columns;
  // Between a table's cells: one character, "tab" or "space".
  std::string delimiter;
};

// The values of ReadOptions::format.
std::span<const std::string_view> vector_formats();

// Opens a file of at least one vector, in any format. In every path here, "-" is standard input.
std::unique_ptr<VectorSource> open_vectors(const std::filesystem::path& path,
                                           const ReadOptions& options = {});

// A source over rows x dimension `values`, which must outlive it. `ids`, `payloads` and
// `attributes` are empty or have one entry a row. Checks all that VectorBatch promises.
std::unique_ptr<VectorSource> memory_vectors(std::span<const float> values, size_t dimension,
                                             std::vector<std::string> ids = {},
                                             std::vector<std::optional<std::string>> payloads = {},
                                             std::string name = "the vectors",
                                             std::vector<Attributes> attributes = {});

// Queries keep the precision that their file has, up to binary64.
struct Queries {
  std::string name;  // of the file, safe to print
  uint32_t dimension = 0;
  std::vector<double> values;    // size() x dimension, all finite
  std::vector<std::string> ids;  // one a row, if the file has them

  size_t size() const { return dimension == 0 ? 0 : values.size() / dimension; }
  std::span<const double> row(size_t i) const { return {&values[i * dimension], dimension}; }
};

// Reads at least one query, from any format. In HDF5 the default dataset is `test`, not `train`.
Queries read_queries(const std::filesystem::path& path, const ReadOptions& options = {});

// As read_queries, for rows of true neighbours: the default dataset is `neighbors`.
Queries read_neighbors(const std::filesystem::path& path, const ReadOptions& options = {});

// New values for some of a stored item's attributes. The others stay as they are.
struct AttributeChange {
  std::string id;
  Attributes set;
  std::vector<std::string> unset;  // names that become absent
};

// Reads JSON records such as {"id": ..., "attributes": {...}}, or a table with a header, for the
// attributes of `options`. A null or an empty cell unsets one. May return none.
std::vector<AttributeChange> read_attribute_changes(const std::filesystem::path& path,
                                                    const ReadOptions& options);

// Reads ids, one a line; or JSON Lines of {"id": ...}; or one JSON array. Gives each id once, and
// may return none.
std::vector<std::string> read_ids(const std::filesystem::path& path,
                                  const ReadOptions& options = {});

// A whole text file as UTF-8, such as an answer that a Windows shell saved as UTF-16. Undoes gzip
// and what a byte-order mark declares, and guesses nothing else.
std::string read_text(const std::filesystem::path& path, size_t max_bytes);

}  // namespace v3db
