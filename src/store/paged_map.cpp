#include "store/paged_map.h"

#include <algorithm>
#include <array>

namespace v3db::store {

size_t page_for(std::span<const PageRef> pages, uint64_t key) {
  const auto after = std::ranges::upper_bound(pages, key, {}, &PageRef::first_key);
  return std::max<size_t>(after - pages.begin(), 1) - 1;
}

Page::Page(ByteSpan bytes, const Path& file) : file_(&file) {
  const uint64_t count = bytes.size() < 8 ? 0 : load<uint64_t>(bytes.data());
  if (count == 0 || count > (bytes.size() - 8) / 12) {
    throw Damage(file, "a page's count does not fit its size");
  }
  keys_ = array_in<uint64_t>(bytes.subspan(8, 8 * count));
  ends_ = array_in<uint32_t>(bytes.subspan(8 + 8 * count, 4 * count));
  values_ = bytes.subspan(values_offset(count));
}

ByteSpan Page::value(size_t i) const {
  const uint32_t begin = i == 0 ? 0 : ends_[i - 1];
  const uint32_t end = ends_[i];
  if (begin > end || end > values_.size()) throw Damage(*file_, "a value lies outside its page");
  return values_.subspan(begin, end - begin);
}

std::optional<ByteSpan> Page::find(uint64_t key) const {
  // Row numbers are consecutive until rows are deleted, which saves the search's cache misses.
  size_t i = key - keys_[0];
  if (i >= keys_.size() || keys_[i] != key) {
    i = std::ranges::lower_bound(keys_, key) - keys_.begin();
    if (i == keys_.size() || keys_[i] != key) return std::nullopt;
  }
  return value(i);
}

std::vector<uint8_t> Page::emptied(const std::function<bool(ByteSpan value)>& is_emptied) const {
  std::vector<uint8_t> page(values_offset(keys_.size()));
  std::vector<uint32_t> ends;
  for (size_t i = 0; i < keys_.size(); ++i) {
    const ByteSpan bytes = value(i);
    if (!is_emptied(bytes)) page.insert(page.end(), bytes.begin(), bytes.end());
    ends.push_back(static_cast<uint32_t>(page.size() - values_offset(keys_.size())));
  }
  const std::array count = {uint64_t{keys_.size()}};
  auto out = page.begin();
  for (const ByteSpan piece : {bytes_of(count), bytes_of(keys_), bytes_of(ends)}) {
    out = std::ranges::copy(piece, out).out;
  }
  return page;
}

Page PagedMap::page(size_t i) const {
  return {parts->read(pages[i].part), parts->files().file(pages[i].part.file).path()};
}

std::optional<ByteSpan> PagedMap::find(uint64_t key) const {
  if (pages.empty()) return std::nullopt;
  return page(page_for(pages, key)).find(key);
}

std::vector<Page> PagedMap::pages_not_in(const PagedMap& other) const {
  std::vector<Page> own;
  for (size_t i = 0; i < pages.size(); ++i) {
    const PageRef& ref = pages[i];
    if (other.pages.empty() || other.pages[page_for(other.pages, ref.first_key)].part != ref.part) {
      own.push_back(page(i));
    }
  }
  return own;
}

uint64_t PagedMap::verify() const {
  uint64_t count = 0;
  uint64_t last_key = 0;
  for (size_t i = 0; i < pages.size(); ++i) {
    const Page current = page(i);
    for (const uint64_t key : current.keys()) {
      if (current.keys()[0] != pages[i].first_key || (count > 0 && key <= last_key)) {
        throw Damage(current.file(), "a page's keys are out of order");
      }
      last_key = key;
      ++count;
    }
  }
  return count;
}

void PagedMapEditor::put(uint64_t key, ByteSpan value) {
  seek(key);
  append(key, value);
}

std::vector<PageRef> PagedMapEditor::finish() {
  while (next_page_ < old_.pages.size()) take_next_page(false);
  copy_open_page(std::nullopt);
  write_page(keys_.size());
  return std::move(pages_);
}

// Passes on every old entry below `key`, and drops the one at it.
void PagedMapEditor::seek(uint64_t key) {
  if (old_.pages.empty()) return;
  const size_t home = page_for(old_.pages, key);
  while (next_page_ <= home) take_next_page(next_page_ == home);
  copy_open_page(key);
  if (open_ && position_ < open_->keys().size() && open_->keys()[position_] == key) ++position_;
}

// An unchanged page is kept by reference, unless what precedes it is too little for a page.
void PagedMapEditor::take_next_page(bool is_changed) {
  copy_open_page(std::nullopt);
  if (pending_bytes(keys_.size()) >= page_bytes_ / 4) write_page(keys_.size());
  if (is_changed || !keys_.empty()) {
    old_.parts->reread(old_.pages[next_page_].part);
    open_ = old_.page(next_page_);
    position_ = 0;
  } else {
    pages_.push_back(old_.pages[next_page_]);
  }
  ++next_page_;
}

void PagedMapEditor::copy_open_page(std::optional<uint64_t> below) {
  for (; open_ && position_ < open_->keys().size(); ++position_) {
    const uint64_t key = open_->keys()[position_];
    if (below && key >= *below) return;
    append(key, open_->value(position_));
  }
}

// Splitting only at twice the size leaves a remainder that need not swallow the next page.
void PagedMapEditor::append(uint64_t key, ByteSpan value) {
  keys_.push_back(key);
  values_.insert(values_.end(), value.begin(), value.end());
  ends_.push_back(static_cast<uint32_t>(values_.size()));
  while (pending_bytes(keys_.size()) >= 2 * page_bytes_) {
    size_t count = 1;
    while (pending_bytes(count) < page_bytes_) ++count;
    write_page(count);
  }
}

void PagedMapEditor::write_page(size_t count) {
  if (count == 0) return;
  const uint32_t size = ends_[count - 1];
  const Precedent like =
      old_.pages.empty() ? Precedent()
                         : old_.parts->precedent(old_.pages[page_for(old_.pages, keys_[0])].part);
  const PartRef part =
      writer_.add({bytes_of(std::array{uint64_t{count}}), bytes_of(std::span(keys_).first(count)),
                   bytes_of(std::span(ends_).first(count)), ByteSpan(values_).first(size)},
                  like);
  pages_.push_back({keys_[0], part});
  keys_.erase(keys_.begin(), keys_.begin() + count);
  ends_.erase(ends_.begin(), ends_.begin() + count);
  values_.erase(values_.begin(), values_.begin() + size);
  for (uint32_t& end : ends_) end -= size;
}

size_t PagedMapEditor::pending_bytes(size_t count) const {
  return count == 0 ? 0 : Page::values_offset(count) + ends_[count - 1];
}

}  // namespace v3db::store
