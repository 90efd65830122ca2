#include "collection/next_version.h"

#include <algorithm>

#include "collection/growth.h"
#include "collection/later_writes.h"
#include "collection/limits.h"
#include "collection/placing.h"
#include "collection/request_edits.h"
#include "spec/encoding.h"
#include "store/cursor.h"
#include "store/draft.h"
#include "store/transaction.h"
#include "v3db/text.h"

namespace v3db::collection {
namespace {

using Outcome = index::PlacedRows::Outcome;

WriteReport publish_assembled(store::Transaction& transaction, Assembled next,
                              const store::SnapshotWriter& writer) {
  if (auto warning = transaction.publish(next.entry)) {
    next.report.warning_messages.push_back(*warning);
  }
  return published(std::move(next), writer);
}

class NextVersion {
 public:
  // New rows wait in `scratch`, because how they are stored depends on how many there are.
  NextVersion(const UpdateOptions& options, const store::Snapshot& base, store::Root settings,
              store::SnapshotWriter& scratch)
      : options_(options),
        base_(base),
        next_(std::move(settings)),
        edits_(options, base, next_.manifest.attributes),
        staged_(scratch, base.shape().dimension, next_) {
    if (options.add != nullptr) take_rows(*options.add);
    edits_.set_attributes();
    next_.count += staged_.count() - edits_.deleted() - edits_.replaced();
    if (edits_.all().empty() && staged_.count() == 0 && !is_whole() && !options.reveal_distances &&
        !options.index.capacity) {
      refuse_update(
          options.remove_matching
              ? Message("no item matches the filter, so there is nothing to add or delete")
              : Message::of("there is nothing to add or delete, and no {}",
                            Option("retrain", true)));
    }
  }

  WriteReport publish(store::Transaction& transaction, std::optional<PreparedIndex> prepared) {
    std::optional<Placed> placed;
    if (!is_whole() && !is_outgrown(next_, staged_.count(), next_.count)) placed = place();
    const uint64_t rows = placed ? staged_.count() + edits_.all().size() : next_.count;
    if (staged_.count() > 0) transaction.require_room_to_prune();
    store::SnapshotWriter& writer = transaction.begin(rows * (256 + 6 * shape().dimension));
    Assembled next = placed ? keep_training(writer, *placed) : rebuild(writer, std::move(prepared));
    WriteReport& report = next.report;
    report.added = staged_.count() - edits_.replaced();
    report.replaced = edits_.replaced();
    report.removed = edits_.deleted();
    report.changed = edits_.changed();
    report.skipped = staged_.skipped();
    if (staged_.is_numbered()) report.first_numbered_id = next_.next_number;
    return publish_assembled(transaction, std::move(next), writer);
  }

  // A build of the rows that stay followed by the new ones, so it depends on no older part.
  Assembled rebuild(store::SnapshotWriter& writer, std::optional<PreparedIndex> prepared) const {
    index::BuildOptions fitted = next_.options;
    if (next_.has_vectors) {
      fitted = fitted_options(next_, options_.index, next_.count);
    } else {
      prepared = PreparedIndex::copied(base_);
    }
    Staging all(writer, next_.has_vectors ? shape().dimension : 0, next_);
    const std::vector<uint64_t> kept = stage_all(all, writer.path());
    std::optional<index::Index> index;
    if (prepared)
      index = std::move(*prepared).caught_up(base_, next_, kept, all, options_.progress);
    if (!index) index = train(all.rows(), fitted, next_.manifest.attributes, options_.progress);

    store::Root settings = next_;
    settings.next_number = std::max(settings.next_number, staged_.next_number());
    Assembled next = assemble_whole(writer, std::move(settings), all, *index, options_.progress);
    if (options_.retrain && fitted.capacity > next_.options.capacity) {
      next.report.warning_messages.push_back(Message::of(
          "The capacity was raised to {} to hold every vector. Pass {} to choose another.",
          index->shape.capacity, Option("capacity")));
    }
    return next;
  }

 private:
  const Shape& shape() const { return next_.manifest.shape; }
  bool is_whole() const {
    return options_.retrain || next_.manifest.format != base_.manifest().format;
  }

  std::string place_of(uint64_t row) const {
    return options_.add->name() + ", " + options_.add->place(staged_.source_row(row));
  }

  void take_rows(VectorSource& source) {
    staged_.take_all(source, {options_.skip_zero_vectors, next_.next_number}, options_.progress);
    staged_.for_each([&](uint64_t row, const store::Record& record, auto /*vector*/) {
      if (edits_.replace(record.id) && staged_.is_numbered()) {
        refuse_update(place_of(row) + ": the next free number, " + quote(record.id) +
                      ", is an id already. Give the new rows ids");
      }
    });
  }

