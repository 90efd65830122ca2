// Answers and manifests to and from JSON.
#include <algorithm>
#include <cmath>
#include <utility>

#include "base/bytes.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db {
namespace {

using json::Value;
using Type = Value::Type;

// Enough for the longest query and for kMaxK hits of three members each.
constexpr json::Limits kAnswerLimits = {kMaxAnswerBytes, 4 * size_t{kMaxK} + 2 * kMaxDimension};
constexpr json::Limits kManifestLimits = {size_t{1} << 20, 1024};

// Decoding goes on after a fault, so that a malformed text is reported as such wherever its other
// faults lie.
class Faults {
 public:
  void add(JsonFault fault, std::string message) {
    if (!message_.empty() && (fault_ == JsonFault::kMalformed || fault == fault_)) return;
    fault_ = fault;
    message_ = std::move(message);
  }
  bool malformed() const { return !message_.empty() && fault_ == JsonFault::kMalformed; }

  template <class T>
  Result<T> result(T value, JsonFault* fault) const {
    if (message_.empty()) return value;
    if (fault != nullptr) *fault = fault_;
    return Status::failure(message_);
  }

 private:
  JsonFault fault_ = JsonFault::kMalformed;
  std::string message_;
};

// The members of one object. A getter that finds a fault records it and returns zero or nothing.
class Members {
 public:
  Members(const Value& object, std::string name, std::initializer_list<std::string_view> keys,
          Faults& faults)
      : object_(object), name_(std::move(name)), faults_(faults) {
    if (!object.is_object()) {
      faults_.add(JsonFault::kMalformed, name_ + " must be a JSON object");
    } else if (const Status status = object.only_keys(keys); !status.ok()) {
      faults_.add(JsonFault::kRejected,
                  name_ + " has the " + status.message() + ", which no proof covers");
    }
  }

  void fault(JsonFault fault, std::string_view key, std::string_view cause) {
    faults_.add(fault, quote(key) + " in " + name_ + " " + std::string(cause));
  }

  bool has(std::string_view key) const {
    const Value* member = object_.find(key);
    return member != nullptr && !member->is_null();
  }

  const Value& get(std::string_view key, Type type) {
    static const Value nothing;
    constexpr std::string_view kMustBe[] = {"must be null",     "must be true or false",
                                            "must be a number", "must be a string",
                                            "must be an array", "must be an object"};
    const Value* member = object_.find(key);
    if (member != nullptr && member->type() == type) return *member;
    fault(JsonFault::kMalformed, key,
          member == nullptr ? "is missing" : kMustBe[static_cast<size_t>(type)]);
    return nothing;
  }

  const std::string& text(std::string_view key) { return get(key, Type::kString).text(); }

  template <class T>
  T number(std::string_view key, std::optional<T> (Value::*convert)() const) {
    const Value& member = get(key, Type::kNumber);
    const std::optional<T> value = (member.*convert)();
    if (!value) fault(JsonFault::kRejected, key, "cannot be " + printable(member.text(), 40));
    return value.value_or(0);
  }

  uint32_t u32(std::string_view key) { return number(key, &Value::as_u32); }

  template <size_t N>
  std::array<uint8_t, N> hex(std::string_view key) {
    std::array<uint8_t, N> out{};
    const auto bytes = from_hex(text(key));
    if (bytes && bytes->size() == N) {
      std::copy(bytes->begin(), bytes->end(), out.begin());
    } else {
      fault(JsonFault::kRejected, key, "must be " + std::to_string(2 * N) + " hexadecimal digits");
    }
    return out;
  }

