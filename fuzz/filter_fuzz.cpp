// Reads the input as a filter's JSON and as a filter's form. A filter that is accepted must survive
// a round trip, and its program must agree with its definition.
// Links: verifier
#include <algorithm>

#include "fuzz/require.h"
#include "spec/filter_program.h"

namespace v3db {
namespace {

const std::vector<AttributeSpec> kDeclared = {
    {"k", AttributeType::kKeyword}, {"n", AttributeType::kInt}, {"b", AttributeType::kBool}};

// Each item has one more of the filter's own values than the one before, which no chance would hit.
void add_items(const Filter& filter, std::vector<Attributes>& items) {
  for (const Filter& part : filter.parts) add_items(part, items);
  for (const AttributeValue& value : filter.values) {
    items.push_back(items.back());
    items.back()[filter.attribute] = value;
  }
}

void check_filter(const Filter& filter) {
  const auto again = filter_from_json(to_json(filter));
  fuzz::require(again.ok() && *again == filter, "the JSON survives a round trip");
  if (const Status status = validate(filter, kDeclared); !status.ok())
    return fuzz::require_safe_to_print(status.message());

  const FilterProgram program(filter, kDeclared);
  fuzz::require(validate(program.form, kDeclared).ok(), "a valid filter has a valid form");
  std::vector<Attributes> items(1);
  add_items(filter, items);
  for (const Attributes& item : items) {
    std::vector<std::vector<uint64_t>> cells(std::size(kDeclared));
    for (size_t i = 0; i < cells.size(); ++i) append_cells(item, kDeclared[i], cells[i]);
    const auto column = [&](uint32_t attribute) { return std::span(cells[attribute]); };
    fuzz::require((program.run(column, 1)[0] == 1) == matches(filter, item),
                  "the program agrees with the definition");
  }
}

}  // namespace
}  // namespace v3db

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace v3db;
  const auto filter = filter_from_json(std::string_view(reinterpret_cast<const char*>(data), size));
  if (!filter.ok()) fuzz::require_safe_to_print(filter.message());
  if (filter.ok() && filter->has_value()) check_filter(**filter);

  const Result<FilterForm> form = parse_filter_form({data, size});
  if (form.ok() && validate(*form, kDeclared).ok()) {
    fuzz::require(std::ranges::equal(to_bytes(*form), std::span(data, size)),
                  "a form has one encoding");
  }
  return 0;
}
