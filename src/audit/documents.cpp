// Bundles, proofs about the log, and evidence, as JSON.
#include <type_traits>
#include <utility>

#include "audit/spelling.h"
#include "v3db/audit.h"
#include "v3db/json.h"

namespace v3db {
namespace {

constexpr std::string_view kBundleType = "bundle";
constexpr std::string_view kInclusionType = "inclusion_proof";
constexpr std::string_view kConsistencyType = "consistency_proof";
constexpr std::string_view kEvidenceType = "evidence";

// A tree of fewer than 2^64 leaves has no longer path.
constexpr size_t kMaxPathLength = 65;
// Room for kMaxK hits of three members each, and a query.
constexpr json::Limits kBundleLimits{.bytes = kMaxBundleBytes, .values = size_t{5} * kMaxK};

json::Writer begin_document(std::string_view type) {
  json::Writer out;
  out.begin_object().key("format").number(kAuditFormat).key("type").string(type);
  return out;
}

void write_hashes(json::Writer& out, const std::vector<Bytes32>& hashes) {
  out.key("hashes").begin_array();
  for (const Bytes32& hash : hashes) out.hex(hash);
  out.end_array();
}

// Reads the members of one object. After a failure the readers return empty values, and finish()
// gives the first failure.
class Members {
 public:
  Members(const json::Value& object, std::string_view name) : object_(object), name_(name) {
    if (!object.is_object()) fail("it is not a JSON object");
  }

  void require_type(std::string_view type) {
    const json::Value* stated = object_.find("type");
    if (stated == nullptr || stated->as_string() != type) {
      fail(R"(its "type" is not ")" + std::string(type) + "\"");
    }
    if (const uint64_t format = integer("format"); format != kAuditFormat) {
      fail("it has format " + std::to_string(format) +
           ", which this version of v3db does not know");
    }
  }

  uint64_t integer(std::string_view key, uint64_t most = UINT64_MAX) {
    const auto value = member(key).as_u64();
    if (!value || *value > most) expected(key, "a whole number from 0 to " + std::to_string(most));
    return value.value_or(0);
  }

  std::string text(std::string_view key) {
    const auto value = member(key).as_string();
    if (!value) expected(key, "a string");
    return std::string(value.value_or(""));
  }

  Bytes32 hash(std::string_view key) { return hash(member(key), key); }

  std::vector<Bytes32> hashes() {
    const json::Value& list = member("hashes");
    std::vector<Bytes32> hashes;
    if (!list.is_array() || list.items().size() > kMaxPathLength) {
      expected("hashes", "a list of at most " + std::to_string(kMaxPathLength) + " hashes");
      return hashes;
    }
    for (const json::Value& item : list.items()) hashes.push_back(hash(item, "hashes"));
    return hashes;
  }

  std::vector<uint8_t> base64(std::string_view key) {
    const auto text = member(key).as_string();
    auto bytes = text ? auditing::from_base64(*text) : std::nullopt;
    if (bytes) return std::move(*bytes);
    expected(key, "base64");
    return {};
  }

  // A member that is left out counts as null.
  bool has(std::string_view key) const { return !member(key).is_null(); }

  template <class Read>
  auto nested(std::string_view key, Read read) {
    auto result = read(member(key));
    using Value = std::remove_reference_t<decltype(*result)>;
    if (result.ok()) return std::move(*result);
    fail("in \"" + std::string(key) + "\", " + result.message());
    return Value{};
  }

  template <class T>
  Result<T> finish(T value, std::initializer_list<std::string_view> keys) {
    if (Status known = object_.only_keys(keys); !known.ok()) fail(known.message());
    if (!status_.ok()) return status_;
    return value;
  }

 private:
  const json::Value& member(std::string_view key) const {
    const json::Value* found = object_.find(key);
    return found != nullptr ? *found : null_;
  }

  Bytes32 hash(const json::Value& value, std::string_view key) {
    const auto bytes = bytes32_from_hex(value.as_string().value_or(""));
    if (!bytes) expected(key, "64 hexadecimal digits for each hash");
    return bytes.value_or(Bytes32{});
  }

  void expected(std::string_view key, const std::string& what) {
    fail("\"" + std::string(key) + "\" must be " + what);
  }

  void fail(const std::string& reason) {
    if (status_.ok()) status_ = Status::failure("this is not " + name_ + ": " + reason);
  }

