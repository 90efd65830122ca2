#include "collection/later_writes.h"

#include <algorithm>

namespace v3db::collection {
namespace {

constexpr size_t kLaterRowsAtOnce = 64;

store::Record unerased(const store::Snapshot& snapshot, uint64_t row) {
  const std::optional<store::Record> record = snapshot.record(row);
  if (!record) snapshot.throw_inconsistent("the latest version holds an erased item");
  return *record;
}

}  // namespace

// A row's vector never changes, so the records tell all.
LaterWrites::LaterWrites(const store::Snapshot& before, const store::Snapshot& after)
    : after_(after) {
  const store::PagedMap old = before.records();
  const store::PagedMap now = after.records();
  for (const store::Page& page : now.pages_not_in(old)) {
    for (size_t i = 0; i < page.keys().size(); ++i) {
      const std::optional<ByteSpan> was = old.find(page.keys()[i]);
      if (!was || !std::ranges::equal(*was, page.value(i))) rows_.push_back(page.keys()[i]);
    }
  }
  for (const store::Page& page : old.pages_not_in(now)) {
    for (const uint64_t row : page.keys()) {
      if (now.find(row)) continue;
      const std::string_view id = unerased(before, row).id;
      if (!after.locate(id)) removed_.emplace_back(id);
    }
  }
}

bool LaterWrites::next(VectorBatch& batch) {
  batch = {std::min(kLaterRowsAtOnce, rows_.size() - read_)};
  batch.values.resize(batch.rows * dimension());
  for (size_t i = 0; i < batch.rows; ++i, ++read_) {
    const store::Record record = unerased(after_, rows_[read_]);
    after_.read_vector(rows_[read_], std::span(batch.values).subspan(i * dimension(), dimension()));
    batch.ids.emplace_back(record.id);
    batch.payloads.emplace_back(record.payload);
    batch.attributes.push_back(after_.attributes(record));
  }
  return batch.rows > 0;
}

}  // namespace v3db::collection
