#include "stark/prover/trace.h"

#include "base/parallel.h"
#include "hash/poseidon_bulk.h"
#include "stark/schedule.h"

namespace v3db::stark {

Trace::Trace(const Air& air)
    : air(&air),
      fixed(air.width(Group::kFixed), air.height()),
      main(air.width(Group::kMain), air.height()) {
  // Clears the pages on all threads. Tables are filled row by row, which would clear them on one.
  parallel_for(main.width(), [&](size_t column) { main[column][0] = Fp(); });
  std::vector<std::vector<Run>> by_column(fixed.width());
  for (const Placed& placed : air.placed()) {
    for_each_fixed_run(placed, [&](const Run& run) { by_column[run.column].push_back(run); });
  }
  parallel_for(fixed.width(), [&](size_t column) {
    for (const Run& run : by_column[column]) {
      Fp value = Fp::from_signed(run.value);
      for (uint64_t i = 0; i < run.rows.count; ++i, value += Fp(run.step)) {
        fixed[column][run.rows.first + i * run.rows.stride] = value;
      }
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
  std::vector<bool> carries;
  for (const Placed& placed : air->placed()) {
    std::vector<uint32_t> outputs;
    for (const Table::Interaction& interaction : placed.table->interactions) {
      if (interaction.bus.id != bus.id || placed.table == except) continue;
      outputs.push_back(interaction.times);
      outputs.insert(outputs.end(), interaction.tuple.begin(), interaction.tuple.end());
    }
    programs.emplace_back(placed, outputs);
    carries.push_back(!outputs.empty());
  }
  const Frame columns = frame();
  parallel_for(parts, [&](size_t part) {
    for (size_t t = 0; t < programs.size(); ++t) {
      const Placed& placed = air->placed()[t];
      for (size_t lane = 0; carries[t] && lane < placed.lanes; ++lane) {
        for (size_t row = placed.first_row + part * kTileRows; placed.holds(row);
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
  // Runs may overlap, so each weight of each table stays on one thread.
  std::vector<std::pair<const Placed*, size_t>> tasks;
  for (const Placed& placed : air.placed()) {
    for (size_t own = 0; own < placed.table->width(Group::kWeight); own += kExtensionDegree) {
      tasks.emplace_back(&placed, own);
    }
  }
  const auto add = [&](uint32_t column, const Rows& rows, const Ext& start, const Ext* powers) {
    const ExtColumn out = ext_column(weights, column);
    for (uint64_t i = 0, row = rows.first; i < rows.count; ++i, row += rows.stride) {
      put(out, row, get(out, row) + start * powers[i]);
    }
  };
  parallel_for(tasks.size(), [&](size_t task) {
    const auto [placed, own] = tasks[task];
    WeightPieces pieces(beta);
    for (const WeightRun& run : placed->table->weight_runs) {
      if (run.column == own) pieces.for_each(*placed, run, add);
    }
  });
  return weights;
}

}  // namespace v3db::stark
