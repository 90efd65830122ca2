#include "collection/next_version.h"

namespace v3db {
namespace {

// A request that changes no rows is trained for before the lock is taken.
WriteReport run_update(collection::OpenFolder& open, const UpdateOptions& options,
                       collection::Upgrade upgrade) {
  std::optional<collection::PreparedIndex> prepared;
  if (options.retrain && options.add == nullptr && options.remove.empty() &&
      !options.remove_matching) {
    const auto [head, base] = open.read({});
    head->signer();
    prepared = collection::PreparedIndex::trained(
        *base, collection::next_settings(base->root(), options, upgrade), options.index,
        options.progress);
  }
  if (prepared && upgrade == nullptr && options.set_attributes.empty()) {
    return publish_retraining(open, options, std::move(*prepared));
  }
  return publish_update(open, open.folder().lock(store::Lock::kExclusive), options, upgrade,
                        std::move(prepared));
}

}  // namespace

WriteReport Collection::update(const UpdateOptions& options) {
  return run_update(*state_, options, nullptr);
}

WriteReport Collection::upgrade(const UpgradeOptions& options) {
  UpdateOptions update;
  update.retrain = info().has_vectors;
  update.index = options.index;
  update.set_attributes = options.set_attributes;
  update.progress = options.progress;
  return run_update(*state_, update, &options.attributes);
}

}  // namespace v3db
