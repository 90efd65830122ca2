#include "circuit/prover/format1/witness.h"

namespace v3db::circuit::format1 {

KeyOf list_keys(const Execution& run) {
  return [&run](size_t list) {
    return KeyValue{run.list_distances[list], static_cast<int64_t>(list)};
  };
}

void fill_lists(const ListTable& lists, const Plan& plan, const Execution& run,
                stark::TableCells cells) {
  for (size_t list = 0; list < plan.shape.n_list; ++list) {
    const auto row = cells[list];
    row[lists.distance] = Fp::from_signed(run.list_distances[list]);
    for (size_t i = 0; i < hash::kWordSize; ++i) row[lists.root[i]] = run.list_roots[list][i];
  }
  for (size_t p = 0; p < run.probes.size(); ++p) {
    for (size_t i = 0; i < hash::kWordSize; ++i) {
      cells[run.probes[p]][lists.items_root[i]] = run.items_roots[p][i];
    }
  }
  for (const Execution::Opening& opening : run.openings) {
    cells[run.probes[opening.position / plan.position_step]][lists.hits] += Fp(1);
  }
  fill_selection(lists.selection, run.probes, cells);
}

}  // namespace v3db::circuit::format1
