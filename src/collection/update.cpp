#include <algorithm>
#include <map>

#include "collection/assemble.h"
#include "collection/growth.h"
#include "collection/state.h"
#include "index/place.h"
#include "store/cursor.h"
#include "store/transaction.h"
#include "v3db/text.h"

namespace v3db {
namespace collection {
namespace {

[[noreturn]] void refuse_update(const std::string& why, ErrorKind kind = ErrorKind::kBadInput) {
  throw Error(kind, why + ". Nothing was changed");
}

void check_request(const UpdateOptions& options, const store::Root& root) {
  if (options.retrain && !root.has_vectors) {
    refuse_update("cannot --retrain. " + retraining_advice(root));
  }
  if (!options.retrain && options.index != IndexOptions()) {
    refuse_update("the index's sizes and seed can change only with --retrain");
  }
  const uint32_t dimension = root.manifest.shape.dimension;
  if (options.add != nullptr && options.add->dimension() != dimension) {
    refuse_update(options.add->name() + " has vectors of " +
                  std::to_string(options.add->dimension()) +
                  " dimensions, but the collection's have " + std::to_string(dimension));
  }
}

// One update, from the request to the parts of the next version.
class Update {
 public:
  // New rows wait in `scratch`, because how they are stored depends on how many there are.
  Update(const UpdateOptions& options, const store::Snapshot& base, store::SnapshotWriter& scratch)
      : options_(options),
        base_(base),
        root_(base.root()),
        staged_(scratch, base.shape().dimension, root_.id_seed) {
    find_deleted();
    if (options.add != nullptr) {
      staged_.take_all(*options.add,
                       {root_.manifest.metric, options.skip_zero_vectors, root_.next_number},
                       options.progress);
      find_replaced();
    }
    if (removed_.empty() && staged_.count() == 0 && !options.retrain) {
      refuse_update("there is nothing to add or delete, and no --retrain");
    }
  }

  Assembled write(store::SnapshotWriter& writer) {
    const bool is_small = may_retrain_itself(root_, new_count());
    if (options_.retrain || (is_small && is_outgrown(root_.training, staged_.count()))) {
      return retrain(writer);
    }
    const index::PlacedRows placement = place();
    if (placement.outcome == index::PlacedRows::Outcome::kPlaced) {
      return keep_shape(writer, placement);
    }
    if (is_small) return retrain(writer);
    if (placement.outcome == index::PlacedRows::Outcome::kNoRoom) {
      refuse_update("capacity has run out: there are " + std::to_string(placement.free_slots) +
                    " free slots for " + std::to_string(staged_.count()) + " new vectors. " +
                    retraining_advice(root_));
    }
    refuse_update(place_of(placement.bad_row) +
                  ": the data has drifted far outside the range that the index was shaped for. " +
                  retraining_advice(root_));
  }

 private:
  uint64_t new_count() const { return root_.count - removed_.size() + staged_.count(); }

  std::string place_of(uint64_t row) const {
    return options_.add->name() + ", " + options_.add->place(staged_.source_row(row));
  }

  // Returns false if the row was to be removed already.
  bool remove(std::string_view id, const store::Location& location) {
    return removed_.emplace(location.row, Removal{location, store::id_key(id, root_.id_seed)})
        .second;
  }

  void find_deleted() {
    for (const std::string& id : options_.remove) {
      if (const std::optional<store::Location> location = base_.locate(id)) {
        remove(id, *location);
      } else if (!options_.ignore_missing) {
        refuse_update("cannot delete the id " + quote(id) + ": version " +
                          std::to_string(base_.version()) +
                          " has no such item. Pass --ignore-missing to skip such ids",
                      ErrorKind::kNotFound);
      }
    }
  }

  void find_replaced() {
    staged_.for_each([&](uint64_t row, const store::Record& record, auto /*vector*/) {
      const std::optional<store::Location> location = base_.locate(record.id);
      if (!location) return;
      if (staged_.is_numbered()) {
        refuse_update(place_of(row) + ": the next free number, " + quote(record.id) +
                      ", is an id already. Give the new rows ids");
      }
      if (remove(record.id, *location)) ++replaced_;
    });
  }

