// The arrays of one list while a version is made, and their digests. All that differs between the
// formats in what a list stores is here.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "store/snapshot.h"

namespace v3db::collection {

// What the commitment holds of a record.
struct RecordDigest {
  Bytes32 item{};
  std::vector<uint64_t> cells;  // each declared attribute's, in turn
};

RecordDigest digest_of(const Manifest& manifest, const store::Record& record,
                       const store::Path& file);

class ListDraft {
 public:
  // The manifest must outlive it.
  explicit ListDraft(const Manifest& manifest)
      : manifest_(&manifest), cells_(manifest.attributes.size()) {}

  // Starts it as a list of `base`, which must outlive it. Before any slot is added.
  void copy_of(const store::Snapshot& base, uint32_t list, size_t added);
  void move_slot(size_t from, size_t to);
  void keep_first(size_t slots);
  // `vector` is as the owner gave it, and is read only if vectors are committed.
  void add_slot(uint64_t row, std::span<const uint8_t> code, std::span<const float> vector);
  void set_record(size_t slot, const Bytes32& item, std::span<const uint64_t> cells);
  // Whether the last slot commits to the vector that the snapshot has in that one.
  bool has_vector_of(const store::Snapshot& snapshot, uint32_t list, uint32_t slot) const;
  size_t fill() const { return rows_.size(); }

  // Computes the digests of all, on all threads. They are copies from one base, or none is.
  static void commit(std::span<ListDraft> drafts);

  // The rest is for a list that was committed.
  // Its entry in the root's `digests`.
  ByteSpan root_digests() const;
  // Works out what to store, beside other drafts on other threads.
  void pack();
  // After pack().
  void write(store::SnapshotWriter& writer, store::ListRef& refs, store::ListExtras& extras) const;
  // Whether the snapshot stores just what write() would. Only for a list that is no copy.
  bool is_stored_in(const store::Snapshot& snapshot, uint32_t list) const;

 private:
  static void commit_format1(std::span<ListDraft> drafts);
  static void commit_format2(std::span<ListDraft> drafts);
  // Calls visit(array, elements in a slot) for each array that has the copied slots.
  template <class Visit>
  void for_each_column(const Visit& visit);
  // Runs of the base's digits, and then the added ones.
  std::vector<ByteSpan> digit_pieces() const;
  // Runs of the base's slot digests, and the changed ones between them.
  std::vector<ByteSpan> slot_pieces() const;
  void find_changed_slots();
  // Each part's bytes, in the order of parts_in().
  std::array<ByteSpan, 6> parts() const;
  commitment::format2::ListContent content() const;

  const Manifest* manifest_;
  const store::Snapshot* base_ = nullptr;
  uint32_t list_ = 0;  // in the base
  std::vector<uint8_t> codes_;
  std::vector<uint64_t> rows_;
  std::vector<commitment::format2::SlotDigests> slots_;
  std::vector<std::vector<uint64_t>> cells_;  // for each attribute
  // The digits are most of a list's bytes, and no digest needs the copied ones. So those stay in
  // the base.
  std::vector<uint32_t> sources_;  // for each copied slot, its slot in the base
  std::vector<int16_t> digits_;    // of the added slots
  // Those with a new record; after commit() of a copy in format 2, also those that were moved.
  std::vector<uint32_t> changed_slots_;

  std::vector<Bytes32> items_;    // format 1: those of slots_
  std::vector<Bytes32> digests_;  // either format's ListDigests
  std::vector<uint64_t> all_cells_;
  std::array<std::vector<uint8_t>, 6> joined_;  // of a part in pieces that is stored whole
  std::array<store::PackedPart, 6> packed_;
};

// The size of root_digests().
size_t root_digest_bytes(const Manifest& manifest);
// How many slots to draft at once: enough to keep every thread hashing, in tens of megabytes.
uint64_t slots_at_once(const Manifest& manifest);

// Sets the manifest's two roots from the salt. `digests` is each list's root_digests().
void commit_version(store::Root& root, const index::QuantizerView& quantizer, ByteSpan digests);

}  // namespace v3db::collection
