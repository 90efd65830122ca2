#include "store/root.h"

#include <array>

namespace v3db::store {
namespace {

// These two fix the order in which the fields are stored.
constexpr std::array kStoredSizes = {&index::BuildOptions::n_list, &index::BuildOptions::n_probe,
                                     &index::BuildOptions::capacity, &index::BuildOptions::pq_m,
                                     &index::BuildOptions::pq_k};
constexpr std::array kStoredRefs = {&Root::centroids, &Root::codebooks, &Root::digests,
                                    &Root::lists,     &Root::records,   &Root::vectors,
                                    &Root::ids};

template <class T>
void write_optional(ByteWriter& out, const std::optional<T>& value) {
  out.u8(value ? 1 : 0);
  out.u64(std::bit_cast<uint64_t>(static_cast<double>(value.value_or(0))));
}

// Every stored value is a size or a share.
std::optional<double> read_optional(ByteReader& in) {
  const bool is_given = in.u8() != 0;
  const auto value = std::bit_cast<double>(in.u64());
  return is_given && value >= 0 && value <= UINT32_MAX ? std::optional(value) : std::nullopt;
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
  out.u32(0);
  out.u32(root.first_file);
  write_ref(out, root.extras);
  out.raw(root.training_digest);
  write_optional(out, root.options.rerank);
  write_optional(out, root.options.recall);
  write_optional(out, root.training.recall);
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
  root.options.format = root.manifest.format;
  for (const auto size : kStoredSizes) {
    if (const uint32_t value = in.u32(); value != 0) root.options.*size = value;
  }
  root.options.seed = in.u64();
  root.training = {in.u64(), std::bit_cast<double>(in.u64()), in.u64(),
                   std::bit_cast<double>(in.u64()), in.u64()};
  for (const auto ref : kStoredRefs) root.*ref = read_ref(in);
  // A root in a snapshot file of format 1 ends with the numbers of its files, ascending.
  const uint64_t listed_files = in.u32();
  root.first_file = in.u32();
  if (listed_files > 0) {
    in.raw(4 * (listed_files - 1));
  } else {
    root.extras = read_ref(in);
    root.training_digest = in.bytes32();
    if (const auto rerank = read_optional(in)) root.options.rerank = static_cast<uint32_t>(*rerank);
    root.options.recall = read_optional(in);
    root.training.recall = read_optional(in);
  }
  if (!in.ok() || in.remaining() != 0) throw Damage(file, "its root has the wrong size");
  return root;
}

}  // namespace v3db::store
