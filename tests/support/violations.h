// What a false trace violates, by name.
#pragma once

#include <algorithm>
#include <map>
#include <set>

#include "stark/prover/check.h"

namespace v3db::test {

using Names = std::set<std::string>;

inline std::string name_of(const stark::Table& table, const std::string& part) {
  return table.name + ": " + part;
}

inline std::string name_of(const stark::PublicTuple& tuple) {
  return "public " + tuple.name + " on " + tuple.bus.name;
}

inline Names violations_of(stark::Trace& trace) {
  Names names;
  for (const stark::Violation& violation : stark::check(trace)) names.insert(violation.name);
  return names;
}

template <class Visit>
void for_each_tuple(const stark::Frame& frame, const stark::Placed& placed,
                    const stark::Table::Interaction& interaction, const Visit& visit) {
  std::vector<uint32_t> outputs = interaction.tuple;
  outputs.push_back(interaction.times);
  const stark::Program program(placed, outputs);
  std::vector<uint64_t> tuple(interaction.tuple.size());
  for (size_t row = placed.first_row; placed.holds(row); row += stark::kTileRows) {
    for (size_t lane = 0; lane < placed.lanes; ++lane) {
      const Fp* const* out = program.run(frame, lane, row).data();
      const Fp* times = out[tuple.size()];
      for (size_t r = 0; r < stark::kTileRows; ++r) {
        if (times[r].value() == 0) continue;
        for (size_t i = 0; i < tuple.size(); ++i) tuple[i] = out[i][r].value();
        visit(tuple, times[r]);
      }
    }
  }
}

// The interactions and public tuples that carry a tuple left over on the bus of this name.
inline Names unbalanced_on(stark::Trace& trace, const std::string& bus) {
  std::map<std::vector<uint64_t>, std::pair<Fp, Names>> traffic;
  const auto carried_by = [&](const std::string& name) {
    return [&traffic, name](const std::vector<uint64_t>& tuple, Fp times) {
      auto& [balance, carriers] = traffic[tuple];
      balance += times;
      carriers.insert(name);
    };
  };
  const stark::Air& air = *trace.air;
  for (const stark::PublicTuple& known : air.public_tuples) {
    if (known.bus.name != bus) continue;
    std::vector<uint64_t> tuple(known.tuple.size());
    std::ranges::transform(known.tuple, tuple.begin(), &Fp::value);
    carried_by(name_of(known))(tuple, Fp::from_signed(known.times));
  }
  const stark::Frame frame = trace.frame();
  for (const stark::Placed& placed : air.placed()) {
    for (const stark::Table::Interaction& interaction : placed.table->interactions) {
      if (interaction.bus.name != bus) continue;
      for_each_tuple(frame, placed, interaction,
                     carried_by(name_of(*placed.table, interaction.name)));
    }
  }
  Names names;
  for (auto& [tuple, left] : traffic) {
    if (left.first != Fp()) names.merge(left.second);
  }
  return names;
}

}  // namespace v3db::test
