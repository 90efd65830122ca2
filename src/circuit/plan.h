// The sizes and addresses that the tables agree on, all from public values.
#pragma once

#include "circuit/statement.h"
#include "commitment/format1/layout.h"
#include "stark/air.h"

namespace v3db::circuit {

using commitment::kCoordinateBias;
using commitment::kCoordinatesInWord;
using stark::Air;
using stark::Bus;
using stark::Column;
using stark::Expr;
using stark::Fixed;
using stark::Table;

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

// The rows of one BubblePass table. Pass t has elements - t rows.
struct PassCounts {
  uint64_t elements, winners, passes;

  uint64_t first_row(uint64_t pass) const { return pass * elements - pass * (pass - 1) / 2; }
  uint64_t rows() const { return first_row(passes); }
};

struct Plan {
  explicit Plan(const Statement& statement);

  // Rules out, before any table is built, statements whose description alone would be huge.
  bool plausible() const;

  const Statement& statement;
  Shape shape;
  commitment::Layout layout;
  bool multiset;
  uint64_t dimension;  // padded
  uint64_t n_probe;
  uint64_t hits;
  bool cut_short;  // fewer than k hits, so every candidate must be one

  uint64_t far;    // above every distance to this query: the paper's d_max
  uint32_t limbs;  // in a comparison

  // The lookup table of probe p and block m is number m * n_probe + p.
  uint64_t lookup_tables;
  uint32_t entries_in_row;  // divides pq_k

  // A probed centroid's coordinate j has the route rank * route_step + j, with ranks from 1.
  uint64_t route_step;
  // A slot's position is probe * 2^depth + slot, with probes from 0.
  uint64_t position_step;

  Sponges list_roots, list_hashes, column_hashes, root_mk, root_cb;
  // Each hit has a row for its leaf and one for each level above it.
  uint64_t first_path_row, path_rows, hash_rows;

  PassCounts list_passes, slot_passes;
  uint64_t scan_rows;
};

// A word's tuple, from twelve biased coordinates.
std::vector<Expr> coordinate_word(const Expr& address, std::span<const Column> coordinates);
// `head` and then `rest`.
std::vector<Expr> tuple_of(const Expr& head, std::span<const Column> rest);

}  // namespace v3db::circuit
