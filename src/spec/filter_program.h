// A filter as tests on attribute cells, joined by gates. The search runs this, and a proof has one
// row for each of its steps and each slot. Its form is public, and its operands are not.
#pragma once

#include <functional>
#include <vector>

#include "base/bytes.h"
#include "spec/attributes.h"
#include "v3db/filter.h"

namespace v3db {

struct FilterStep {
  enum Kind : uint8_t {
    kEquals = 1,   // the attribute's cells are the operand
    kAtLeast = 2,  // its one cell is at least the operand
    kAll = 3,      // the `inputs` results before it that no gate has taken yet all hold
    kAny = 4,      // one of them does
  };

  Kind kind = kEquals;
  bool negated = false;
  uint8_t attribute = 0;  // of a test: its place in the manifest
  uint8_t inputs = 0;     // of a gate

  bool is_test() const { return kind == kEquals || kind == kAtLeast; }
  bool operator==(const FilterStep&) const = default;
};

// In postfix order: the last step gives the result. Empty for no filter.
using FilterForm = std::vector<FilterStep>;

// $lt and $lte take two tests and a gate, and every other value one test.
inline constexpr size_t kMaxFilterSteps = 4 * kMaxFilterValues;

// Fails unless the steps make one result, from declared attributes of the right types.
Status validate(const FilterForm& form, std::span<const AttributeSpec> declared);

// Four bytes for each step.
std::vector<uint8_t> to_bytes(const FilterForm& form);
Result<FilterForm> parse_filter_form(ByteSpan bytes);

struct FilterProgram {
  // With no steps yet.
  explicit FilterProgram(std::span<const AttributeSpec> declared);
  // `filter` must be valid.
  FilterProgram(const Filter& filter, std::span<const AttributeSpec> declared);

  // Gives a list's cells of the attribute at that place: [fill][cell_count].
  using Column = std::function<std::span<const uint64_t>(uint32_t attribute)>;
  // 1 for each of a list's `fill` slots that matches, and 0 for the others.
  std::vector<uint8_t> run(const Column& column, size_t fill) const;

  FilterForm form;
  std::vector<Cells> operands;   // one for each test
  std::vector<uint32_t> widths;  // cell_count of each declared attribute
};

}  // namespace v3db