  std::vector<uint32_t> fills_after_removals() const {
    std::vector<uint32_t> fills(shape().n_list);
    for (uint32_t list = 0; list < fills.size(); ++list) fills[list] = base_.fill(list);
    for (const auto& [row, edit] : edits_.all()) {
      if (edit.removes() && fills[edit.list]-- == 0)
        base_.throw_inconsistent("an id is in no list");
    }
    return fills;
  }

  // Raises the capacity if the lists are filling up. None if the rows call for a new training.
  std::optional<Placed> place() {
    const std::vector<uint32_t> fills = fills_after_removals();
    uint32_t& capacity = next_.manifest.shape.capacity;
    capacity = options_.index.capacity.value_or(capacity);
    if (const uint32_t longest = std::ranges::max(fills); capacity < longest) {
      refuse_update(Message::of("the longest list holds {} items. Use {} or more, or {}", longest,
                                Option("capacity", longest), Option("retrain", true)));
    }
    Placed placed =
        place_new_rows(next_, base_.quantizer(), fills, staged_.rows(), options_.progress);
    if (placed.rows.outcome != Outcome::kPlaced) {
      require_retraining_helps(placed.rows);
      return std::nullopt;
    }
    capacity = placed.capacity;
    if (capacity != base_.shape().capacity) require_provable_shape(next_.manifest);
    return placed;
  }

  // One row that no query could come near is more likely a mistake than a reason to coarsen the
  // scale of a large collection, so that is left to the owner.
  void require_retraining_helps(const index::PlacedRows& placed) const {
    const bool may_retrain = may_retrain_itself(next_, next_.count);
    if (placed.outcome == Outcome::kNoRoom) {
      if (may_retrain) return;
      refuse_update(
          Message::of("capacity has run out: there are {} free slots for {} new vectors. {}",
                      placed.free_slots, staged_.count(), room_advice(next_, next_.count)));
    }
    std::vector<float> row(shape().dimension);
    staged_.read_vectors(placed.bad_row, row);
    const Manifest& manifest = next_.manifest;
    if (may_retrain &&
        (is_small(next_) || encode_query(std::vector<double>(row.begin(), row.end()), shape(),
                                         manifest.metric, manifest.scale_log2)
                                .ok())) {
      return;
    }
    refuse_update(Message::of(
        "{}: the data has drifted far outside the range that the index was shaped for. {}",
        place_of(placed.bad_row), retraining_advice(next_)));
  }

  Assembled keep_training(store::SnapshotWriter& writer, const Placed& outcome) {
    const index::PlacedRows& placed = outcome.rows;
    next_.training = after_adding(next_.training, staged_.count(), placed.error);
    next_.training.moved += placed.moved;
    Assembled next = assemble_change(writer, base_, next_, {edits_.all(), staged_, placed.lists},
                                     options_.progress);
    next.report.moved = placed.moved;
    next.report.warning_messages = growth_warnings(base_.root(), next_, outcome.has_buried);
    return next;
  }

  // Returns the keys of the rows that stay.
  std::vector<uint64_t> stage_all(Staging& all, const store::Path& file) const {
    std::vector<uint64_t> kept;
    for (store::RowCursor cursor(base_); cursor.next_page();) {
      for (size_t i = 0; i < cursor.rows().size(); ++i) {
        const auto edit = edits_.all().find(cursor.rows()[i]);
        const std::optional<store::Record> record =
            edit == edits_.all().end() ? cursor.record(i)
                                       : store::parse_record(edit->second.record, file);
        if (!record) continue;
        all.add(*record, cursor.vector(i));
        kept.push_back(cursor.rows()[i]);
      }
      report(options_.progress, "copying", all.count(), next_.count - staged_.count());
    }
    staged_.for_each([&](uint64_t /*row*/, const store::Record& record, auto vector) {
      all.add(record, vector);
    });
    all.finish("the collection", [](uint64_t row) { return "row " + std::to_string(row); });
    return kept;
  }

