#include "store/cursor.h"

namespace v3db::store {

bool RowCursor::next_page() {
  const Table records = snapshot_.records();
  if (next_page_ == records.pages.size()) return false;
  if (resident_ >= kResidentBytes) {
    snapshot_.release();
    resident_ = 0;
  }
  page_ = records.page(next_page_);
  const size_t dimension = snapshot_.shape().dimension;
  vectors_.clear();
  for (size_t i = 0; i < rows().size(); ++i) {
    vectors_.resize((i + 1) * dimension);
    snapshot_.read_vector(rows()[i], std::span(vectors_).last(dimension));
    resident_ += page_->value(i).size() + dimension * sizeof(float);
  }
  ++next_page_;
  return true;
}

}  // namespace v3db::store
