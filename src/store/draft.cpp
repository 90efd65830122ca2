#include "store/draft.h"

namespace v3db::store {
namespace {

// Only the root and its directories hold references, so only they are written again.
PartRef renumbered(SnapshotWriter& writer, const PartRef& root_ref) {
  const auto move = [&](PartRef& ref) {
    if (ref.file != 0) ref.file = writer.file();
  };
  const auto move_within = [&]<class Entry>(PartRef& directory, auto Entry::*... refs) {
    if (directory.file == 0) return;
    const std::vector<uint8_t> bytes = writer.read(directory);
    std::vector<Entry> entries(array_in<Entry>(bytes).begin(), array_in<Entry>(bytes).end());
    for (Entry& entry : entries) (move(entry.*refs), ...);
    directory = writer.add({bytes_of(entries)});
  };
  Root root = parse_root(writer.read(root_ref), writer.path());
  for (PartRef* ref : {&root.centroids, &root.codebooks, &root.digests}) move(*ref);
  move_within(root.lists, &ListRef::codes, &ListRef::rows, &ListRef::items);
  move_within(root.extras, &ListExtras::digits, &ListExtras::cells, &ListExtras::digests);
  for (PartRef* map : {&root.records, &root.vectors, &root.ids}) move_within(*map, &PageRef::part);
  root.first_file = writer.file();
  return writer.add({serialise(root)});
}

}  // namespace

std::unique_ptr<Snapshot> open_draft(const Rewriting& turn, SnapshotWriter& writer,
                                     CatalogEntry entry, uint32_t version) {
  const Folder& folder = turn.folder();
  writer.renumber(folder.snapshot_path(version), version);
  entry.root = renumbered(writer, entry.root);
  entry.version = version - 1;
  writer.finish(entry.version);
  writer.sync();
  auto file = std::make_shared<const SnapshotFile>(folder.rewritten_path(), version, entry.version);
  return std::make_unique<Snapshot>(std::make_shared<const FileSet>(folder, std::move(file)),
                                    entry);
}

}  // namespace v3db::store
