// The sizes and addresses that the tables agree on, all from public values.
#pragma once

#include "circuit/format1/statement.h"
#include "circuit/gadgets/comparison.h"
#include "circuit/gadgets/entries.h"
#include "commitment/format1/layout.h"

namespace v3db::circuit::format1 {

using commitment::kCoordinateBias;
using commitment::kCoordinatesInWord;

namespace bus {

// (route, value): a 16-bit value. Route 0 ends at the range table. Any other is a probed
// centroid's coordinate on its way to step 3, which sends it on by route 0.
inline constexpr Bus kLimbs = {"limbs", 1, 2};
// (address, four elements): what goes into and comes out of the hashes.
inline constexpr Bus kWords = {"words", 2, 5};
// (list, distance, selected, route of its first coordinate)
inline constexpr Bus kListDistances = {"list distances", 3, 4};
// (rank): one list for each rank.
inline constexpr Bus kProbes = {"probes", 4, 1};
// (probe, four elements)
inline constexpr Bus kItemsRoots = {"items roots", 5, 5};
// (rank, position): one slot for each hit.
inline constexpr Bus kHits = {"hits", 6, 2};
// (rank, distance)
inline constexpr Bus kRevealed = {"revealed distances", 7, 2};
// (table, code, entry). In the circuit-only design, (scan, code, entry).
inline constexpr Bus kEntries = {"entries", 8, 3};
// (rank, distance, position). In the circuit-only design, (wire, distance, position).
inline constexpr Bus kListOrder = {"list order", 9, 3};
inline constexpr Bus kSlotOrder = {"slot order", 10, 3};
// Circuit-only: (rank, list), and (table, first code, a row of entries).
inline constexpr Bus kNearestLists = {"nearest lists", 11, 2};
inline constexpr Bus entry_rows(uint32_t entries) { return {"entry rows", 12, 2 + entries}; }

}  // namespace bus

// Consecutive rows of the hash table that hash `count` messages of one length. Row r takes the
// words at addresses 2r and 2r + 1.
struct Sponges {
  commitment::Domain domain;
  uint64_t first_row, count, words;
  bool indexed = false;
  uint64_t destination = 0;  // message i's digest goes to this address + i

  uint64_t blocks() const { return hash::sponge_blocks(words); }
  uint64_t end_row() const { return first_row + count * blocks(); }
  uint64_t address(uint64_t word) const { return 2 * first_row + word; }
  uint64_t address_step() const { return 2 * blocks(); }
};

// What follows from the manifest alone, whatever the query.
struct SnapshotPlan {
  explicit SnapshotPlan(const Shape& shape);

  Shape shape;
  commitment::Layout layout;
  uint64_t dimension;  // padded
  // A probed centroid's coordinate j has the route rank * route_step + j, with ranks from 1.
  uint64_t route_step;
  // A slot's position is probe * 2^depth + slot, with probes from 0.
  uint64_t position_step;
};

// What one answer adds to that.
struct Plan : SnapshotPlan {
  explicit Plan(const Statement& statement);

  // Of the longest table that both designs have.
  uint64_t most_rows() const;

  const Statement& statement;
  uint64_t n_probe;
  uint64_t hits;
  bool cut_short;  // fewer than k hits, so every candidate must be one

  uint64_t far;  // above every distance to this query: the paper's d_max
  Limbs limbs;   // they sum to less than 2^59, while a negative gap would be above p - 2^54

  // The lookup table of probe p and block m is number m * n_probe + p.
  uint64_t lookup_tables;

  Sponges list_roots, list_hashes, column_hashes, root_mk, root_cb;
  // Each hit has a row for its leaf and one for each level above it.
  uint64_t first_path_row, path_rows, hash_rows;
};

// A word's tuple, from twelve biased coordinates.
std::vector<Expr> coordinate_word(const Expr& address, std::span<const Column> coordinates);

}  // namespace v3db::circuit::format1