  const UpdateOptions& options_;
  const store::Snapshot& base_;
  store::Root next_;
  RequestEdits edits_;
  Staging staged_;
};

// A copy without the key is a prover's. If it took updates, its log would part from the real one.
void require_own_log(const store::Folder& folder, const Head& head) {
  if (!store::is_present(folder.key_path())) folder.require_key(head.catalog().key());
  head.signer();
}

// Without them, each write would follow hundreds of patches to each list that it changes. Provers
// never write, so this does not count against their limits.
void keep_lists_in_memory(const store::Snapshot& base) {
  static const uint64_t kMostBytes = available_memory() / 8;
  const uint64_t slot_bytes = 128 + base.shape().pq_m + 2 * base.shape().dimension +
                              sizeof(Cells) * base.manifest().attributes.size();
  base.files().keep_assembled(std::min(base.root().count * slot_bytes * 5 / 4, kMostBytes));
}

WriteReport publish_onto(const store::Folder& folder, store::Transaction& transaction,
                         const store::Snapshot& base, store::Root settings,
                         const UpdateOptions& options, std::optional<PreparedIndex> prepared) {
  const uint32_t version = transaction.next_version();
  store::SnapshotWriter scratch(folder.snapshot_path(version).concat(".rows"), version);
  return NextVersion(options, base, std::move(settings), scratch)
      .publish(transaction, std::move(prepared));
}

// Whether all that was written between the two can be written again as rows.
bool can_replay(const store::Root& before, const store::Root& after) {
  return before.centroids == after.centroids && before.options.capacity == after.options.capacity;
}

}  // namespace

store::Root next_settings(const store::Root& latest, const UpdateOptions& options,
                          Upgrade upgrade) {
  store::Root next = latest;
  Manifest& manifest = next.manifest;
  if (upgrade != nullptr) {
    if (manifest.format == kLatestFormat) {
      refuse_update(Message::of("the database is of format {} already", kLatestFormat));
    }
    if (const Status status = validate(*upgrade); !status.ok()) refuse_update(status.message());
    next.options.format = manifest.format = kLatestFormat;
    manifest.attributes = *upgrade;
  }
  IndexOptions needs_training = options.index;
  if (upgrade == nullptr) needs_training.capacity.reset();
  if (!next.has_vectors && (options.retrain || needs_training != IndexOptions())) {
    refuse_update(
        Message::of("cannot retrain, or change the index's sizes. {}", retraining_advice(next)));
  }
  if (!options.retrain && needs_training != IndexOptions()) {
    refuse_update(
        Message::of("the index's sizes and seed can change only with {}", Option("retrain", true)));
  }
  if (manifest.format == 1 && (options.remove_matching || !options.set_attributes.empty())) {
    refuse_update(Message::of("a database of format 1 has no attributes. {} can declare some",
                              Option("upgrade()")));
  }
  const uint32_t dimension = manifest.shape.dimension;
  if (options.add != nullptr && options.add->dimension() != dimension) {
    refuse_update(Message::of("{} has vectors of {} dimensions, but the collection's have {}",
                              options.add->name(), options.add->dimension(), dimension));
  }
  next.options = overlay(next.options, options.index);
  if (options.index != IndexOptions())
    fit_options(0, dimension, next.options);  // checks the limits
  manifest.reveal_distances = options.reveal_distances.value_or(manifest.reveal_distances);
  return next;
}

WriteReport publish_update(OpenFolder& open, const store::HeldLock& lock,
                           const UpdateOptions& options, Upgrade upgrade,
                           std::optional<PreparedIndex> prepared) {
  const store::Folder& folder = open.folder();
  const auto [head, base] = open.read({});
  store::Transaction transaction(folder, lock, head->catalog(), &base->files());
  require_own_log(folder, *head);
  keep_lists_in_memory(*base);
  return publish_onto(folder, transaction, *base, next_settings(base->root(), options, upgrade),
                      options, std::move(prepared));
}

WriteReport publish_retraining(OpenFolder& open, const UpdateOptions& options,
                               PreparedIndex prepared) {
  const store::Folder& folder = open.folder();
  const store::Rewriting turn(folder);
  const auto copied = open.read({}).version;
  store::SnapshotWriter file(turn, copied->version() + 1);
  Assembled draft =
      NextVersion(options, *copied, next_settings(copied->root(), options, nullptr), file)
          .rebuild(file, std::move(prepared));
  file.sync();

  const store::HeldLock lock = folder.lock(store::Lock::kExclusive);
  const auto [head, latest] = open.read({});
  if (!can_replay(copied->root(), latest->root())) return publish_update(open, lock, options);
  store::Transaction transaction(folder, lock, head->catalog(), &latest->files());
  require_own_log(folder, *head);
  transaction.adopt(file);
  if (latest->version() == copied->version()) {
    return publish_assembled(transaction, std::move(draft), file);
  }

  const auto base = open_draft(turn, file, draft.entry, transaction.next_version());
  LaterWrites later(*copied, *latest);
  const UpdateOptions replay{
      .add = &later,
      .remove = later.removed(),
      .reveal_distances = options.reveal_distances.value_or(latest->manifest().reveal_distances)};
  store::Root settings = next_settings(base->root(), replay, nullptr);
  settings.next_number = latest->root().next_number;
  const WriteReport replayed = publish_onto(folder, transaction, *base, settings, replay, {});
  draft.report.info = replayed.info;
  draft.entry = {.time_ms = replayed.info.time_ms, .version = transaction.next_version()};
  std::ranges::copy(replayed.warning_messages, std::back_inserter(draft.report.warning_messages));
  return published(std::move(draft), file);
}

}  // namespace v3db::collection
