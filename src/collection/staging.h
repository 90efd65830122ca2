// Incoming rows, streamed to disk as they arrive and numbered from 0. Memory holds 40 bytes a row,
// and its attributes' cells.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "index/rows.h"
#include "store/paged_map.h"
#include "store/record.h"
#include "store/root.h"
#include "v3db/progress.h"
#include "v3db/vectors.h"

namespace v3db::collection {

// A lookup checks one whole page, and a change writes one.
inline constexpr size_t kRecordPageBytes = size_t{8} << 10;
inline constexpr size_t kIdPageBytes = size_t{8} << 10;
inline constexpr size_t kVectorPageBytes = size_t{64} << 10;

// Which rows of a source are taken, and what they are called.
struct Intake {
  bool skip_zero_vectors = false;
  uint64_t first_number = 0;  // the id of row 0 of a source without ids
};

[[noreturn]] void throw_too_many_rows();

class Staging {
 public:
  // The record and the vector of a row. The views last for the call.
  using RowVisitor =
      std::function<void(uint64_t row, const store::Record&, std::span<const float>)>;

  // For a version with the format, metric, attributes and id seed of `settings`. With a dimension
  // of 0, rows have no vectors.
  Staging(store::SnapshotWriter& writer, uint32_t dimension, const store::Root& settings);

  // ---- Filling

  void add(const store::Record& record, std::span<const float> vector);
  // The same, after checking the limits, the UTF-8 and the declared attributes. Throws kBadInput,
  // naming `place()`.
  void take(store::Record record, const Attributes& attributes, std::span<const float> vector,
            const std::function<std::string()>& place);
  // Takes all of `source`, which need not keep VectorBatch's promises, and then finishes.
  void take_all(VectorSource& source, const Intake& intake, const Progress& progress);
  // Throws kBadInput if an id came twice. `place` names a row for that message.
  void finish(const std::string& name, const std::function<std::string(uint64_t)>& place);

  // ---- Reading, once finished

  uint64_t count() const { return count_; }
  uint64_t skipped() const { return skipped_at_.size(); }
  bool is_numbered() const { return is_numbered_; }
  // Above every id here that is a plain number.
  uint64_t next_number() const { return next_number_; }
  // The row's number in the source, which counts skipped rows too.
  uint64_t source_row(uint64_t row) const;

  const std::vector<store::PageRef>& record_pages() const { return record_pages_; }
  const std::vector<store::PageRef>& vector_pages() const { return vector_pages_; }
  const std::vector<Bytes32>& items() const { return items_; }
  std::span<const uint64_t> cells(uint64_t row) const {
    return std::span(cells_).subspan(row * cells_in_row_, cells_in_row_);
  }
  // id_key * 2^32 + row for each row, ascending.
  const std::vector<uint64_t>& keyed_rows() const { return keyed_rows_; }
  index::Rows rows() const;
  void read_vectors(uint64_t first, std::span<float> out) const;
  void for_each(const RowVisitor& visit) const;

 private:
  void take_batch(const VectorBatch& batch, const VectorSource& source, const Intake& intake);
  void hash_records();
  void refuse_repeated_id(const std::string& name,
                          const std::function<std::string(uint64_t)>& place) const;
  std::string id_of(uint64_t row) const;

  store::SnapshotWriter& writer_;
  uint32_t dimension_;
  Manifest manifest_;
  uint64_t id_seed_;
  size_t cells_in_row_ = 0;
  store::PagedMapEditor records_;
  store::PagedMapEditor vectors_;
  std::vector<uint8_t> scratch_;

  uint64_t count_ = 0;
  uint64_t next_number_ = 0;
  bool is_numbered_ = false;
  std::vector<uint64_t> skipped_at_;  // for each skipped row, the count of rows taken before it
  std::vector<store::PageRef> record_pages_;
  std::vector<store::PageRef> vector_pages_;
  std::vector<Bytes32> items_;
  std::vector<uint64_t> cells_;
  std::vector<uint64_t> keyed_rows_;
};

}  // namespace v3db::collection
