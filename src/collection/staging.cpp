#include "collection/staging.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <unordered_map>

#include "base/parallel.h"
#include "collection/list_draft.h"
#include "index/kernels.h"
#include "spec/metric.h"
#include "v3db/text.h"

namespace v3db::collection {
namespace {

// Longer numbers, such as hashes, do not move the numbering, which therefore never wraps.
constexpr size_t kMaxCountedDigits = 18;

uint64_t number_after(std::string_view id) {
  uint64_t number = 0;
  const auto [end, code] = std::from_chars(id.data(), id.data() + id.size(), number);
  const bool is_plain = code == std::errc() && end == id.data() + id.size() &&
                        id.size() <= kMaxCountedDigits && (id[0] != '0' || id.size() == 1);
  return is_plain ? number + 1 : 0;
}

[[noreturn]] void refuse_row(const std::string& place, const Message& why) {
  throw Error(ErrorKind::kBadInput, Message::of("{}: {}", place, why));
}

// Nothing that is staged is erased.
store::Record record_in(const store::Page& page, size_t i) {
  return store::parse_record(page.value(i), page.file()).value_or(store::Record());
}

// Keys are uniform, so each quarter of the range gets about a quarter of them.
void sort_keyed_rows(std::vector<uint64_t>& keys) {
  const auto split = [](auto begin, auto end, uint64_t bit) {
    return std::partition(begin, end, [bit](uint64_t key) { return (key >> bit & 1) == 0; });
  };
  const auto middle = split(keys.begin(), keys.end(), 63);
  const std::array bounds = {keys.begin(), split(keys.begin(), middle, 62), middle,
                             split(middle, keys.end(), 62), keys.end()};
  parallel_for(bounds.size() - 1, [&](size_t i) { std::sort(bounds[i], bounds[i + 1]); });
}

void check_record(const store::Record& record, const std::function<std::string()>& place) {
  if (record.id.empty()) refuse_row(place(), "the id is empty. Give every row an id, or none");
  if (record.id.size() > kMaxIdBytes) {
    refuse_row(place(), "the id is longer than " + std::to_string(kMaxIdBytes) + " bytes");
  }
  const std::string_view payload = record.payload.value_or("");
  if (payload.size() > kMaxPayloadBytes) {
    refuse_row(place(),
               "the payload is longer than " + std::to_string(kMaxPayloadBytes) + " bytes");
  }
  if (!is_utf8(record.id)) refuse_row(place(), "the id " + quote(record.id) + " is not UTF-8");
  if (!is_utf8(payload)) refuse_row(place(), "the payload is not UTF-8");
}

}  // namespace

void throw_too_many_rows() {
  throw Error(ErrorKind::kTooLarge, Message::of("a collection holds at most {} vectors", kMaxRows));
}

Staging::Staging(store::SnapshotWriter& writer, uint32_t dimension, const store::Root& settings)
    : writer_(writer),
      dimension_(dimension),
      manifest_(settings.manifest),
      id_seed_(settings.id_seed),
      records_({}, writer, kRecordPageBytes),
      vectors_({}, writer, kVectorPageBytes) {
  for (const AttributeSpec& spec : manifest_.attributes) cells_in_row_ += cell_count(spec.type);
}

void Staging::take(store::Record record, const Attributes& attributes,
                   std::span<const float> vector, const std::function<std::string()>& place) {
  check_record(record, place);
  if (const Status status = validate(attributes, manifest_.attributes); !status.ok()) {
    refuse_row(place(), status.message());
  }
  const std::vector<uint8_t> packed = store::pack_attributes(attributes, manifest_.attributes);
  record.attributes = packed;
  add(record, vector);
}

void Staging::add(const store::Record& record, std::span<const float> vector) {
  if (count_ == kMaxRows) throw_too_many_rows();
  serialise(record, scratch_);
  records_.put(count_, scratch_);
  if (dimension_ > 0) vectors_.put(count_, store::bytes_of(vector));
  next_number_ = std::max(next_number_, number_after(record.id));
  ++count_;
}

void Staging::take_all(VectorSource& source, const Intake& intake, const Progress& progress) {
  VectorBatch batch;
  while (source.next(batch)) {
    take_batch(batch, source, intake);
    report(progress, "reading", count_ + skipped(), source.size_hint().value_or(0));
  }
  finish(source.name(), [&](uint64_t row) { return source.place(source_row(row)); });
  report(progress, "checking ids", count_, count_);
}

void Staging::take_batch(const VectorBatch& batch, const VectorSource& source,
                         const Intake& intake) {
  const uint64_t first = count_ + skipped();
  if (first == 0) is_numbered_ = batch.ids.empty();
  if (batch.values.size() != batch.rows * dimension_ ||
      batch.ids.size() != (is_numbered_ ? 0 : batch.rows) ||
      (!batch.payloads.empty() && batch.payloads.size() != batch.rows) ||
      (!batch.attributes.empty() && batch.attributes.size() != batch.rows)) {
    refuse_row(source.name(), "its numbers of vectors, ids, payloads and attributes differ");
  }
  size_t i = 0;
  const std::function place = [&] { return source.name() + ", " + source.place(first + i); };
  const Attributes none;
  std::string number;
  for (; i < batch.rows; ++i) {
    const auto vector = std::span(batch.values).subspan(i * dimension_, dimension_);
    const float largest = index::largest_magnitude(vector);
    if (!std::isfinite(largest)) {
      const auto bad = std::ranges::find_if_not(vector, [](float x) { return std::isfinite(x); });
      refuse_row(
          place() + ", column " + std::to_string(bad - vector.begin()) + " (counting from 0)",
          std::string(std::isnan(*bad) ? "NaN" : "infinity") +
              " is not a coordinate. Repair the row or leave it out");
    }
    if (largest == 0 && traits_of(manifest_.metric).normalises) {
      if (!intake.skip_zero_vectors) {
        refuse_row(place(),
                   Message::of("a zero vector has no direction, so cosine cannot rank it. Pass "
                               "{} to leave such rows out",
                               Option("skip_zero_vectors", true)));
      }
      skipped_at_.push_back(count_);
      continue;
    }
    if (is_numbered_) number = std::to_string(intake.first_number + first + i);
    store::Record record{is_numbered_ ? number : batch.ids[i], std::nullopt};
    if (!batch.payloads.empty()) record.payload = batch.payloads[i];
    take(record, batch.attributes.empty() ? none : batch.attributes[i], vector, place);
  }
  if (is_numbered_) next_number_ = intake.first_number + first + batch.rows;
}

void Staging::finish(const std::string& name, const std::function<std::string(uint64_t)>& place) {
  record_pages_ = records_.finish();
  vector_pages_ = vectors_.finish();
  hash_records();
  sort_keyed_rows(keyed_rows_);
  refuse_repeated_id(name, place);
}

void Staging::hash_records() {
  items_.resize(count_);
  cells_.resize(count_ * cells_in_row_);
  keyed_rows_.resize(count_);
  parallel_for(record_pages_.size(), [&](size_t number) {
    const std::vector<uint8_t> bytes = writer_.read(record_pages_[number].part);
    const store::Page page(bytes, writer_.path());
    for (size_t i = 0; i < page.keys().size(); ++i) {
      const uint64_t row = page.keys()[i];
      const store::Record record = record_in(page, i);
      const RecordDigest digest = digest_of(manifest_, record, page.file());
      items_[row] = digest.item;
      std::ranges::copy(digest.cells, cells_.data() + row * cells_in_row_);
      keyed_rows_[row] = uint64_t{store::id_key(record.id, id_seed_)} << 32 | row;
    }
  });
}

// Names the earliest row that repeats an id, so that the message does not depend on the seed.
void Staging::refuse_repeated_id(const std::string& name,
                                 const std::function<std::string(uint64_t)>& place) const {
  uint64_t original = 0;
  uint64_t repeat = count_;
  for (size_t begin = 0, end = 0; begin < count_; begin = end) {
    while (end < count_ && keyed_rows_[end] >> 32 == keyed_rows_[begin] >> 32) ++end;
    if (end - begin == 1 || static_cast<uint32_t>(keyed_rows_[begin + 1]) >= repeat) continue;
    std::unordered_map<std::string, uint64_t> seen;
    for (size_t i = begin; i < end; ++i) {
      const uint64_t row = static_cast<uint32_t>(keyed_rows_[i]);
      if (row >= repeat) break;
      if (const auto [earlier, is_new] = seen.emplace(id_of(row), row); !is_new) {
        original = earlier->second;
        repeat = row;
      }
    }
  }
  if (repeat == count_) return;
  refuse_row(name, "the id " + quote(id_of(repeat)) + " comes twice, in " + place(original) +
                       " and in " + place(repeat) + ". Give each row its own id");
}

std::string Staging::id_of(uint64_t row) const {
  const std::vector<uint8_t> bytes = writer_.read(record_pages_[page_for(record_pages_, row)].part);
  const store::Page page(bytes, writer_.path());
  return std::string(record_in(page, row - page.keys()[0]).id);
}

uint64_t Staging::source_row(uint64_t row) const {
  return row + (std::ranges::upper_bound(skipped_at_, row) - skipped_at_.begin());
}

// Reading, rather than mapping, keeps the vectors out of this process's resident memory.
void Staging::read_vectors(uint64_t first, std::span<float> out) const {
  if (out.empty()) return;
  const size_t row_bytes = dimension_ * sizeof(float);
  std::span<uint8_t> rest(reinterpret_cast<uint8_t*>(out.data()), out.size_bytes());
  for (size_t i = page_for(vector_pages_, first); !rest.empty(); ++i) {
    const uint64_t begin = vector_pages_[i].first_key;
    const uint64_t end = i + 1 < vector_pages_.size() ? vector_pages_[i + 1].first_key : count_;
    const size_t size = std::min<uint64_t>(rest.size(), (end - first) * row_bytes);
    writer_.read(vector_pages_[i].part,
                 store::Page::values_offset(end - begin) + (first - begin) * row_bytes,
                 rest.first(size));
    rest = rest.subspan(size);
    first = end;
  }
}

index::Rows Staging::rows() const {
  return {count_, dimension_,
          [this](uint64_t first, std::span<float> out) { read_vectors(first, out); }};
}

void Staging::for_each(const RowVisitor& visit) const {
  std::vector<float> values;
  for (const store::PageRef& ref : record_pages_) {
    const std::vector<uint8_t> bytes = writer_.read(ref.part);
    const store::Page page(bytes, writer_.path());
    values.resize(page.keys().size() * dimension_);
    read_vectors(ref.first_key, values);
    for (size_t i = 0; i < page.keys().size(); ++i) {
      visit(page.keys()[i], record_in(page, i),
            std::span(values).subspan(i * dimension_, dimension_));
    }
  }
}

}  // namespace v3db::collection
