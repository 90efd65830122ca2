#include "commitment/manifest.h"

#include <algorithm>
#include <string>

#include "base/bytes.h"
#include "hash/sha256.h"
#include "hash/word.h"
#include "spec/metric.h"

namespace v3db {
namespace {

constexpr std::string_view kMagic = "v3db manifest";

// What format 2 adds.
Status validate_additions(const Manifest& manifest) {
  if (manifest.format == 1 && (manifest.grids != Grids() || manifest.rerank != 0 ||
                               manifest.min_matches != 0 || !manifest.attributes.empty())) {
    return Status::failure("format 1 has no narrow coordinates, re-ranking or attributes");
  }
  if (Status status = validate(manifest.grids); !status.ok()) return status;
  if (manifest.rerank > (manifest.grids.has_vectors() ? kMaxK : 0)) {
    return Status::failure("rerank must be at most " + std::to_string(kMaxK) +
                           ", and 0 where no vectors are committed");
  }
  return validate(manifest.attributes);
}

void write_additions(const Manifest& manifest, ByteWriter& out) {
  const Grids& grids = manifest.grids;
  for (const Grid& grid : {grids.centroid, grids.codeword, grids.vector}) {
    out.u8(grid.bits);
    out.u8(grid.step_log2);
  }
  out.u32(manifest.rerank);
  out.u32(manifest.min_matches);
  out.u8(static_cast<uint8_t>(manifest.attributes.size()));
  for (const AttributeSpec& attribute : manifest.attributes) {
    out.u8(static_cast<uint8_t>(attribute.type));
    out.text(attribute.name);
  }
}

void read_additions(ByteReader& in, Manifest& manifest) {
  Grids& grids = manifest.grids;
  for (Grid* grid : {&grids.centroid, &grids.codeword, &grids.vector}) *grid = {in.u8(), in.u8()};
  manifest.rerank = in.u32();
  manifest.min_matches = in.u32();
  manifest.attributes.resize(in.u8());
  for (AttributeSpec& attribute : manifest.attributes) {
    attribute.type = static_cast<AttributeType>(in.u8());
    attribute.name = in.text();
  }
}

}  // namespace

Status validate(const Manifest& manifest) {
  if (manifest.format < kManifestFormat || manifest.format > kLatestFormat) {
    return Status::failure("the manifest has format " + std::to_string(manifest.format) +
                           ", which this version of v3db does not know");
  }
  if (Status status = validate(manifest.shape); !status.ok()) return status;
  const MetricTraits metric = traits_of(manifest.metric);
  if (metric.name.empty() || manifest.format < metric.first_format) {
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
  if (!hash::is_canonical(manifest.root_mk) || !hash::is_canonical(manifest.root_cb)) {
    return Status::failure("a root in the manifest is not four canonical field elements");
  }
  return validate_additions(manifest);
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
  if (manifest.format >= 2) write_additions(manifest, out);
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
  if (manifest.format >= 2) read_additions(in, manifest);
  if (!std::ranges::equal(canonical_bytes(manifest), input)) {
    return Status::failure("these bytes are not a manifest");
  }
  if (Status status = validate(manifest); !status.ok()) return status;
  return manifest;
}

Bytes32 commitment_of(const Manifest& manifest) { return hash::sha256(canonical_bytes(manifest)); }

Status commitment::check_commitment(const Manifest& manifest, const Bytes32& commitment) {
  if (Status status = validate(manifest); !status.ok()) return status;
  if (commitment_of(manifest) == commitment) return Status::success();
  return Status::failure("the answer's manifest does not hash to its commitment");
}

}  // namespace v3db
