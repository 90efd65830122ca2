// Answers and manifests to and from JSON.
#include "spec/answer_json.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db {
namespace {

using json::Faults;
using json::Members;
using json::Value;
using Type = Value::Type;

// A hit, its members and its attributes, with room to spare so that an unknown key is named.
constexpr size_t kMaxHitValues = 4 * kMaxAttributes;
constexpr json::Limits kManifestLimits = {size_t{1} << 20, 1024};

constexpr std::pair<std::string_view, Grid Grids::*> kGridNames[] = {
    {"centroid", &Grids::centroid}, {"codeword", &Grids::codeword}, {"vector", &Grids::vector}};

void decode_additions(Members& in, Manifest& manifest, Faults& faults) {
  Members grids(in.get("grids", Type::kObject), "the grids", faults);
  for (const auto& [name, member] : kGridNames) {
    Members grid(grids.get(name, Type::kObject), "the " + std::string(name) + " grid", faults);
    manifest.grids.*member = {grid.u8("bits"), grid.u8("step_log2")};
  }
  manifest.rerank = in.u32("rerank");
  manifest.min_matches = in.u32("min_matches");
  for (const Value& item : in.get("attributes", Type::kArray).items()) {
    if (faults.malformed()) break;
    Members attribute(item, "a declared attribute", faults);
    const auto type = parse_attribute_type(attribute.text("type"));
    if (!type) attribute.fault(JsonFault::kRejected, "type", "must be keyword, int or bool");
    manifest.attributes.push_back({attribute.text("name"), type.value_or(AttributeType::kKeyword)});
  }
}

Hit decode_hit(const Value& value, size_t rank, const Manifest& manifest, Faults& faults) {
  Members in(value, "hit " + std::to_string(rank), faults);
  Hit hit{.id = in.text("id")};
  if (in.has("payload")) hit.payload = in.text("payload");
  if (in.has("distance")) hit.distance = in.number("distance", &Value::as_u64);
  if (manifest.format != 2) return hit;
  if (in.has("inner_product")) hit.inner_product = in.number("inner_product", &Value::as_i64);
  // The score only repeats the distance, so it may be left out but may not differ.
  if (in.has("score") && in.number("score", &Value::as_double) != score_of(hit, manifest)) {
    in.fault(JsonFault::kRejected, "score", "is not the one that its distance gives");
  }
  if (in.has("attributes")) {
    hit.attributes =
        in.take("attributes", attributes_from_json(in.get("attributes", Type::kObject)));
  }
  return hit;
}

void decode_additions(Members& in, Answer& answer, Faults& faults) {
  answer.rerank = in.u32("rerank");
  answer.salt = in.hex<32>("salt");
  if (in.has("filter")) {
    answer.filter = in.take("filter", filter_from_json(in.get("filter", Type::kObject)));
  }
  if (in.has("widening"))
    answer.widening = decode_widening(in.get("widening", Type::kObject), faults);
}

// A manifest of an unknown format is for validate() to refuse.
uint32_t answer_format(const Manifest& manifest) {
  return manifest.format == 2 ? 2 : kAnswerFormat;
}

Answer decode_answer(const Value& value, Faults& faults) {
  Members in(value, "the answer", faults);
  const Value& format = in.get("format", Type::kNumber);
  const uint32_t number = format.as_u32().value_or(0);
  if (number < kAnswerFormat || number > kLatestFormat) {
    in.fault(JsonFault::kMalformed, "format",
             "is " + printable(format.text(), 40) + ", which this version of v3db does not know");
  }
  Answer answer;
  answer.commitment = in.hex<32>("commitment");
  answer.manifest = decode_manifest(in.get("manifest", Type::kObject), faults);
  if (number != answer_format(answer.manifest)) {
    in.fault(JsonFault::kRejected, "format", "is not its manifest's");
  }
  if (number == 2) decode_additions(in, answer, faults);
  answer.query = in.numbers("query", &Value::as_double);
  answer.k = in.u32("k");
  answer.n_probe = in.u32("n_probe");
  const Status hits = in.get("hits", Type::kArray).for_each(kMaxHitValues, [&](const Value& item) {
    answer.hits.push_back(decode_hit(item, answer.hits.size() + 1, answer.manifest, faults));
    if (answer.hits.size() > kMaxK) in.fault(JsonFault::kMalformed, "hits", "has too many");
    return !faults.malformed();
  });
  if (!hits.ok()) in.fault(JsonFault::kMalformed, "hits", "is not valid: " + hits.message());
  if (in.has("attestation")) {
    answer.attestation = decode_attestation(in.get("attestation", Type::kObject), number, faults);
  }
  return answer;
}

Status malformed(const Status& status, JsonFault* fault) {
  if (fault != nullptr) *fault = JsonFault::kMalformed;
  return status;
}

void encode_additions(const Manifest& manifest, json::Writer& out) {
  out.key("grids").begin_object();
  for (const auto& [name, member] : kGridNames) {
    const Grid& grid = manifest.grids.*member;
    out.key(name).begin_object().key("bits").number(grid.bits);
    out.key("step_log2").number(grid.step_log2).end_object();
  }
  out.end_object();
  out.key("rerank").number(manifest.rerank);
  out.key("min_matches").number(manifest.min_matches);
  out.key("attributes").begin_array();
  for (const AttributeSpec& attribute : manifest.attributes) {
    out.begin_object().key("name").string(attribute.name);
    out.key("type").string(name_of(attribute.type)).end_object();
  }
  out.end_array();
}

void encode_additions(const Answer& answer, json::Writer& out) {
  out.key("rerank").number(answer.rerank);
  if (answer.filter) out.key("filter").raw(to_json(*answer.filter));
  if (answer.widening) encode_widening(*answer.widening, out.key("widening"));
  out.key("salt").hex(answer.salt);
}

void encode_manifest(const Manifest& manifest, json::Writer& out) {
  out.begin_object();
  out.key("format").number(manifest.format);
  out.key("dimension").number(manifest.shape.dimension);
  out.key("metric").string(name_of(manifest.metric));
  out.key("scale").number(std::ldexp(1.0, manifest.scale_log2));
  out.key("n_list").number(manifest.shape.n_list);
  out.key("n_probe").number(manifest.n_probe);
  out.key("capacity").number(manifest.shape.capacity);
  out.key("pq_m").number(manifest.shape.pq_m);
  out.key("pq_k").number(manifest.shape.pq_k);
  out.key("reveal_distances").boolean(manifest.reveal_distances);
  out.key("root_mk").hex(manifest.root_mk);
  out.key("root_cb").hex(manifest.root_cb);
  if (manifest.format == 2) encode_additions(manifest, out);
  out.end_object();
}

void encode_hit(const Hit& hit, const Manifest& manifest, json::Writer& out) {
  out.begin_object().key("id").string(hit.id).key("payload");
  if (hit.payload) {
    out.string(*hit.payload);
  } else {
    out.null();
  }
  if (hit.distance) out.key("distance").number(*hit.distance);
  if (manifest.format == 2) {
    if (hit.inner_product) out.key("inner_product").number(*hit.inner_product);
    if (const auto score = score_of(hit, manifest)) out.key("score").number(*score);
    if (!manifest.attributes.empty()) write_json(hit.attributes, out.key("attributes"));
  }
  out.end_object();
}

}  // namespace

