#include "spec/filter_program.h"

#include <algorithm>

namespace v3db {
namespace {

void compile_filter(const Filter& filter, std::span<const AttributeSpec> declared,
                    FilterProgram& out) {
  using enum Filter::Op;
  const auto gate = [&](FilterStep::Kind kind, size_t inputs, bool negated) {
    out.form.push_back({kind, negated, 0, static_cast<uint8_t>(inputs)});
  };
  if (filter.op == kAnd || filter.op == kOr) {
    for (const Filter& part : filter.parts) compile_filter(part, declared, out);
    return gate(filter.op == kAnd ? FilterStep::kAll : FilterStep::kAny, filter.parts.size(),
                false);
  }
  const auto attribute = static_cast<uint8_t>(*find_attribute(filter.attribute, declared));
  const auto test = [&](FilterStep::Kind kind, const Cells& operand, bool negated) {
    out.form.push_back({kind, negated, attribute, 0});
    out.operands.push_back(operand);
  };
  if (filter.op == kEq || filter.op == kNe || filter.op == kIn || filter.op == kNin) {
    const bool negated = filter.op == kNe || filter.op == kNin, alone = filter.values.size() == 1;
    for (const AttributeValue& value : filter.values) {
      test(FilterStep::kEquals, cells_of(value), negated && alone);
    }
    if (!alone) gate(FilterStep::kAny, filter.values.size(), negated);
    return;
  }
  const bool below = filter.op == kLt || filter.op == kLte;
  const uint64_t past = filter.op == kGt || filter.op == kLte ? 1 : 0;
  test(FilterStep::kAtLeast, {cells_of(filter.values[0])[0] + past}, below);
  if (!below) return;
  // An absent attribute is 0, and so below every integer.
  test(FilterStep::kEquals, {}, true);
  gate(FilterStep::kAll, 2, false);
}

}  // namespace

Status validate(const FilterForm& form, std::span<const AttributeSpec> declared) {
  size_t results = 0;
  bool valid = form.size() <= kMaxFilterSteps;
  for (const FilterStep& step : form) {
    if (step.is_test()) {
      valid = valid && step.inputs == 0 && step.attribute < declared.size() &&
              (step.kind == FilterStep::kEquals ||
               declared[step.attribute].type == AttributeType::kInt);
    } else {
      valid = valid && (step.kind == FilterStep::kAll || step.kind == FilterStep::kAny) &&
              step.attribute == 0 && step.inputs <= results;
    }
    results = results - step.inputs + 1;
  }
  if (valid && results <= 1) return Status::success();
  return Status::failure("the filter's form is not one that this collection can have");
}

std::vector<uint8_t> to_bytes(const FilterForm& form) {
  std::vector<uint8_t> bytes;
  for (const FilterStep& step : form) {
    bytes.insert(bytes.end(), {step.kind, uint8_t{step.negated}, step.attribute, step.inputs});
  }
  return bytes;
}

Result<FilterForm> parse_filter_form(ByteSpan bytes) {
  FilterForm form;
  for (size_t i = 0; i + 4 <= bytes.size() && form.size() < kMaxFilterSteps; i += 4) {
    form.push_back(
        {static_cast<FilterStep::Kind>(bytes[i]), bytes[i + 1] != 0, bytes[i + 2], bytes[i + 3]});
  }
  if (std::ranges::equal(to_bytes(form), bytes)) return form;
  return Status::failure("these bytes are not the form of a filter");
}

FilterProgram::FilterProgram(std::span<const AttributeSpec> declared) {
  for (const AttributeSpec& spec : declared) widths.push_back(cell_count(spec.type));
}

FilterProgram::FilterProgram(const Filter& filter, std::span<const AttributeSpec> declared)
    : FilterProgram(declared) {
  compile_filter(canonical(filter), declared, *this);
}

std::vector<uint8_t> FilterProgram::run(const Column& column, size_t fill) const {
  // The caller's `column` may throw, and this code is built without the means to clean up after
  // that. So it runs before anything is allocated.
  std::array<const uint64_t*, kMaxAttributes> columns{};
  for (const FilterStep& step : form) {
    if (step.is_test()) columns[step.attribute] = column(step.attribute).data();
  }
  std::vector<std::vector<uint8_t>> results;
  auto operand = operands.begin();
  for (const FilterStep& step : form) {
    std::vector<uint8_t> result(fill, step.kind == FilterStep::kAll ? 1 : 0);
    if (step.is_test()) {
      const uint64_t* cells = columns[step.attribute];
      const size_t width = widths[step.attribute];
      const Cells& wanted = *operand++;
      for (size_t slot = 0; slot < fill; ++slot, cells += width) {
        result[slot] = step.kind == FilterStep::kAtLeast
                           ? cells[0] >= wanted[0]
                           : cells[0] == wanted[0] && std::equal(cells, cells + width, &wanted[0]);
      }
    }
    for (size_t i = 0; i < step.inputs; ++i, results.pop_back()) {
      for (size_t slot = 0; slot < fill; ++slot) {
        const uint8_t input = results.back()[slot];
        result[slot] = step.kind == FilterStep::kAll ? result[slot] & input : result[slot] | input;
      }
    }
    for (size_t slot = 0; step.negated && slot < fill; ++slot) result[slot] ^= 1;
    results.push_back(std::move(result));
  }
  return std::move(results.back());
}

}  // namespace v3db