 private:
  const Value& object_;
  std::string name_;
  Faults& faults_;
};

Manifest decode_manifest(const Value& value, Faults& faults) {
  Members in(value, "the manifest",
             {"format", "dimension", "metric", "scale", "n_list", "n_probe", "capacity", "pq_m",
              "pq_k", "reveal_distances", "root_mk", "root_cb"},
             faults);
  Manifest manifest;
  manifest.format = in.u32("format");
  manifest.shape = {in.u32("dimension"), in.u32("n_list"), in.u32("capacity"), in.u32("pq_m"),
                    in.u32("pq_k")};
  const std::optional<Metric> metric = parse_metric(in.text("metric"));
  if (!metric) in.fault(JsonFault::kRejected, "metric", "must be l2 or cosine");
  manifest.metric = metric.value_or(Metric::kL2);
  int exponent = 0;
  if (std::frexp(in.number("scale", &Value::as_double), &exponent) != 0.5) {
    in.fault(JsonFault::kRejected, "scale", "must be a power of two");
  }
  manifest.scale_log2 = exponent - 1;
  manifest.n_probe = in.u32("n_probe");
  manifest.reveal_distances = in.get("reveal_distances", Type::kBool).as_bool().value_or(false);
  manifest.root_mk = in.hex<32>("root_mk");
  manifest.root_cb = in.hex<32>("root_cb");
  return manifest;
}

Hit decode_hit(const Value& value, size_t rank, Faults& faults) {
  Members in(value, "hit " + std::to_string(rank), {"id", "payload", "distance"}, faults);
  Hit hit{.id = in.text("id")};
  if (in.has("payload")) hit.payload = in.text("payload");
  if (in.has("distance")) hit.distance = in.number("distance", &Value::as_u64);
  return hit;
}

Attestation decode_attestation(const Value& value, Faults& faults) {
  Members in(value, "the attestation", {"origin", "version", "time_ms", "nonce", "signature"},
             faults);
  Attestation attestation{.origin = in.text("origin"),
                          .version = in.number("version", &Value::as_u64),
                          .time_ms = in.number("time_ms", &Value::as_i64)};
  if (in.has("nonce")) attestation.nonce = in.text("nonce");
  attestation.signature = in.hex<64>("signature");
  return attestation;
}

Answer decode_answer(const Value& value, Faults& faults) {
  Members in(value, "the answer",
             {"format", "commitment", "manifest", "query", "k", "n_probe", "hits", "attestation"},
             faults);
  if (const Value& format = in.get("format", Type::kNumber); format.as_u32() != kAnswerFormat) {
    in.fault(JsonFault::kMalformed, "format",
             "is " + printable(format.text(), 40) + ", which this version of v3db does not know");
  }
  Answer answer;
  answer.commitment = in.hex<32>("commitment");
  answer.manifest = decode_manifest(in.get("manifest", Type::kObject), faults);
  for (const Value& item : in.get("query", Type::kArray).items()) {
    const std::optional<double> coordinate = item.as_double();
    if (!coordinate) {
      in.fault(item.is_number() ? JsonFault::kRejected : JsonFault::kMalformed, "query",
               "must hold only finite numbers");
      break;
    }
    answer.query.push_back(*coordinate);
  }
  answer.k = in.u32("k");
  answer.n_probe = in.u32("n_probe");
  for (const Value& item : in.get("hits", Type::kArray).items()) {
    if (faults.malformed()) break;
    answer.hits.push_back(decode_hit(item, answer.hits.size() + 1, faults));
  }
  if (in.has("attestation")) {
    answer.attestation = decode_attestation(in.get("attestation", Type::kObject), faults);
  }
  return answer;
}

Status malformed(const Status& status, JsonFault* fault) {
  if (fault != nullptr) *fault = JsonFault::kMalformed;
  return status;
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
  out.end_object();
}

void encode_hit(const Hit& hit, json::Writer& out) {
  out.begin_object().key("id").string(hit.id).key("payload");
  if (hit.payload) {
    out.string(*hit.payload);
  } else {
    out.null();
  }
  if (hit.distance) out.key("distance").number(*hit.distance);
  out.end_object();
}

void encode_attestation(const Attestation& attestation, json::Writer& out) {
  out.begin_object();
  out.key("origin").string(attestation.origin);
  out.key("version").number(attestation.version);
  out.key("time_ms").number(attestation.time_ms);
  if (attestation.nonce) out.key("nonce").string(*attestation.nonce);
  out.key("signature").hex(attestation.signature);
  out.end_object();
}

}  // namespace

std::string to_json(const Manifest& manifest) {
  json::Writer out;
  encode_manifest(manifest, out);
  return out.take();
}

std::string to_json(const Answer& answer) {
  json::Writer out;
  out.begin_object();
  out.key("format").number(kAnswerFormat);
  out.key("commitment").hex(answer.commitment);
  encode_manifest(answer.manifest, out.key("manifest"));
  out.key("query").begin_array();
  for (const double coordinate : answer.query) out.number(coordinate);
  out.end_array();
  out.key("k").number(answer.k);
  out.key("n_probe").number(answer.n_probe);
  out.key("hits").begin_array();
  for (const Hit& hit : answer.hits) encode_hit(hit, out);
  out.end_array();
  if (answer.attestation) encode_attestation(*answer.attestation, out.key("attestation"));
  return out.end_object().take();
}

Result<Answer> answer_from_json(const json::Value& value, JsonFault* fault) {
  Faults faults;
  Answer answer = decode_answer(value, faults);
  return faults.result(std::move(answer), fault);
}

Result<Answer> answer_from_json(std::string_view text, JsonFault* fault) {
  const Result<Value> value = json::parse(text, kAnswerLimits);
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