Manifest decode_manifest(const Value& value, Faults& faults) {
  Members in(value, "the manifest", faults);
  Manifest manifest;
  manifest.format = in.u32("format");
  manifest.shape = {in.u32("dimension"), in.u32("n_list"), in.u32("capacity"), in.u32("pq_m"),
                    in.u32("pq_k")};
  const std::optional<Metric> metric = parse_metric(in.text("metric"));
  if (!metric) in.fault(JsonFault::kRejected, "metric", "must be l2, cosine or dot");
  manifest.metric = metric.value_or(Metric::kL2);
  int exponent = 0;
  if (std::frexp(in.number("scale", &Value::as_double), &exponent) != 0.5) {
    in.fault(JsonFault::kRejected, "scale", "must be a power of two");
  }
  manifest.scale_log2 = exponent - 1;
  manifest.n_probe = in.u32("n_probe");
  manifest.reveal_distances = in.boolean("reveal_distances");
  manifest.root_mk = in.hex<32>("root_mk");
  manifest.root_cb = in.hex<32>("root_cb");
  if (manifest.format == 2) decode_additions(in, manifest, faults);
  return manifest;
}

Widening decode_widening(const Value& value, Faults& faults) {
  Members in(value, "the widening", faults);
  return {in.u32("max_probe"), in.u32("probed"), in.boolean("limited")};
}

