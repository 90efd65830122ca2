#include "v3db/manifest.h"

#include <algorithm>
#include <string>

#include "base/bytes.h"
#include "hash/sha256.h"

namespace v3db {
namespace {

constexpr std::string_view kMagic = "v3db manifest";

bool is_canonical_digest(const Bytes32& digest) {
  for (size_t i = 0; i < digest.size(); i += 8) {
    if (load_be64(&digest[i]) >= 0xffffffff00000001) return false;
  }
  return true;
}

}  // namespace

Status validate(const Manifest& manifest) {
  if (manifest.format != kManifestFormat) {
    return Status::failure("the manifest has format " + std::to_string(manifest.format) +
                           ", which this version of v3db does not know");
  }
  if (Status status = validate(manifest.shape); !status.ok()) return status;
  if (manifest.metric != Metric::kL2 && manifest.metric != Metric::kCosine) {
    return Status::failure("the manifest's metric is unknown");
  }
  if (manifest.scale_log2 < -kMaxScaleLog2 || manifest.scale_log2 > kMaxScaleLog2) {
    return Status::failure("the manifest's scale is out of range");
  }
  if (manifest.n_probe < 1 || manifest.n_probe > manifest.shape.n_list) {
    return Status::failure("n_probe is " + std::to_string(manifest.n_probe) +
                           ", but must be from 1 to n_list, " +
                           std::to_string(manifest.shape.n_list));
  }
  if (!is_canonical_digest(manifest.root_mk) || !is_canonical_digest(manifest.root_cb)) {
    return Status::failure("a root in the manifest is not four canonical field elements");
  }
  return Status::success();
}

std::vector<uint8_t> canonical_bytes(const Manifest& manifest) {
  ByteWriter out;
  out.raw(as_bytes(kMagic));
  out.u32(manifest.format);
  out.u32(manifest.shape.dimension);
  out.u8(static_cast<uint8_t>(manifest.metric));
  out.u32(static_cast<uint32_t>(manifest.scale_log2));
  out.u32(manifest.shape.n_list);
  out.u32(manifest.shape.capacity);
  out.u32(manifest.shape.pq_m);
  out.u32(manifest.shape.pq_k);
  out.u32(manifest.n_probe);
  out.u8(manifest.reveal_distances ? 1 : 0);
  out.raw(manifest.root_mk);
  out.raw(manifest.root_cb);
  return out.take();
}

Result<Manifest> parse_manifest(const uint8_t* bytes, size_t size) {
  const ByteSpan input(bytes, size);
  ByteReader in(input);
  in.raw(kMagic.size());
  Manifest manifest;
  manifest.format = in.u32();
  manifest.shape.dimension = in.u32();
  manifest.metric = static_cast<Metric>(in.u8());
  manifest.scale_log2 = static_cast<int32_t>(in.u32());
  manifest.shape.n_list = in.u32();
  manifest.shape.capacity = in.u32();
  manifest.shape.pq_m = in.u32();
  manifest.shape.pq_k = in.u32();
  manifest.n_probe = in.u32();
  manifest.reveal_distances = in.u8() != 0;
  manifest.root_mk = in.bytes32();
  manifest.root_cb = in.bytes32();
  if (!std::ranges::equal(canonical_bytes(manifest), input)) {
    return Status::failure("these bytes are not a manifest");
  }
  if (Status status = validate(manifest); !status.ok()) return status;
  return manifest;
}

Bytes32 commitment_of(const Manifest& manifest) { return hash::sha256(canonical_bytes(manifest)); }

}  // namespace v3db
