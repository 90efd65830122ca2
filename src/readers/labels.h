// What a row has besides its vector: an id, a payload and attributes.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "v3db/vectors.h"

namespace v3db::readers {

struct Label {
  std::string id;
  std::optional<std::string> payload;
  Attributes attributes;
  std::vector<std::string> unset;  // attributes that the row gives as null, or as an empty cell

  // An empty value is an absent attribute.
  void set(const std::string& name, std::optional<AttributeValue> value);
};

// Which of these the rows of a source have.
struct LabelParts {
  bool ids = false;
  bool payloads = false;
  bool attributes = false;
};

// What a file of records is read for.
enum class Content { kCorpus, kQueries, kNeighbors, kPayloads, kIds, kAttributeChanges };

struct Request {
  const ReadOptions& options;
  Content content = Content::kCorpus;
  // Of a file of payloads: options.id_column may name a column of the vectors' file instead.
  bool id_may_be_elsewhere = false;

  bool has_vectors() const { return content <= Content::kNeighbors; }
};

class LabelSource {
 public:
  virtual ~LabelSource() = default;

  virtual LabelParts parts() const = 0;
  // Fills an empty label with the next row's. Returns false after the last.
  virtual bool next(Label& label) = 0;
  // On which that row starts.
  virtual uint64_t line() const = 0;
  // Names the file and that row.
  [[noreturn]] virtual void refuse(const Message& cause) const = 0;
};

// What is wrong with an id or a payload, or nothing.
std::optional<std::string> id_fault(std::string_view id);
std::optional<std::string> payload_fault(const std::optional<std::string>& payload);

// The value of a cell, whose type only the declaration tells. Empty for a missing value.
Result<std::optional<AttributeValue>> attribute_from_text(std::string_view text,
                                                          const AttributeSpec& spec);

// The columns that the options name for the payload; "none" is one of them. A name for which
// `exists` is false is taken as several, between commas.
std::vector<std::string> payload_columns_of(
    const ReadOptions& options, const std::function<bool(const std::string&)>& exists = {});

}  // namespace v3db::readers
