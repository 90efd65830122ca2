#include "store/root.h"

#include <xxhash.h>

#include <algorithm>
#include <array>
#include <functional>

namespace v3db::store {
namespace {

constexpr size_t kRecordHeaderBytes = 5;

// These two fix the order in which the fields are stored.
constexpr std::array kStoredSizes = {&index::BuildOptions::n_list, &index::BuildOptions::n_probe,
                                     &index::BuildOptions::capacity, &index::BuildOptions::pq_m,
                                     &index::BuildOptions::pq_k};
constexpr std::array kStoredRefs = {&Root::centroids, &Root::codebooks, &Root::digests,
                                    &Root::lists,     &Root::records,   &Root::vectors,
                                    &Root::ids};

void append_bytes(ByteSpan bytes, std::vector<uint8_t>& out) {
  out.insert(out.end(), bytes.begin(), bytes.end());
}

}  // namespace

std::vector<uint8_t> serialise(const Root& root) {
  ByteWriter out;
  const std::vector<uint8_t> manifest = canonical_bytes(root.manifest);
  out.u64(manifest.size());
  out.raw(manifest);
  out.raw(root.salt);
  out.u64(root.count);
  out.u64(root.next_row);
  out.u64(root.next_number);
  out.u64(root.id_seed);
  out.u8(root.has_vectors ? 1 : 0);
  for (const auto size : kStoredSizes) out.u32((root.options.*size).value_or(0));
  out.u64(root.options.seed);
  out.u64(root.training.count);
  out.u64(std::bit_cast<uint64_t>(root.training.error));
  out.u64(root.training.added_count);
  out.u64(std::bit_cast<uint64_t>(root.training.added_error));
  out.u64(root.training.moved);
  for (const auto ref : kStoredRefs) write_ref(out, root.*ref);
  out.u32(static_cast<uint32_t>(root.files.size()));
  for (const uint32_t file : root.files) out.u32(file);
  return out.take();
}

Root parse_root(ByteSpan bytes, const Path& file) {
  ByteReader in(bytes);
  const ByteSpan manifest_bytes = in.raw(in.u64());
  const Result<Manifest> manifest = parse_manifest(manifest_bytes.data(), manifest_bytes.size());
  if (!manifest.ok()) throw Damage(file, manifest.message());
  Root root;
  root.manifest = *manifest;
  root.salt = in.bytes32();
  root.count = in.u64();
  root.next_row = in.u64();
  root.next_number = in.u64();
  root.id_seed = in.u64();
  root.has_vectors = in.u8() != 0;
  root.options.metric = root.manifest.metric;
  for (const auto size : kStoredSizes) {
    if (const uint32_t value = in.u32(); value != 0) root.options.*size = value;
  }
  root.options.seed = in.u64();
  root.training = {in.u64(), std::bit_cast<double>(in.u64()), in.u64(),
                   std::bit_cast<double>(in.u64()), in.u64()};
  for (const auto ref : kStoredRefs) root.*ref = read_ref(in);
  const uint32_t file_count = in.u32();
  if (!in.ok() || in.remaining() != uint64_t{file_count} * 4) {
    throw Damage(file, "its root has the wrong size");
  }
  root.files.resize(file_count);
  for (uint32_t& number : root.files) number = in.u32();
  if (root.files.empty() || root.files[0] == 0 ||
      std::ranges::adjacent_find(root.files, std::greater_equal()) != root.files.end()) {
    throw Damage(file, "its root lists files out of order");
  }
  return root;
}

void serialise(const Record& record, std::vector<uint8_t>& out) {
  const std::string_view payload = record.payload.value_or("");
  const auto id_size = static_cast<uint32_t>(record.id.size());
  out.resize(kRecordHeaderBytes + id_size + payload.size());
  std::memcpy(out.data(), &id_size, sizeof id_size);
  out[sizeof id_size] = record.payload ? 1 : 0;
  std::ranges::copy(as_bytes(payload),
                    std::ranges::copy(as_bytes(record.id), out.begin() + kRecordHeaderBytes).out);
}

Record parse_record(ByteSpan bytes, const Path& file) {
  if (bytes.size() >= kRecordHeaderBytes) {
    const auto id_size = load<uint32_t>(bytes.data());
    const uint8_t has_payload = bytes[sizeof id_size];
    const std::string_view text(reinterpret_cast<const char*>(bytes.data()) + kRecordHeaderBytes,
                                bytes.size() - kRecordHeaderBytes);
    if (has_payload == 0 && id_size == text.size()) return {text, std::nullopt};
    if (has_payload == 1 && id_size <= text.size()) {
      return {text.substr(0, id_size), text.substr(id_size)};
    }
  }
  throw Damage(file, "an item's id does not fit its record");
}

void append_location(const Location& location, std::vector<uint8_t>& out) {
  append_bytes(bytes_of(std::array{location.row}), out);
  append_bytes(bytes_of(std::array{location.list}), out);
}

Location location_at(ByteSpan bytes, size_t i) {
  const uint8_t* entry = &bytes[i * kLocationBytes];
  return {load<uint64_t>(entry), load<uint32_t>(entry + sizeof(uint64_t))};
}

uint32_t id_key(std::string_view id, uint64_t seed) {
  return static_cast<uint32_t>(XXH3_64bits_withSeed(id.data(), id.size(), seed));
}

}  // namespace v3db::store
