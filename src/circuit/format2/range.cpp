#include "circuit/format2/range.h"

#include <algorithm>

namespace v3db::circuit::format2 {
namespace {

uint64_t tuples_in(const std::vector<RangeSection>& sections) {
  uint64_t tuples = 0;
  for (const RangeSection& section : sections) tuples += section.size();
  return tuples;
}

}  // namespace

std::vector<RangeSection> range_sections(const Plan& plan, const Arrangement& arrangement) {
  std::vector<RangeSection> sections = {RangeSection::of_limbs(arrangement.limb_bits)};
  const auto add = [&](const Grid& grid, const DigitRows& rows) {
    const RangeSection section = RangeSection::of_digits(grid, rows.paired != 0);
    if (std::ranges::find(sections, section) == sections.end()) sections.push_back(section);
  };
  const Grids& grids = plan.manifest.grids;
  add(grids.centroid, arrangement.quantizer);
  add(grids.codeword, arrangement.quantizer);
  if (std::ranges::any_of(plan.answers, &AnswerPlan::reranks))
    add(grids.vector, arrangement.vectors);
  return sections;
}

RangeTable::RangeTable(Air& air, const Plan& plan, const Arrangement& arrangement)
    : sections(range_sections(plan, arrangement)),
      table(air.add_table("range", tuples_in(sections) / arrangement.range_width)),
      counts(table.columns("count", arrangement.range_width)) {
  const Fixed kind = table.fixed(), x = table.fixed(), y = table.fixed();
  uint64_t first = 0;
  for (const RangeSection& section : sections) {
    const stark::Rows line = {0, section.values / counts.size()};
    const stark::Rows lines = {first, section.size() / section.values, line.count};
    table.set(kind, {first, lines.count * line.count}, section.kind);
    table.set(x, lines, line, section.least, 0, counts.size());
    if (section.paired) table.set(y, lines, line, section.least, 1, 0);
    first += lines.count * line.count;
  }
  for (size_t i = 0; i < counts.size(); ++i) {
    table.receive("value", bus::kDigits, counts[i], {kind, x + i, y});
  }
}

}  // namespace v3db::circuit::format2
