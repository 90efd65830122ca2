#include "circuit/prover/gadgets.h"

#include "base/parallel.h"

namespace v3db::circuit {

void fill_gap(const Gap& gap, Fp value, stark::TableCells::Row row) {
  uint64_t rest = value.value();
  for (size_t i = 0; i + 1 < gap.limbs.size(); ++i, rest >>= gap.spacing) {
    row[gap.limbs[i]] = Fp(rest & ((uint64_t{1} << gap.spacing) - 1));
  }
  row[gap.limbs.back()] = Fp(rest);
}

void fill_comparison(const Precedence& comparison, KeyValue before, KeyValue after,
                     stark::TableCells::Row row) {
  const bool tie = before.distance == after.distance;
  row[comparison.tie] = Fp(tie ? 1 : 0);
  const int64_t ahead = tie ? after.position - before.position : after.distance - before.distance;
  fill_gap(comparison.gap, Fp::from_signed(ahead - 1), row);
}

void fill_passes(const PassTable& passes, std::vector<KeyValue> elements,
                 const std::vector<int64_t>& winners, stark::TableCells cells) {
  // The passes are a chain, but cheap. Writing their rows is not, so each is written in parallel.
  std::vector<KeyValue> held, losers;
  for (uint64_t pass = 0; pass < passes.counts.passes; ++pass) {
    const int64_t winner = pass < winners.size() ? winners[pass] : -1;
    held.assign(1, elements[0]);
    losers.clear();
    for (size_t i = 1; i < elements.size(); ++i) {
      const KeyValue old = held.back();
      const bool swap =
          old.position != winner && (elements[i].position == winner || elements[i] < old);
      held.push_back(swap ? elements[i] : old);
      losers.push_back(swap ? old : elements[i]);
    }
    const uint64_t first = passes.counts.first_row(pass);
    parallel_ranges(elements.size(), 1024, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) {
        const auto row = cells[first + i];
        row[passes.distance] = Fp::from_signed(elements[i].distance);
        row[passes.position] = Fp::from_signed(elements[i].position);
        row[passes.held_distance] = Fp::from_signed(held[i].distance);
        row[passes.held_position] = Fp::from_signed(held[i].position);
        if (i == losers.size()) continue;
        row[passes.swap] = Fp(held[i + 1] == held[i] ? 0 : 1);
        fill_comparison(passes.comparison, held[i + 1], losers[i], row);
      }
    });
    elements.swap(losers);
  }
}

void fill_entries(const EntryTable& entries, const Lookups& lookups, stark::TableCells cells) {
  const size_t pq_k = entries.sizes.pq_k, width = entries.sizes.entries_in_row;
  parallel_ranges(entries.sizes.tables, 8, [&](size_t begin, size_t end) {
    for (size_t table = begin; table < end; ++table) {
      const int64_t* values = lookups.entries(table);
      const int32_t* codes = lookups.codes(table);
      std::vector<uint64_t> uses(pq_k);
      for (size_t slot = 0; slot < lookups.capacity; ++slot) {
        const auto code = static_cast<size_t>(codes[slot * lookups.code_stride]);
        if (code < pq_k) ++uses[code];
      }
      for (size_t k = 0; k < pq_k; k += width) {
        const auto row = cells[(table * pq_k + k) / width];
        for (size_t i = 0; i < width; ++i) row[entries.entries[i]] = Fp::from_signed(values[k + i]);
        for (size_t i = 0; i < entries.uses.size(); ++i) row[entries.uses[i]] = Fp(uses[k + i]);
      }
    }
  });
}

void fill_scans(const ScanTable& scans, const Lookups& lookups, stark::TableCells cells) {
  const size_t pq_k = scans.sizes.pq_k, width = scans.sizes.entries_in_row;
  parallel_ranges(scans.sizes.tables * scans.capacity, 256, [&](size_t begin, size_t end) {
    for (size_t scan = begin; scan < end; ++scan) {
      const size_t table = scan / scans.capacity, slot = scan % scans.capacity;
      const auto code = static_cast<size_t>(lookups.codes(table)[slot * lookups.code_stride]);
      const int64_t* entries = lookups.entries(table);
      for (size_t k = 0; k < pq_k; k += width) {
        const auto row = cells[(scan * pq_k + k) / width];
        for (size_t i = 0; i < width; ++i) row[scans.entries[i]] = Fp::from_signed(entries[k + i]);
        if (code < k || code >= pq_k) continue;
        if (code < k + width) row[scans.picks[code - k]] = Fp(1);
        row[scans.picked] = Fp(1);
        row[scans.code] = Fp(code);
        row[scans.entry] = Fp::from_signed(entries[code]);
      }
    }
  });
}

}  // namespace v3db::circuit
