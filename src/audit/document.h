// What the JSON documents of an audit share: a "format", a "type", and no unknown key.
#pragma once

#include <string>
#include <utility>

#include "audit/spelling.h"
#include "v3db/json.h"
#include "v3db/witness.h"

namespace v3db::auditing {

// A tree of fewer than 2^64 leaves has no longer path.
inline constexpr size_t kMaxPathLength = 65;
// Of any document that holds no answer.
inline constexpr json::Limits kDocumentLimits{.values = 2 * kMaxCosigned * kMaxPathLength};

inline json::Writer begin_document(std::string_view type, uint32_t format = kAuditFormat) {
  json::Writer out;
  out.begin_object().key("format").number(format).key("type").string(type);
  return out;
}

// Reads the members of one object. After a failure the readers return empty values, and finish()
// gives the first failure.
class DocumentReader {
 public:
  DocumentReader(const json::Value& object, std::string_view name) : object_(object), name_(name) {
    if (!object.is_object()) fail("it is not a JSON object");
  }

  void require_type(std::string_view type, uint32_t latest_format = kAuditFormat) {
    const json::Value* stated = object_.find("type");
    if (stated == nullptr || stated->as_string() != type) {
      fail(R"(its "type" is not ")" + std::string(type) + "\"");
    }
    if (const uint64_t format = integer("format"); format == 0 || format > latest_format) {
      fail("it has format " + std::to_string(format) +
           ", which this version of v3db does not know");
    }
  }

  // A document states the oldest format that can hold it.
  void require_format(uint32_t needed) {
    if (const uint64_t format = integer("format"); format != needed) {
      fail("it states format " + std::to_string(format) + ", but what it holds is of format " +
           std::to_string(needed));
    }
  }

  int64_t time(std::string_view key) { return static_cast<int64_t>(integer(key, kMaxTimeMs)); }

  uint64_t integer(std::string_view key, uint64_t most = UINT64_MAX) {
    const auto value = member(key).as_u64();
    if (!value || *value > most) expected(key, "a whole number from 0 to " + std::to_string(most));
    return value.value_or(0);
  }

  std::string text(std::string_view key) {
    const auto value = member(key).as_string();
    if (!value) expected(key, "a string");
    return std::string(value.value_or(""));
  }

  Bytes32 hash(std::string_view key) { return hash(member(key), key); }

  std::vector<Bytes32> hashes() {
    std::vector<Bytes32> hashes;
    for (const json::Value& item : items("hashes", kMaxPathLength))
      hashes.push_back(hash(item, "hashes"));
    return hashes;
  }

  std::vector<uint8_t> base64(std::string_view key) {
    const auto text = member(key).as_string();
    auto bytes = text ? from_base64(*text) : std::nullopt;
    if (bytes) return std::move(*bytes);
    expected(key, "base64");
    return {};
  }

  // A member that is left out counts as null.
  bool has(std::string_view key) const { return !member(key).is_null(); }

  template <class Read>
  auto nested(std::string_view key, Read read) {
    return take(key, read(member(key)));
  }

  template <class Read>
  auto list(std::string_view key, size_t most, Read read) {
    std::vector<decltype(nested(key, read))> values;
    for (const json::Value& item : items(key, most)) values.push_back(take(key, read(item)));
    return values;
  }

  void fail(const std::string& reason) {
    if (status_.ok()) status_ = Status::failure("this is not " + name_ + ": " + reason);
  }

  const Status& status() const { return status_; }

  template <class T>
  Result<T> finish(T value, std::initializer_list<std::string_view> keys) {
    if (Status known = object_.only_keys(keys); !known.ok()) fail(known.message());
    if (!status_.ok()) return status_;
    return value;
  }

 private:
  const json::Value& member(std::string_view key) const {
    const json::Value* found = object_.find(key);
    return found != nullptr ? *found : null_;
  }

  Bytes32 hash(const json::Value& value, std::string_view key) {
    const auto bytes = bytes32_from_hex(value.as_string().value_or(""));
    if (!bytes) expected(key, "64 hexadecimal digits for each hash");
    return bytes.value_or(Bytes32{});
  }

  void expected(std::string_view key, const std::string& what) {
    fail("\"" + std::string(key) + "\" must be " + what);
  }

  std::span<const json::Value> items(std::string_view key, size_t most) {
    const json::Value& list = member(key);
    if (list.is_array() && list.items().size() <= most) return list.items();
    expected(key, "a list of at most " + std::to_string(most));
    return {};
  }

  template <class T>
  T take(std::string_view key, Result<T> result) {
    if (result.ok()) return std::move(*result);
    fail("in \"" + std::string(key) + "\", " + result.message());
    return {};
  }

  const json::Value& object_;
  const json::Value null_{};
  std::string name_;
  Status status_ = Status::success();
};

template <class T>
Result<T> parse_with(Result<T> (*read)(const json::Value&), std::string_view text,
                     const json::Limits& limits = kDocumentLimits) {
  const Result<json::Value> value = json::parse(text, limits);
  if (!value.ok()) return value.status();
  return read(*value);
}

Result<InclusionProof> read_inclusion(const json::Value& value);
Result<ConsistencyProof> read_consistency(const json::Value& value);
Result<Cosigned> read_cosigned(const json::Value& value);
void write_cosigned(std::span<const Cosigned> list, json::Writer& out);

}  // namespace v3db::auditing