Attestation decode_attestation(const Value& value, uint32_t format, Faults& faults) {
  Members in(value, "the attestation", faults);
  Attestation attestation{.origin = in.text("origin"),
                          .version = in.number("version", &Value::as_u64),
                          .time_ms = in.number("time_ms", &Value::as_i64)};
  if (in.has("nonce")) attestation.nonce = in.text("nonce");
  if (format == 2) {
    attestation.latest = in.boolean("latest");
    attestation.prove_until_ms = in.number("prove_until_ms", &Value::as_i64);
    if (in.has("question")) attestation.question = in.text("question");
  }
  attestation.signature = in.hex<64>("signature");
  return attestation;
}

void encode_widening(const Widening& widening, json::Writer& out) {
  out.begin_object().key("max_probe").number(widening.max_probe);
  out.key("probed").number(widening.probed).key("limited").boolean(widening.limited).end_object();
}

void encode_attestation(const Attestation& attestation, uint32_t format, json::Writer& out) {
  out.begin_object();
  out.key("origin").string(attestation.origin);
  out.key("version").number(attestation.version);
  out.key("time_ms").number(attestation.time_ms);
  if (attestation.nonce) out.key("nonce").string(*attestation.nonce);
  if (format == 2) {
    out.key("latest").boolean(attestation.latest);
    out.key("prove_until_ms").number(attestation.prove_until_ms);
    if (attestation.question) out.key("question").string(*attestation.question);
  }
  out.key("signature").hex(attestation.signature);
  out.end_object();
}

std::string to_json(const Manifest& manifest) {
  json::Writer out;
  encode_manifest(manifest, out);
  return out.take();
}

std::string to_json(const Answer& answer) {
  json::Writer out;
  out.begin_object();
  out.key("format").number(answer_format(answer.manifest));
  out.key("commitment").hex(answer.commitment);
  encode_manifest(answer.manifest, out.key("manifest"));
  out.key("query").begin_array();
  for (const double coordinate : answer.query) out.number(coordinate);
  out.end_array();
  out.key("k").number(answer.k);
  out.key("n_probe").number(answer.n_probe);
  if (answer.manifest.format == 2) encode_additions(answer, out);
  out.key("hits").begin_array();
  for (const Hit& hit : answer.hits) encode_hit(hit, answer.manifest, out);
  out.end_array();
  if (answer.attestation) {
    encode_attestation(*answer.attestation, answer.manifest.format, out.key("attestation"));
  }
  return out.end_object().take();
}

Result<Answer> answer_from_json(const json::Value& value, JsonFault* fault) {
  Faults faults;
  Answer answer = decode_answer(value, faults);
  return faults.result(std::move(answer), fault);
}

Result<Answer> answer_from_json(std::string_view text, JsonFault* fault) {
  const Result<Value> value = json::parse(text, answer_limits(kMaxAnswerBytes));
  if (!value.ok()) return malformed(value.status(), fault);
  return answer_from_json(*value, fault);
}

Result<Manifest> manifest_from_json(const json::Value& value, JsonFault* fault) {
  Faults faults;
  const Manifest manifest = decode_manifest(value, faults);
  return faults.result(manifest, fault);
}

Result<Manifest> manifest_from_json(std::string_view text, JsonFault* fault) {
  const Result<Value> value = json::parse(text, kManifestLimits);
  if (!value.ok()) return malformed(value.status(), fault);
  return manifest_from_json(*value, fault);
}

}  // namespace v3db
