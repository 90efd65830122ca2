#include "store/cursor.h"

namespace v3db::store {

bool RowCursor::next_page() {
  if (resident_ >= kResidentBytes) {
    snapshot_.files().release();
    resident_ = 0;
  }
  rows_.clear();
  records_.clear();
  vectors_.clear();
  const PagedMap records = snapshot_.records();
  while (rows_.empty() && next_page_ < records.pages.size()) {
    snapshot_.reread(records.pages[next_page_].part);
    const Page page = records.page(next_page_++);
    const std::span<const PageRef> vectors = snapshot_.vectors().pages;
    while (next_vector_page_ < vectors.size() &&
           vectors[next_vector_page_].first_key <= page.keys().back()) {
      snapshot_.reread(vectors[next_vector_page_++].part);
    }
    for (size_t i = 0; i < page.keys().size(); ++i) {
      const std::optional<Record> record = parse_record(page.value(i), page.file());
      if (!record) continue;
      rows_.push_back(page.keys()[i]);
      records_.push_back(*record);
      vectors_.resize(vectors_.size() + dimension_);
      if (dimension_ > 0) snapshot_.read_vector(rows_.back(), std::span(vectors_).last(dimension_));
      resident_ += page.value(i).size() + dimension_ * sizeof(float);
    }
  }
  return !rows_.empty();
}

}  // namespace v3db::store
