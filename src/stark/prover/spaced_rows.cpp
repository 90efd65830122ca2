#include "stark/prover/spaced_rows.h"

#include <map>

#include "base/parallel.h"

namespace v3db::stark {

SpacedRows::SpacedRows(const Frame& from, const std::vector<Input>& inputs, size_t rows,
                       size_t spacing)
    : frame_(from) {
  // A column that is read in the next row has a second for that.
  std::map<const Fp*, bool> read_next;
  const auto column_of = [&](const Input& input) {
    return from[{input.group, false, input.column}];
  };
  for (const Input& input : inputs) read_next[column_of(input)] |= input.next;
  std::vector<const Fp*> sources;
  std::map<const Fp*, uint32_t> place_of;
  for (const auto& [column, next] : read_next) {
    place_of[column] = static_cast<uint32_t>(sources.size());
    sources.push_back(column);
    if (next) sources.push_back(column + from.to_next);
  }
  for (const Input& input : inputs) {
    std::vector<uint32_t>& places = places_[static_cast<size_t>(input.group)];
    if (places.size() <= input.column) places.resize(input.column + 1);
    places[input.column] = place_of[column_of(input)];
  }

  values_ = Columns::uninitialised(sources.size(), rows);
  parallel_for(sources.size(), [&](size_t j) {
    Fp* to = values_[j];
    const Fp* source = sources[j];
    for (size_t i = 0; i < rows; ++i) to[i] = source[i * spacing];
  });
  for (size_t g = 0; g < kGroups; ++g) {
    if (!places_[g].empty()) frame_.set(static_cast<Group>(g), values_, 0, places_[g].data());
  }
  frame_.to_next = rows + Columns::kSpare;
}

}  // namespace v3db::stark
