// A request's JSON members and query parameters. A fault throws Failure and names the field.
#pragma once

#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "service/http.h"
#include "v3db/json.h"
#include "v3db/verify.h"

namespace v3db::service {

// Bounds the memory of a parsed body at about 200 MB.
inline constexpr size_t kMaxJsonValues = size_t{1} << 21;
inline constexpr uint64_t kMaxVersion = UINT32_MAX;

json::Value parse_body(const Request& request);

// A member that is null counts as left out.
class Fields {
 public:
  // `object` must outlive this, and have no keys but `keys`.
  Fields(const json::Value& object, std::string name, std::initializer_list<std::string_view> keys);

  // Null if it is left out.
  const json::Value* find(std::string_view key) const;
  const json::Value& required(std::string_view key) const;
  std::optional<uint64_t> count(std::string_view key, uint64_t most, uint64_t least = 1) const;
  std::optional<std::string> text(std::string_view key) const;
  bool flag(std::string_view key) const;
  Security security() const;
  // Checked against the manifest. None if it is left out or empty.
  std::optional<Filter> filter(const Manifest& manifest) const;
  // "ids", of 1 to `most`.
  std::vector<std::string> ids(size_t most) const;
  // Of 1 to `most` elements.
  std::span<const json::Value> list(std::string_view key, size_t most) const;

  [[noreturn]] void expected(std::string_view key, std::string_view what) const;

 private:
  const json::Value& object_;
  std::string name_;
};

const std::string& read_id(const json::Value& id, const std::string& name);

// Appends an array of finite numbers, and returns their count.
size_t append_vector(const json::Value& array, std::string_view name, std::vector<double>& out);

// The values of the parameters `names`, in that order: whole numbers from 1 to kMaxVersion.
std::vector<std::optional<uint64_t>> parse_parameters(
    const Request& request, std::initializer_list<std::string_view> names);

}  // namespace v3db::service
