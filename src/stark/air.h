// A whole statement: tables side by side in one trace of N rows.
//
// A table longer than N is dealt into lanes: its row r is row r / lanes of lane r % lanes. The row
// after it is then the next lane, or the first lane one row down, so constraints need no change.
// Short tables can be stacked: they then share their columns, each in rows of its own, and all that
// a table says is multiplied by a public selector of those rows.
// With one height there is one quotient, one FRI and one bus sum, and that sum is public.
#pragma once

#include <deque>
#include <optional>

#include "stark/params.h"
#include "stark/table.h"
#include "v3db/status.h"

namespace v3db::stark {

// A tuple that the verifier itself sends (+1) or receives (-1).
struct PublicTuple {
  std::string name;
  Bus bus;
  int times;
  std::vector<Fp> tuple;
};

// A term that the verifier itself adds to the fold.
struct PublicTerm {
  std::string name;
  Power power;
};

// A stacked table's rows are rounded up to a multiple of this.
inline constexpr size_t kStackRows = 128;

// A table's place in the trace.
struct Placed {
  const Table* table = nullptr;
  size_t lanes = 0;
  std::array<size_t, kGroups> first{};  // its first column in each group
  size_t first_constraint = 0;
  // The rows of the trace in which it holds: all of them, unless it is stacked.
  size_t first_row = 0, height = 0;
  std::optional<uint32_t> selector;  // if it is stacked, the fixed column that is 1 in those rows

  bool holds(size_t row) const { return row - first_row < height; }
  size_t column(Group group, size_t lane, size_t index) const {
    return first[static_cast<size_t>(group)] + lane * table->width(group) + index;
  }
  // The column of the trace that a lane reads for `input`, and whether in the next row.
  Input locate(size_t lane, const Input& input) const;

  // A lane's constraints are the table's, its auxiliary ones and then its Poseidon row's.
  size_t constraints_in_lane() const;
  size_t constraint(size_t lane) const { return first_constraint + lane * constraints_in_lane(); }
};

inline Status too_large() { return Status::failure("the search is too large for one proof"); }

class Air {
 public:
  // The first columns of Group::kAux hold the running sum of all fractions and fold terms, and
  // the first constraints are its three parts'.
  static constexpr size_t kSumColumns = kExtensionDegree;

  // The reference stays valid.
  Table& add_table(std::string name, uint64_t rows) {
    return tables.emplace_back(std::move(name), rows);
  }
  void send(std::string name, const Bus& bus, std::vector<Fp> tuple);
  void receive(std::string name, const Bus& bus, std::vector<Fp> tuple);

  void add_to_fold(std::string name, const Power& power);

  // Closes the tables. Their constraints get at most that degree, a stacked table's selector
  // included.
  Status close(size_t degree);
  // Lays the closed tables out, anew if they were. Fails if they are past the limits in params.h.
  Status place(const Parameters& parameters);

  const Parameters& parameters() const { return parameters_; }
  size_t degree() const { return degree_; }
  size_t height() const { return parameters_.height; }
  size_t width(Group group) const { return widths_[static_cast<size_t>(group)]; }
  size_t committed_width() const {
    return width(Group::kMain) + width(Group::kAux) + kQuotientColumns;
  }
  size_t constraint_count() const { return constraint_count_; }
  const std::vector<Placed>& placed() const { return placed_; }
  const Placed& place_of(const Table& table) const;

  // Committed columns are numbered main, auxiliary, quotient. All but the FRI mask are opened at
  // the out-of-domain point, and next_columns() also one row further on.
  size_t committed_index(const Input& input) const {
    return input.column + (input.group == Group::kAux ? width(Group::kMain) : 0);
  }
  size_t opened_width() const { return committed_width() - kExtensionDegree; }
  const std::vector<size_t>& next_columns() const { return next_columns_; }

  // The public tuples' and terms' share of the running sum, divided by N.
  Ext public_sum_per_row(const Challenges& challenges) const;

  std::deque<Table> tables;
  std::vector<PublicTuple> public_tuples;
  std::vector<PublicTerm> public_terms;

 private:
  // Gives columns to the tables at these places, which share them. False if they do not fit.
  bool place_together(const std::vector<Placed*>& group);
  void find_next_columns();

  Parameters parameters_;
  size_t degree_ = 0;
  std::array<size_t, kGroups> widths_{};
  size_t constraint_count_ = 0;
  std::vector<Placed> placed_;
  std::vector<size_t> next_columns_;
};

}  // namespace v3db::stark