  const json::Value& object_;
  const json::Value null_{};
  std::string name_;
  Status status_ = Status::success();
};

Result<LogEntry> read_entry(const json::Value& value) {
  Members in(value, "a log entry");
  const LogEntry entry{in.integer("version"), in.hash("commitment"),
                       static_cast<int64_t>(in.integer("time_ms", kMaxTimeMs))};
  return in.finish(entry, {"version", "commitment", "time_ms"});
}

Result<InclusionProof> read_inclusion(const json::Value& value) {
  Members in(value, "an inclusion proof");
  in.require_type(kInclusionType);
  InclusionProof proof{in.nested("entry", read_entry), in.hashes()};
  return in.finish(std::move(proof), {"format", "type", "entry", "hashes"});
}

Result<ConsistencyProof> read_consistency(const json::Value& value) {
  Members in(value, "a consistency proof");
  in.require_type(kConsistencyType);
  ConsistencyProof proof{in.integer("from_size"), in.integer("to_size"), in.hash("from_root"),
                         in.hashes()};
  return in.finish(std::move(proof),
                   {"format", "type", "from_size", "to_size", "from_root", "hashes"});
}

Result<Evidence> read_evidence(const json::Value& value) {
  Members in(value, "evidence");
  in.require_type(kEvidenceType);
  Evidence evidence{in.text("first"), in.text("second")};
  if (in.has("consistency")) evidence.consistency = in.nested("consistency", read_consistency);
  return in.finish(std::move(evidence), {"format", "type", "first", "second", "consistency"});
}

Result<Bundle> read_bundle(const json::Value& value) {
  Members in(value, "a bundle");
  in.require_type(kBundleType);
  Bundle bundle;
  bundle.answer =
      in.nested("answer", [](const json::Value& answer) { return answer_from_json(answer); });
  if (in.has("proof")) bundle.proof = in.base64("proof");
  if (in.has("checkpoint")) bundle.checkpoint = in.text("checkpoint");
  if (in.has("inclusion")) bundle.inclusion = in.nested("inclusion", read_inclusion);
  if (in.has("next")) bundle.next = in.nested("next", read_inclusion);
  return in.finish(std::move(bundle),
                   {"format", "type", "answer", "checkpoint", "inclusion", "next", "proof"});
}

template <class T>
Result<T> parse_with(Result<T> (*read)(const json::Value&), std::string_view text,
                     const json::Limits& limits = {}) {
  const Result<json::Value> value = json::parse(text, limits);
  if (!value.ok()) return value.status();
  return read(*value);
}

}  // namespace

std::string to_json(const LogEntry& entry) {
  json::Writer out;
  out.begin_object().key("version").number(entry.version).key("commitment").hex(entry.commitment);
  return out.key("time_ms").number(entry.time_ms).end_object().take();
}

std::string to_json(const InclusionProof& proof) {
  json::Writer out = begin_document(kInclusionType);
  out.key("entry").raw(to_json(proof.entry));
  write_hashes(out, proof.hashes);
  return out.end_object().take();
}

std::string to_json(const ConsistencyProof& proof) {
  json::Writer out = begin_document(kConsistencyType);
  out.key("from_size").number(proof.from_size).key("to_size").number(proof.to_size);
  out.key("from_root").hex(proof.from_root);
  write_hashes(out, proof.hashes);
  return out.end_object().take();
}

std::string to_json(const Evidence& evidence) {
  json::Writer out = begin_document(kEvidenceType);
  out.key("first").string(evidence.first).key("second").string(evidence.second);
  out.key("consistency").raw(auditing::json_or_null(evidence.consistency));
  return out.end_object().take();
}

std::string to_json(const Bundle& bundle) {
  json::Writer out = begin_document(kBundleType);
  out.key("answer").raw(to_json(bundle.answer));
  out.key("checkpoint").string(bundle.checkpoint);
  out.key("inclusion").raw(auditing::json_or_null(bundle.inclusion));
  out.key("next").raw(auditing::json_or_null(bundle.next));
  out.key("proof").string(auditing::to_base64(bundle.proof));
  return out.end_object().take();
}

Result<InclusionProof> parse_inclusion_proof(std::string_view json) {
  return parse_with(read_inclusion, json);
}

Result<ConsistencyProof> parse_consistency_proof(std::string_view json) {
  return parse_with(read_consistency, json);
}

Result<Evidence> parse_evidence(std::string_view json) { return parse_with(read_evidence, json); }

Result<Bundle> parse_bundle(std::string_view json) {
  return parse_with(read_bundle, json, kBundleLimits);
}

}  // namespace v3db
