// Proofs about the log, and cosigned checkpoints, as JSON.
#include "audit/document.h"

namespace v3db {
namespace auditing {
namespace {

constexpr std::string_view kInclusionType = "inclusion_proof";
constexpr std::string_view kConsistencyType = "consistency_proof";
constexpr std::string_view kCosignaturesType = "cosignatures";

void write_hashes(json::Writer& out, const std::vector<Bytes32>& hashes) {
  out.key("hashes").begin_array();
  for (const Bytes32& hash : hashes) out.hex(hash);
  out.end_array();
}

Result<LogEntry> read_entry(const json::Value& value) {
  DocumentReader in(value, "a log entry");
  const LogEntry entry{in.integer("version"), in.hash("commitment"), in.time("time_ms")};
  return in.finish(entry, {"version", "commitment", "time_ms"});
}

Result<std::vector<Cosigned>> read_cosignatures(const json::Value& value) {
  DocumentReader in(value, "a list of cosigned checkpoints");
  in.require_type(kCosignaturesType);
  return in.finish(in.list("cosigned", kMaxCosigned, read_cosigned),
                   {"format", "type", "cosigned"});
}

}  // namespace

Result<InclusionProof> read_inclusion(const json::Value& value) {
  DocumentReader in(value, "an inclusion proof");
  in.require_type(kInclusionType);
  InclusionProof proof{in.nested("entry", read_entry), in.hashes()};
  return in.finish(std::move(proof), {"format", "type", "entry", "hashes"});
}

Result<ConsistencyProof> read_consistency(const json::Value& value) {
  DocumentReader in(value, "a consistency proof");
  in.require_type(kConsistencyType);
  ConsistencyProof proof{in.integer("from_size"), in.integer("to_size"), in.hash("from_root"),
                         in.hashes()};
  return in.finish(std::move(proof),
                   {"format", "type", "from_size", "to_size", "from_root", "hashes"});
}

Result<Cosigned> read_cosigned(const json::Value& value) {
  DocumentReader in(value, "a cosigned checkpoint");
  Cosigned cosigned{in.text("checkpoint")};
  if (in.has("consistency")) cosigned.consistency = in.nested("consistency", read_consistency);
  return in.finish(std::move(cosigned), {"checkpoint", "consistency"});
}

void write_cosigned(std::span<const Cosigned> list, json::Writer& out) {
  out.key("cosigned").begin_array();
  for (const Cosigned& cosigned : list) {
    out.begin_object().key("checkpoint").string(cosigned.note);
    out.key("consistency").raw(json_or_null(cosigned.consistency)).end_object();
  }
  out.end_array();
}

}  // namespace auditing

std::string to_json(const LogEntry& entry) {
  json::Writer out;
  out.begin_object().key("version").number(entry.version).key("commitment").hex(entry.commitment);
  return out.key("time_ms").number(entry.time_ms).end_object().take();
}

std::string to_json(const InclusionProof& proof) {
  json::Writer out = auditing::begin_document(auditing::kInclusionType);
  out.key("entry").raw(to_json(proof.entry));
  auditing::write_hashes(out, proof.hashes);
  return out.end_object().take();
}

std::string to_json(const ConsistencyProof& proof) {
  json::Writer out = auditing::begin_document(auditing::kConsistencyType);
  out.key("from_size").number(proof.from_size).key("to_size").number(proof.to_size);
  out.key("from_root").hex(proof.from_root);
  auditing::write_hashes(out, proof.hashes);
  return out.end_object().take();
}

std::string to_json(std::span<const Cosigned> list) {
  json::Writer out = auditing::begin_document(auditing::kCosignaturesType);
  auditing::write_cosigned(list, out);
  return out.end_object().take();
}

Result<InclusionProof> parse_inclusion_proof(std::string_view json) {
  return auditing::parse_with(auditing::read_inclusion, json);
}

Result<ConsistencyProof> parse_consistency_proof(std::string_view json) {
  return auditing::parse_with(auditing::read_consistency, json);
}

Result<std::vector<Cosigned>> parse_cosigned(std::string_view json) {
  return auditing::parse_with(auditing::read_cosignatures, json);
}

}  // namespace v3db
