// Opening, and reading versions and items.
#include "v3db/collection.h"

#include "collection/assemble.h"
#include "collection/state.h"
#include "store/cursor.h"

namespace v3db {
namespace {

VersionSummary summary_of(const store::CatalogEntry& entry) {
  return {entry.version, entry.commitment, entry.time_ms, entry.count, entry.is_pruned()};
}

class StoredVectors : public VectorSource {
 public:
  explicit StoredVectors(std::shared_ptr<const store::Snapshot> snapshot)
      : snapshot_(std::move(snapshot)), cursor_(*snapshot_) {}

  std::string name() const override { return "version " + std::to_string(snapshot_->version()); }
  uint32_t dimension() const override { return snapshot_->shape().dimension; }
  std::optional<uint64_t> size_hint() const override { return snapshot_->root().count; }

  bool next(VectorBatch& batch) override {
    if (!cursor_.next_page()) return false;
    batch.rows = cursor_.rows().size();
    batch.values.assign(cursor_.vectors().begin(), cursor_.vectors().end());
    batch.ids.resize(batch.rows);
    batch.payloads.resize(batch.rows);
    batch.attributes.resize(snapshot_->manifest().attributes.empty() ? 0 : batch.rows);
    for (size_t i = 0; i < batch.rows; ++i) {
      const store::Record& record = cursor_.record(i);
      batch.ids[i] = record.id;
      batch.payloads[i] = record.payload;
      if (!batch.attributes.empty()) batch.attributes[i] = snapshot_->attributes(record);
    }
    return true;
  }

 private:
  std::shared_ptr<const store::Snapshot> snapshot_;
  store::RowCursor cursor_;
};

}  // namespace

Collection::Collection(std::shared_ptr<State> state) : state_(std::move(state)) {}

Collection Collection::open(const std::filesystem::path& folder) {
  auto state = std::make_shared<State>(folder);
  state->head();
  return Collection(std::move(state));
}

const std::filesystem::path& Collection::folder() const { return state_->folder().path(); }

Info Collection::info(VersionRef version) const {
  const auto snapshot = state_->read(version).version;
  return collection::describe(snapshot->entry(), snapshot->root(), snapshot->lists());
}

std::vector<VersionSummary> Collection::versions() const {
  const auto head = state_->head();
  std::vector<VersionSummary> all(head->catalog().latest().version);
  for (size_t i = 0; i < all.size(); ++i) all[i] = summary_of(head->catalog().entry(i + 1));
  return all;
}

std::optional<VersionSummary> Collection::summary(uint64_t version) const {
  const auto head = state_->head();
  if (version < 1 || version > head->catalog().latest().version) return std::nullopt;
  return summary_of(head->catalog().entry(version));
}

std::optional<VersionSummary> Collection::find_version(const Bytes32& commitment) const {
  const std::optional<store::CatalogEntry> entry = state_->head()->catalog().find(commitment);
  return entry ? std::optional(summary_of(*entry)) : std::nullopt;
}

std::vector<std::optional<Item>> Collection::fetch(std::span<const std::string> ids,
                                                   VersionRef version) const {
  const auto snapshot = state_->read(version).version;
  std::vector<std::optional<Item>> items(ids.size());
  for (size_t i = 0; i < ids.size(); ++i) {
    const std::optional<store::Location> location = snapshot->locate(ids[i]);
    const auto record = location ? snapshot->record(location->row) : std::nullopt;
    if (!location || !record) continue;
    Item& item = items[i].emplace();
    item.id = ids[i];
    item.payload = record->payload;
    item.attributes = snapshot->attributes(*record);
    if (snapshot->root().has_vectors) {
      item.vector.resize(snapshot->shape().dimension);
      snapshot->read_vector(location->row, item.vector);
    }
  }
  return items;
}

std::unique_ptr<VectorSource> Collection::scan(VersionRef version) const {
  auto snapshot = state_->read(version).version;
  if (!snapshot->root().has_vectors) {
    throw Error(ErrorKind::kBadInput,
                store::shown(folder()) + " was imported without its source vectors");
  }
  return std::make_unique<StoredVectors>(std::move(snapshot));
}

}  // namespace v3db