  index::PlacedRows place() const {
    std::vector<uint32_t> fills(base_.shape().n_list);
    for (uint32_t list = 0; list < fills.size(); ++list) fills[list] = base_.fill(list);
    for (const auto& [row, removal] : removed_) {
      if (fills[removal.location.list]-- == 0) base_.throw_inconsistent("an id is in no list");
    }
    return place_rows(base_.quantizer(), root_.manifest.metric, root_.manifest.scale_log2,
                      root_.manifest.grids, fills, staged_.rows(), options_.progress);
  }

  Assembled keep_shape(store::SnapshotWriter& writer, const index::PlacedRows& placement) const {
    std::vector<Removal> removed;
    removed.reserve(removed_.size());
    for (const auto& [row, removal] : removed_) removed.push_back(removal);
    store::Training training = after_adding(root_.training, staged_.count(), placement.error);
    training.moved += placement.moved;
    Assembled next = assemble_change(writer, base_, {removed, staged_, placement.lists}, training,
                                     options_.progress);
    count_rows(next.report);
    next.report.moved = placement.moved;
    next.report.warnings = growth_warnings(root_, next.report, placement.error);
    return next;
  }

  // A build of the rows that stay followed by the new ones, so it depends on no older file.
  Assembled retrain(store::SnapshotWriter& writer) const {
    const uint32_t dimension = base_.shape().dimension;
    store::Root settings = root_;
    settings.options = overlay(root_.options, options_.index);
    // Sizes from an earlier day give way to the data; those given just now hold or are refused.
    const index::BuildOptions fitted =
        overlay(fit_options(new_count(), dimension, settings.options), options_.index);
    plan_index(new_count(), dimension, fitted);

    Staging all(writer, dimension, root_.id_seed);
    for (store::RowCursor cursor(base_); cursor.next_page();) {
      for (size_t i = 0; i < cursor.rows().size(); ++i) {
        if (!removed_.contains(cursor.rows()[i])) all.add(cursor.record(i), cursor.vector(i));
      }
      report(options_.progress, "copying", all.count(), new_count() - staged_.count());
    }
    staged_.for_each([&](uint64_t /*row*/, const store::Record& record, auto vector) {
      all.add(record, vector);
    });
    all.finish("the collection", [](uint64_t row) { return "row " + std::to_string(row); });

    Assembled next = train_and_assemble(writer, settings, all, fitted, options_.progress);
    count_rows(next.report);
    if (options_.retrain && fitted.capacity > settings.options.capacity) {
      next.report.warnings.push_back("The capacity was raised to " +
                                     std::to_string(next.report.info.manifest.shape.capacity) +
                                     " to hold every vector. Pass --capacity to choose another.");
    }
    return next;
  }

  void count_rows(WriteReport& report) const {
    report.added = staged_.count() - replaced_;
    report.replaced = replaced_;
    report.removed = removed_.size() - replaced_;
    report.skipped = staged_.skipped();
    if (staged_.is_numbered()) report.first_numbered_id = root_.next_number;
  }

  const UpdateOptions& options_;
  const store::Snapshot& base_;
  const store::Root& root_;
  Staging staged_;
  std::map<uint64_t, Removal> removed_;  // by row: deleted and replaced items
  uint64_t replaced_ = 0;
};

}  // namespace
}  // namespace collection

WriteReport Collection::update(const UpdateOptions& options) {
  const store::Folder& folder = state_->folder();
  store::Transaction transaction(folder);
  // A copy without the key is a prover's. If it took updates, its log would part from the real one.
  folder.require_key(transaction.catalog().key);
  const store::Snapshot base(folder, transaction.catalog().entries.back());
  collection::check_request(options, base.root());

  const uint32_t version = transaction.next_version();
  store::SnapshotWriter scratch(folder.snapshot_path(version).concat(".rows"), version);
  collection::Update update(options, base, scratch);
  store::SnapshotWriter writer(folder.snapshot_path(version), version);
  collection::Assembled next = update.write(writer);
  transaction.publish(writer, next.entry);
  return published(std::move(next), writer);
}

}  // namespace v3db
