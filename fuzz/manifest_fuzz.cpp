// Reads the input both as a manifest's JSON and as its canonical bytes. The two forms must agree.
// Links: verifier
#include <algorithm>

#include "fuzz/require.h"
#include "v3db/json.h"

namespace v3db {
namespace {

void check_manifest(const Result<Manifest>& manifest) {
  if (!manifest.ok()) return fuzz::require_safe_to_print(manifest.message());
  const std::vector<uint8_t> bytes = canonical_bytes(*manifest);
  const Result<Manifest> from_bytes = parse_manifest(bytes.data(), bytes.size());
  fuzz::require(from_bytes.ok() == validate(*manifest).ok(), "only valid bytes are a manifest");
  fuzz::require(!from_bytes.ok() || *from_bytes == *manifest, "the bytes survive a round trip");
  const Result<Manifest> from_json = manifest_from_json(to_json(*manifest));
  fuzz::require(from_json.ok() && *from_json == *manifest, "the JSON survives a round trip");
}

}  // namespace
}  // namespace v3db

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace v3db;
  check_manifest(manifest_from_json({reinterpret_cast<const char*>(data), size}));
  const Result<Manifest> manifest = parse_manifest(data, size);
  check_manifest(manifest);
  fuzz::require(
      !manifest.ok() || std::ranges::equal(canonical_bytes(*manifest), std::span(data, size)),
      "a manifest has one encoding");
  return 0;
}
