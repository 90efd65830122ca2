#include "stark/prover/trace.h"

#include "base/parallel.h"
#include "hash/poseidon_bulk.h"
#include "stark/schedule.h"

namespace v3db::stark {
namespace {

// Calls fill(run) for every run of a group, with all of one column's runs on one thread.
void fill_runs(const Air& air, Group group, const std::function<void(const Run&)>& fill) {
  std::vector<std::vector<Run>> by_column(air.width(group));
  parallel_for(air.placed().size(), [&](size_t t) {
    for_each_lane_run(air.placed()[t], group,
                      [&](const Run& run) { by_column[run.column].push_back(run); });
  });
  parallel_for(by_column.size(), [&](size_t column) {
    for (const Run& run : by_column[column]) fill(run);
  });
}

}  // namespace

Trace::Trace(const Air& air)
    : air(&air),
      fixed(air.width(Group::kFixed), air.height()),
      main(air.width(Group::kMain), air.height()) {
  // Clears the pages on all threads. Tables are filled row by row, which would clear them on one.
  parallel_for(main.width(), [&](size_t column) { main[column][0] = Fp(); });
  fill_runs(air, Group::kFixed, [&](const Run& run) {
    Fp value = Fp::from_signed(run.value);
    for (uint64_t i = 0; i < run.rows.count; ++i, value += Fp(run.step)) {
      fixed[run.column][run.rows.first + i * run.rows.stride] = value;
    }
  });
}

Frame Trace::frame() {
  for (size_t column = 0; column < main.width(); ++column) main.wrap(column);
  Frame frame;
  frame.set(Group::kFixed, fixed);
  frame.set(Group::kMain, main);
  return frame;
}

void Trace::complete_permutations() {
  for (const Placed& placed : air->placed()) {
    if (!placed.table->poseidon) continue;
    parallel_ranges(placed.lanes * main.height(), 256, [&](size_t begin, size_t end) {
      Fp* columns[hash::row::kColumns];
      for (size_t j = 0; j < hash::row::kColumns; ++j) {
        columns[j] =
            main[placed.column(Group::kMain, begin / main.height(), j)] + begin % main.height();
      }
      hash::fill_rows(columns, end - begin);
    });
  }
}

void Trace::scan_bus(const Bus& bus, size_t parts, const Visitor& visit, const Table* except) {
  std::vector<Program> programs;
  for (const Placed& placed : air->placed()) {
    std::vector<uint32_t> outputs;
    for (const Table::Interaction& interaction : placed.table->interactions) {
      if (interaction.bus.id != bus.id || placed.table == except) continue;
      outputs.push_back(interaction.times);
      outputs.insert(outputs.end(), interaction.tuple.begin(), interaction.tuple.end());
    }
    programs.emplace_back(placed, outputs);
  }
  const Frame columns = frame();
  parallel_for(parts, [&](size_t part) {
    for (size_t t = 0; t < programs.size(); ++t) {
      const Placed& placed = air->placed()[t];
      for (size_t lane = 0; lane < placed.lanes; ++lane) {
        for (size_t row = part * kTileRows; row * placed.lanes < placed.table->rows;
             row += parts * kTileRows) {
          const std::span<const Fp* const> out = programs[t].run(columns, lane, row);
          for (size_t i = 0; i < out.size(); i += 1 + bus.arity) visit(part, out[i], &out[i + 1]);
        }
      }
    }
  });
}

Columns weight_columns(const Air& air, const Ext& beta) {
  Columns weights(air.width(Group::kWeight), air.height());
  fill_runs(air, Group::kWeight, [&](const Run& run) {
    const ExtColumn column = ext_column(weights, run.column);
    Ext weight = power(beta, run.value);
    const Ext ratio = power(beta, run.step);
    for (uint64_t i = 0; i < run.rows.count; ++i, weight *= ratio) {
      put(column, run.rows.first + i * run.rows.stride, weight);
    }
  });
  return weights;
}

}  // namespace v3db::stark
