#include "v3db/answer.h"

#include <cmath>
#include <tuple>

#include "base/nearest_rounding.h"
#include "spec/metric.h"

namespace v3db {

bool Answer::operator==(const Answer& other) const {
  const auto fields = [](const Answer& a) {
    return std::tie(a.commitment, a.manifest, a.query, a.k, a.n_probe, a.hits, a.attestation,
                    a.rerank, a.filter, a.widening);
  };
  return fields(*this) == fields(other);
}

std::optional<double> score_of(const Hit& hit, const Manifest& manifest) {
  if (!hit.distance && !hit.inner_product) return std::nullopt;
  const NearestRounding rounding;
  const volatile double encoded =
      hit.distance ? static_cast<double>(*hit.distance) : static_cast<double>(*hit.inner_product);
  // Between unit vectors the squared distance is 2 - 2 cos.
  const int halved = traits_of(manifest.metric).normalises ? 1 : 0;
  return std::ldexp(encoded, -2 * manifest.scale_log2 - halved);
}

}  // namespace v3db
