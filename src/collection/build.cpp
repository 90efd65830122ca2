// The three ways to make version 1.
#include <algorithm>

#include "base/random.h"
#include "collection/assemble.h"
#include "collection/growth.h"
#include "collection/limits.h"
#include "index/import.h"
#include "store/transaction.h"

namespace v3db {
namespace {

using collection::Assembled;
using collection::Staging;

std::array<uint8_t, 8> random_word() {
  std::array<uint8_t, 8> bytes{};
  secure_random(bytes);
  return bytes;
}

// `options` is BuildOptions or ImportOptions.
template <class Options>
store::Root settings_of(const Options& options) {
  store::Root settings;
  Manifest& manifest = settings.manifest;
  manifest.format = options.index_format.value_or(kLatestFormat);
  manifest.metric = options.metric;
  manifest.reveal_distances = options.reveal_distances;
  manifest.attributes = options.attributes;
  or_throw(validate(manifest.attributes));
  if (manifest.format == 1 && !manifest.attributes.empty()) {
    throw Error(ErrorKind::kBadInput, Message::of("{} needs {}, but this index has format 1",
                                                  Option("attributes"), Option("index_format", 2)));
  }
  settings.options.metric = manifest.metric;
  settings.options.format = manifest.format;
  settings.id_seed = load_be64(random_word().data());
  return settings;
}

// The key comes first, so that a bad origin is refused before any work.
class NewDatabase {
 public:
  NewDatabase(const std::filesystem::path& folder, const std::string& origin)
      : signer_(
            auditing::Signer::generate(origin.empty() ? "v3db/" + to_hex(random_word()) : origin)),
        transaction_(store::Folder(folder)) {}

  store::SnapshotWriter& writer() { return transaction_.snapshot(); }

  WriteReport publish(Assembled assembled, const Staging& staged) {
    assembled.report.added = staged.count();
    assembled.report.skipped = staged.skipped();
    if (staged.is_numbered()) assembled.report.first_numbered_id = 0;
    transaction_.publish(assembled.entry, signer_);
    return published(std::move(assembled), writer());
  }

 private:
  auditing::Signer signer_;
  store::FirstTransaction transaction_;
};

class NoVectors : public VectorSource {
 public:
  explicit NoVectors(uint32_t dimension) : dimension_(dimension) {}
  std::string name() const override { return "the empty collection"; }
  uint32_t dimension() const override { return dimension_; }
  bool next(VectorBatch& /*batch*/) override { return false; }

 private:
  uint32_t dimension_;
};

}  // namespace

WriteReport Collection::build(const std::filesystem::path& folder, VectorSource& vectors,
                              const BuildOptions& options) {
  store::Root settings = settings_of(options);
  settings.options = collection::overlay(settings.options, options.index);
  // Whatever is wrong with the options at any count is refused before the source is read.
  plan_index(0, vectors.dimension(), settings.options);

  NewDatabase database(folder, options.origin);
  Staging staged(database.writer(), vectors.dimension(), settings);
  staged.take_all(vectors, {options.skip_zero_vectors, 0}, options.progress);
  if (staged.count() == 0 && staged.skipped() > 0) {
    throw Error(ErrorKind::kBadInput, vectors.name() + " holds only zero vectors");
  }
  const index::Index trained = collection::train(staged.rows(), settings.options,
                                                 settings.manifest.attributes, options.progress);
  return database.publish(
      assemble_whole(database.writer(), settings, staged, trained, options.progress), staged);
}

WriteReport Collection::create(const std::filesystem::path& folder, uint32_t dimension,
                               const BuildOptions& options) {
  NoVectors none(dimension);
  return build(folder, none, options);
}

WriteReport Collection::import_index(const std::filesystem::path& folder, const TrainedIndex& index,
                                     const ImportOptions& options) {
  uint64_t count = 0;
  for (const uint32_t fill : index.fills) count += fill;
  if (index.ids.size() != count || (!index.payloads.empty() && index.payloads.size() != count)) {
    throw Error(ErrorKind::kBadInput, "the index holds " + std::to_string(count) +
                                          " vectors, but comes with " +
                                          std::to_string(index.ids.size()) + " ids and " +
                                          std::to_string(index.payloads.size()) + " payloads");
  }
  if (!index.attributes.empty() && index.attributes.size() != count) {
    throw Error(ErrorKind::kBadInput,
                Message::of("the index holds {} vectors, but comes with attributes for {}", count,
                            index.attributes.size()));
  }
  store::Root settings = settings_of(options);
  settings.has_vectors = false;
  settings.options.capacity = options.capacity;
  // Refuses a format that is unknown, or lacks the metric.
  plan_index(0, 1, settings.options);
  NewDatabase database(folder, options.origin);
  const auto place = [](uint64_t row) { return "row " + std::to_string(row); };
  Staging staged(database.writer(), 0, settings);
  for (uint64_t row = 0; row < count; ++row) {
    store::Record record{index.ids[row], std::nullopt};
    if (!index.payloads.empty()) record.payload = index.payloads[row];
    staged.take(record, index.attributes.empty() ? Attributes() : index.attributes[row], {},
                [&] { return "the index, " + place(row); });
  }
  staged.finish("the index", place);

  const index::Index converted = index::import_index(
      {index.dimension, index.pq_m, index.pq_k, index.centroids, index.codebooks, index.fills,
       index.codes},
      {options.metric, options.n_probe, options.capacity, settings.manifest.format},
      options.progress);
  return database.publish(
      assemble_whole(database.writer(), settings, staged, converted, options.progress), staged);
}

}  // namespace v3db
