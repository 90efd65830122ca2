// Any text is refused with a safe message, or is an answer that survives being written again.
// Links: verifier
#include "fuzz/require.h"
#include "spec/encoding.h"
#include "v3db/json.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace v3db;
  const Result<Answer> answer = answer_from_json({reinterpret_cast<const char*>(data), size});
  if (!answer.ok()) {
    fuzz::require_safe_to_print(answer.message());
    return 0;
  }
  const std::string text = to_json(*answer);
  fuzz::require_safe_to_print(text);
  const Result<Answer> again = answer_from_json(text);
  fuzz::require(again.ok() && *again == *answer, "an answer survives a round trip");

  const Manifest& manifest = answer->manifest;
  if (!validate(manifest).ok()) return 0;
  const auto query =
      encode_query(answer->query, manifest.shape, manifest.metric, manifest.scale_log2);
  if (!query.ok()) return 0;
  for (const int32_t value : *query) {
    fuzz::require(std::abs(value) <= kMaxQueryCoordinate, "an encoded query is within its bound");
  }
  return 0;
}
