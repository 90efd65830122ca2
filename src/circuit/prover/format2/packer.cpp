#include "circuit/prover/format2/packer.h"

#include <algorithm>

#include "hash/poseidon.h"

namespace v3db::circuit::format2 {
namespace {

uint64_t aux_columns(const TableOption& option, size_t degree) {
  return kExtensionDegree * (option.accumulators + ceil_div(option.lookups, degree - 1));
}

}  // namespace

double Packer::price(const Footprint& footprint) const {
  return row_work(footprint, height, blowup, degree) +
         column_price * static_cast<double>(footprint.main + footprint.aux);
}

Footprint Packer::alone(const TableOption& option) const {
  const uint64_t lanes = ceil_div(option.rows, height);
  return {lanes * option.main, lanes * aux_columns(option, degree), lanes * option.known,
          lanes * option.main, lanes * option.lookups};
}

Packer::Stack Packer::stack_up_to(uint64_t main, const TableOptions& options,
                                  const Picks& unstacked) const {
  std::array<std::pair<const TableOption*, size_t>, kTableCount> widest;
  size_t count = 0;
  for (size_t id = 0; id < kTableCount; ++id) {
    const TableOption* found = nullptr;
    for (const TableOption& option : options[id]) found = option.main <= main ? &option : found;
    if (unstacked[id] != nullptr && found != nullptr) widest[count++] = {found, id};
  }
  const std::span sorted(widest.data(), count);
  std::ranges::sort(sorted, {}, [](const auto& table) { return table.first->rows; });

  const auto rows_of = [](const TableOption* option) {
    return round_up(option->rows, stark::kStackRows);
  };
  Stack stack;
  uint64_t rows = 0;
  for (const auto& [option, id] : sorted) {
    if (rows + rows_of(option) > height) break;
    rows += rows_of(option);
    stack.members[id] = option;
  }
  // A table is evaluated in every row, so rows that are left over go to make tables narrower.
  for (bool narrowed = true; narrowed;) {
    narrowed = false;
    for (const auto& table : sorted) {
      const TableOption*& option = stack.members[table.second];
      if (option == nullptr || option == options[table.second].data()) continue;
      const uint64_t with = rows - rows_of(option) + rows_of(option - 1);
      if (with > height) continue;
      rows = with;
      --option;
      narrowed = true;
    }
  }

  Footprint& all = stack.footprint;
  uint64_t selectors = 0;
  for (size_t id = 0; id < kTableCount; ++id) {
    const TableOption* option = stack.members[id];
    if (option == nullptr) continue;
    all.main = std::max(all.main, option->main);
    all.aux = std::max(all.aux, aux_columns(*option, degree - 1));
    all.known = std::max(all.known, option->known);
    all.evaluated += option->main;
    all.lookups += option->lookups;
    ++selectors;
    stack.saving += price(alone(*unstacked[id]));
  }
  all.known += selectors;
  stack.saving -= price(all);
  return stack;
}

std::optional<Footprint> Packer::pack(const TableOptions& options,
                                      const std::vector<TableOption>& others,
                                      Arrangement& arrangement) const {
  Picks unstacked{};
  for (size_t id = 0; id < kTableCount; ++id) {
    if (options[id].empty()) continue;
    unstacked[id] = &*std::ranges::min_element(
        options[id], {}, [&](const TableOption& option) { return price(alone(option)); });
  }

  Footprint all{.aux = stark::Air::kSumColumns};
  uint64_t rows = 0;
  const auto choose = [&](size_t id, const TableOption& option, uint8_t stack) {
    set_width(arrangement, static_cast<TableId>(id), option.width);
    arrangement.stacks[id] = stack;
    unstacked[id] = nullptr;
    rows += option.rows;
  };
  for (uint8_t number = 1;; ++number) {
    Stack best;
    for (const uint64_t main : {9, 13, 17, 21, 25, 33, 49}) {
      const Stack stack = stack_up_to(main, options, unstacked);
      if (stack.saving > best.saving) best = stack;
    }
    if (best.saving <= 0) break;
    all += best.footprint;
    for (size_t id = 0; id < kTableCount; ++id) {
      if (best.members[id] != nullptr) choose(id, *best.members[id], number);
    }
  }
  for (size_t id = 0; id < kTableCount; ++id) {
    if (unstacked[id] == nullptr) continue;
    all += alone(*unstacked[id]);
    choose(id, *unstacked[id], 0);
  }

  for (const TableOption& table : others) {
    all += alone(table);
    rows += table.rows;
  }
  all.permutations = ceil_div(others[0].rows, height);
  all.evaluated -= all.permutations * (hash::row::kColumns - 2 * hash::kWidth);
  const bool fits = rows <= stark::kMaxRows && all.committed() <= stark::kMaxColumns &&
                    all.committed() * height <= stark::kMaxCells;
  return fits ? std::optional(all) : std::nullopt;
}

}  // namespace v3db::circuit::format2
