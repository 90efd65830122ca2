#include "collection/guarded_index.h"

namespace v3db::collection {

GuardedIndex::GuardedIndex(const store::Snapshot& snapshot, const GuardedIndex* earlier)
    : snapshot_(snapshot) {
  lists_.reserve(snapshot.shape().n_list);
  for (uint32_t list = 0; list < snapshot.shape().n_list; ++list) {
    const bool is_same = earlier != nullptr && snapshot.shares_list(earlier->snapshot_, list);
    lists_.push_back(is_same ? earlier->lists_[list] : std::make_shared<List>());
  }
}

index::IndexView GuardedIndex::view(index::IndexView plain) const {
  plain.codes = [this](uint32_t list) { return codes(list); };
  plain.vectors = [this](uint32_t list, uint32_t slot) { return vector(list, slot); };
  plain.cells = [this](uint32_t list, uint32_t attribute) { return cells(list, attribute); };
  return plain;
}

ByteSpan GuardedIndex::copy_in(const Lazy<store::SharedBytes>& copy,
                               const store::PartRef& part) const {
  if (part.file == 0) return {};
  return *copy.get([&] { return snapshot_.files().assembled(part); });
}

std::span<const uint8_t> GuardedIndex::codes(uint32_t list) const {
  const Lazy<store::SharedBytes>& copy = lists_[list]->codes;
  if (copy.find() == nullptr) snapshot_.codes(list);  // checks them against the shape
  return copy_in(copy, snapshot_.lists()[list].codes);
}

std::span<const int16_t> GuardedIndex::vector(uint32_t list, uint32_t slot) const {
  const std::span<const int16_t> digits = snapshot_.digits(list);
  const size_t width = snapshot_.shape().dimension;
  const auto check_of = [&](size_t i) {
    const ByteSpan bytes = store::bytes_of(digits.subspan(i * width, width));
    return static_cast<uint32_t>(store::checksum(bytes));
  };
  const std::vector<uint32_t>& checks = lists_[list]->vector_checks.get([&] {
    std::vector<uint32_t> all(digits.size() / width);
    for (size_t i = 0; i < all.size(); ++i) all[i] = check_of(i);
    snapshot_.reread(snapshot_.extras()[list].digits);
    return all;
  });
  if (check_of(slot) != checks[slot]) {
    throw store::Damage(snapshot_.files().file(snapshot_.extras()[list].digits.file).path(),
                        "a vector is not the one that was committed");
  }
  return digits.subspan(slot * width, width);
}

std::span<const uint64_t> GuardedIndex::cells(uint32_t list, uint32_t attribute) const {
  return snapshot_.cells(list, attribute,
                         copy_in(lists_[list]->cells, snapshot_.extras()[list].cells));
}

}  // namespace v3db::collection
