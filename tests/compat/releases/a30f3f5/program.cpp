// A program written against the headers of a30f3f5. It names all that they declare, and fills each
// struct in order, so it stops compiling or linking if a name goes, changes type or moves.
#include <unistd.h>

#include <concepts>
#include <iostream>
#include <tuple>
#include <utility>

#include "v3db/answer.h"
#include "v3db/audit.h"
#include "v3db/bench.h"
#include "v3db/collection.h"
#include "v3db/error.h"
#include "v3db/json.h"
#include "v3db/manifest.h"
#include "v3db/progress.h"
#include "v3db/shape.h"
#include "v3db/status.h"
#include "v3db/text.h"
#include "v3db/vectors.h"
#include "v3db/verify.h"

namespace {

using namespace v3db;
using std::optional;
using std::string;
using std::string_view;
using std::vector;
using Bytes = vector<uint8_t>;
using Path = std::filesystem::path;

// A value of exactly this type, for code that is compiled and linked but never run.
template <class T>
T& some() {
  std::abort();
}

template <class... T>
void are(const std::same_as<T> auto&... /*values*/) {}

// The struct's first members have these types, names and places.
#define V3DB_MEMBERS(Struct, types, ...)             \
  [](const Struct& s) {                              \
    are<V3DB_LIST types>(__VA_ARGS__);               \
    [[maybe_unused]] const Struct copy{__VA_ARGS__}; \
  }(some<Struct>())
#define V3DB_LIST(...) __VA_ARGS__

template <class... T>
constexpr bool kComparable = (std::equality_comparable<T> && ...);
static_assert(kComparable<Hit, Attestation, Answer, Shape, Manifest, VerifierKey, LogEntry,
                          Checkpoint, InclusionProof, ConsistencyProof, Finding, Evidence, Bundle,
                          IndexOptions, Info, VersionSummary, Item>);

static_assert(kAnswerFormat == 1 && kManifestFormat == 1 && kProofFormat == 1 && kAuditFormat == 1);
static_assert(kMaxDimension >= 4096 && kMaxLists >= 65536 && kMaxCapacity >= 65536 &&
              kMaxPqM >= 256 && kMaxPqK >= 256 && kMaxK >= 1000000 && kMaxScaleLog2 >= 170 &&
              kMaxQueryCoordinate >= 1 << 20 && kMaxRows >= 0xffffffff && kMaxIdBytes >= 64 << 10 &&
              kMaxPayloadBytes >= 16 << 20 && kMaxLineBytes >= 64 << 20 &&
              kMaxProofBytes >= 16 << 20 && kMaxAnswerBytes >= 1 << 30 &&
              kMaxBundleBytes > 1 << 30 && kMaxTimeMs >= 253402300799999 && json::kMaxDepth >= 64);

template <class... Enum>
constexpr bool count_from(int number, Enum... values) {
  return ((static_cast<int>(values) == number++) && ...);
}
static_assert(count_from(0, Metric::kL2, Metric::kCosine));
static_assert(count_from(1, Security::kCompact, Security::kStandard, Security::kHigh));
static_assert(count_from(1, Design::kMultiset, Design::kCircuitOnly));
static_assert(count_from(0, Outcome::kPassed, Outcome::kFailed, Outcome::kUnknown));
static_assert(count_from(0, JsonFault::kMalformed, JsonFault::kRejected));
static_assert(count_from(0, Verdict::kRight, Verdict::kWrongOrUnproved, Verdict::kNotSigned,
                         Verdict::kNotInLog, Verdict::kSuperseded, Verdict::kForked,
                         Verdict::kRolledBack, Verdict::kIncomplete, Verdict::kDamaged));
static_assert(count_from(0, ErrorKind::kBadInput, ErrorKind::kNotFound, ErrorKind::kRejected,
                         ErrorKind::kDamaged, ErrorKind::kTooLarge, ErrorKind::kSystem,
                         ErrorKind::kCancelled));
using Type = json::Value::Type;
static_assert(count_from(0, Type::kNull, Type::kBool, Type::kNumber, Type::kString, Type::kArray,
                         Type::kObject));

using u32 = uint32_t;
using u64 = uint64_t;
using Size = optional<u32>;
using Text = optional<string>;

void answers(const Answer& answer, const Manifest& manifest, const Bytes& bytes,
             const string& text) {
  V3DB_MEMBERS(Hit, (string, Text, optional<u64>), s.id, s.payload, s.distance);
  V3DB_MEMBERS(Attestation, (string, u64, int64_t, Text, std::array<uint8_t, 64>), s.origin,
               s.version, s.time_ms, s.nonce, s.signature);
  V3DB_MEMBERS(Answer,
               (Bytes32, Manifest, vector<double>, u32, u32, vector<Hit>, optional<Attestation>),
               s.commitment, s.manifest, s.query, s.k, s.n_probe, s.hits, s.attestation);
  V3DB_MEMBERS(Shape, (u32, u32, u32, u32, u32), s.dimension, s.n_list, s.capacity, s.pq_m, s.pq_k);
  V3DB_MEMBERS(Manifest, (u32, Shape, Metric, int32_t, u32, bool, Bytes32, Bytes32), s.format,
               s.shape, s.metric, s.scale_log2, s.n_probe, s.reveal_distances, s.root_mk,
               s.root_cb);
  V3DB_MEMBERS(Accepted, (Design, Security), s.design, s.security);

  are<u32, u32>(manifest.shape.block_dimension(), manifest.shape.padded_dimension());
  are<Status, Status>(validate(manifest), validate(manifest.shape));
  are<Bytes, Bytes32>(canonical_bytes(manifest), commitment_of(manifest));
  are<Result<Manifest>>(parse_manifest(bytes.data(), bytes.size()));
  are<string_view, optional<Metric>>(name_of(Metric::kL2), parse_metric(text));
  are<string_view, optional<Security>>(name_of(Security::kHigh), parse_security(text));
  are<string_view, optional<Design>>(name_of(Design::kMultiset), parse_design(text));
  are<Result<Accepted>>(verify(answer, bytes, answer.commitment, Security::kHigh));
  are<string, string>(to_json(answer), to_json(manifest));
  are<Result<Answer>, Result<Answer>>(answer_from_json(text, &some<JsonFault>()),
                                      answer_from_json(some<json::Value>()));
  are<Result<Manifest>, Result<Manifest>>(manifest_from_json(text, &some<JsonFault>()),
                                          manifest_from_json(some<json::Value>()));
}

void audits(const VerifierKey& key, const Checkpoint& checkpoint, const string& text) {
  using Inclusion = optional<InclusionProof>;
  using Consistency = optional<ConsistencyProof>;
  V3DB_MEMBERS(VerifierKey, (string, Bytes32), s.origin, s.public_key);
  V3DB_MEMBERS(LogEntry, (u64, Bytes32, int64_t), s.version, s.commitment, s.time_ms);
  V3DB_MEMBERS(Checkpoint, (string, u64, Bytes32, int64_t), s.origin, s.size, s.root, s.time_ms);
  V3DB_MEMBERS(InclusionProof, (LogEntry, vector<Bytes32>), s.entry, s.hashes);
  V3DB_MEMBERS(ConsistencyProof, (u64, u64, Bytes32, vector<Bytes32>), s.from_size, s.to_size,
               s.from_root, s.hashes);
  V3DB_MEMBERS(Finding, (string, Outcome, string), s.check, s.outcome, s.text);
  V3DB_MEMBERS(Evidence, (string, string, Consistency), s.first, s.second, s.consistency);
  V3DB_MEMBERS(Comparison, (Verdict, string, optional<Evidence>), s.verdict, s.text, s.evidence);
  V3DB_MEMBERS(Bundle, (Answer, Bytes, string, Inclusion, Inclusion), s.answer, s.proof,
               s.checkpoint, s.inclusion, s.next);
  V3DB_MEMBERS(AuditOptions, (Security, Text, Consistency), s.lowest, s.earlier_checkpoint,
               s.consistency);
  V3DB_MEMBERS(AuditReport,
               (Verdict, bool, string, vector<Finding>, optional<LogEntry>, optional<LogEntry>,
                optional<Evidence>),
               s.verdict, s.proves_fault, s.summary, s.findings, s.entry, s.next_entry, s.evidence);

  are<string, string, string>(format_time(0), to_string(key), to_string(some<LogEntry>()));
  are<Status, Result<VerifierKey>>(validate_origin(text), parse_verifier_key(text));
  are<Status>(verify_attestation(some<Answer>(), key));
  are<Result<Checkpoint>>(open_checkpoint(text, key));
  are<Status>(verify_inclusion(some<InclusionProof>(), checkpoint));
  are<Status>(verify_consistency(some<ConsistencyProof>(), checkpoint, checkpoint));
  are<string_view, string_view>(name_of(Verdict::kRight), name_of(Outcome::kPassed));
  are<Comparison>(compare_checkpoints(text, text, std::nullopt, key));
  are<Comparison>(check_evidence(some<Evidence>(), key));
  are<AuditReport, AuditReport>(audit(some<Bundle>(), key), audit(text, key, {Security::kHigh}));
  are<bool, string>(some<AuditReport>().ok(), to_text(some<AuditReport>()));
  are<string>(to_json(some<LogEntry>()) + to_json(some<InclusionProof>()) +
              to_json(some<ConsistencyProof>()) + to_json(some<Evidence>()) +
              to_json(some<Comparison>()) + to_json(some<Bundle>()) + to_json(some<AuditReport>()));
  are<Result<InclusionProof>>(parse_inclusion_proof(text));
  are<Result<ConsistencyProof>>(parse_consistency_proof(text));
  are<Result<Evidence>, Result<Bundle>>(parse_evidence(text), parse_bundle(text));
}

void costs(const Shape& shape, const Progress& progress) {
  V3DB_MEMBERS(BenchCase, (string, Shape, u32, u32, Design, Security), s.name, s.shape, s.n_probe,
               s.k, s.design, s.security);
  V3DB_MEMBERS(TableCost, (string, u64, u64, u32, u32), s.name, s.rows, s.padded_rows, s.lanes,
               s.columns);
  V3DB_MEMBERS(CostModel, (u32, u32, vector<TableCost>, u64, u64, u64, u64, double), s.height,
               s.columns, s.tables, s.cells, s.padded_cells, s.proof_bytes, s.memory_bytes, s.work);
  V3DB_MEMBERS(Measured, (double, double), s.mean, s.interval);
  V3DB_MEMBERS(BenchResult::Phase, (string, Measured), s.name, s.seconds);
  V3DB_MEMBERS(BenchResult,
               (Measured, Measured, Measured, Measured, vector<BenchResult::Phase>, Answer, Bytes),
               s.prove_seconds, s.verify_seconds, s.proof_bytes, s.peak_memory_bytes, s.phases,
               s.answer, s.proof);
  V3DB_MEMBERS(ProofCost, (u64, u64, u64, double), s.cells, s.proof_bytes, s.memory_bytes, s.work);

  are<std::span<const BenchCase>, CostModel>(bench_presets(), cost_model(some<BenchCase>()));
  are<BenchResult>(benchmark(some<BenchCase>(), 1, progress));
  are<double, u64>(seconds_per_work(), available_memory());
  are<ProofCost, ProofCost>(proof_cost(shape, 1, 1),
                            proof_cost(shape, 1, 1, Design::kMultiset, Security::kHigh));
  report(progress, "stage", 1, 2);
}

void collection_types() {
  using std::span;
  V3DB_MEMBERS(IndexOptions, (Size, Size, Size, Size, Size, optional<u64>), s.n_list, s.n_probe,
               s.capacity, s.pq_m, s.pq_k, s.seed);
  V3DB_MEMBERS(BuildOptions, (Metric, IndexOptions, bool, bool, string, Progress), s.metric,
               s.index, s.reveal_distances, s.skip_zero_vectors, s.origin, s.progress);
  V3DB_MEMBERS(TrainedIndex,
               (u32, u32, u32, span<const float>, span<const float>, span<const u32>,
                span<const uint8_t>, span<const string>, span<const Text>),
               s.dimension, s.pq_m, s.pq_k, s.centroids, s.codebooks, s.fills, s.codes, s.ids,
               s.payloads);
  V3DB_MEMBERS(ImportOptions, (Metric, Size, Size, bool, string, Progress), s.metric, s.n_probe,
               s.capacity, s.reveal_distances, s.origin, s.progress);
  V3DB_MEMBERS(UpdateOptions,
               (VectorSource*, vector<string>, bool, bool, bool, IndexOptions, Progress), s.add,
               s.remove, s.ignore_missing, s.skip_zero_vectors, s.retrain, s.index, s.progress);
  V3DB_MEMBERS(PruneOptions, (vector<u64>, optional<u64>, optional<u64>, Progress), s.versions,
               s.before, s.keep, s.progress);
  V3DB_MEMBERS(Info, (u64, Bytes32, Manifest, int64_t, u64, u32, u64, bool, u64), s.version,
               s.commitment, s.manifest, s.time_ms, s.count, s.longest_list, s.trained_count,
               s.has_vectors, s.moved);
  V3DB_MEMBERS(WriteReport,
               (Info, u64, u64, u64, u64, u64, optional<u64>, bool, u32, u64, vector<string>),
               s.info, s.added, s.replaced, s.removed, s.skipped, s.moved, s.first_numbered_id,
               s.trained, s.lists_written, s.bytes_written, s.warnings);
  V3DB_MEMBERS(PruneReport, (vector<u64>, u64), s.pruned, s.bytes_freed);
  V3DB_MEMBERS(VersionSummary, (u64, Bytes32, int64_t, u64, bool), s.version, s.commitment,
               s.time_ms, s.count, s.pruned);
  V3DB_MEMBERS(SearchOptions, (u32, Size, VersionRef, bool, Text), s.k, s.n_probe, s.version,
               s.sign, s.nonce);
  V3DB_MEMBERS(Item, (string, Text, vector<float>), s.id, s.payload, s.vector);
  V3DB_MEMBERS(CheckReport::Problem, (Path, string), s.file, s.message);
  V3DB_MEMBERS(CheckReport, (vector<CheckReport::Problem>, vector<string>, u64, u64, u64),
               s.problems, s.notes, s.files, s.bytes, s.versions);
  V3DB_MEMBERS(ProveOptions, (Design, Security, optional<u64>, Progress), s.design, s.security,
               s.max_memory, s.progress);
}

void collections(const Collection& db, const Answer& answer, const Path& path) {
  are<WriteReport>(Collection::create(path, 8, BuildOptions{}));
  are<WriteReport>(Collection::import_index(path, some<TrainedIndex>(), ImportOptions{}));
  are<bool>(Collection::check(path, Progress{}).ok());
  are<Path, Info, vector<VersionSummary>>(db.folder(), db.info(1), db.versions());
  are<optional<VersionSummary>>(db.find_version(answer.commitment));
  are<vector<Answer>>(db.search_batch(answer.query, 8, {.k = 3}));
  are<vector<optional<Item>>>(db.fetch(some<vector<string>>(), 1));
  are<std::unique_ptr<VectorSource>>(db.scan(1));
  are<Bytes, ProofCost>(db.prove(answer, {}), db.plan_proof(answer, {}));
  db.export_index(path, 1);
  are<WriteReport, PruneReport>(some<Collection>().update({}), some<Collection>().prune({}));
  are<VerifierKey, bool, string>(db.public_key(), db.can_sign(), db.checkpoint());
  are<InclusionProof, ConsistencyProof>(db.inclusion_proof(1, 2), db.consistency_proof(1, 2));
  are<Status, Bundle>(db.verify_signature(answer), db.bundle(answer, Bytes{}));
}

void inputs(const Path& path, const string& text) {
  using Source = std::unique_ptr<VectorSource>;
  V3DB_MEMBERS(VectorBatch, (size_t, vector<float>, vector<string>, vector<Text>), s.rows, s.values,
               s.ids, s.payloads);
  V3DB_MEMBERS(ReadOptions,
               (string, string, string, optional<bool>, string, string, string, vector<string>,
                Path, std::function<void(const string&)>),
               s.format, s.dataset, s.encoding, s.header, s.id_column, s.payload_column,
               s.vector_column, s.ignore_columns, s.payloads, s.notice);
  V3DB_MEMBERS(Queries, (string, u32, vector<double>, vector<string>), s.name, s.dimension,
               s.values, s.ids);

  are<std::span<const string_view>, Source>(vector_formats(), open_vectors(path, ReadOptions{}));
  are<Source>(memory_vectors(some<vector<float>>(), 2, {"id"}, {"payload"}, "name"));
  are<size_t, std::span<const double>>(read_queries(path, {}).size(), some<Queries>().row(0));
  are<vector<string>, string>(read_ids(path, {}), read_text(path, 1));
  are<bool, string, string>(is_utf8(text), printable(text, 1), quote(text));
}

void json_and_errors(const json::Value& value, const string& text) {
  V3DB_MEMBERS(json::Limits, (size_t, size_t), s.bytes, s.values);
  are<Result<json::Value>, Type>(json::parse(text, {}), value.type());
  are<bool>(value.is_null() || value.is_number() || value.is_string() || value.is_array() ||
            value.is_object());
  are<optional<bool>, optional<string_view>, Size, optional<u64>, optional<int64_t>,
      optional<double>>(value.as_bool(), value.as_string(), value.as_u32(), value.as_u64(),
                        value.as_i64(), value.as_double());
  are<string, string, vector<json::Value>>(value.text(), value.key(), value.items());
  are<const json::Value*, Status>(value.find(text), value.only_keys({"a", "b"}));
  json::Writer out;
  out.begin_object().key(text).begin_array().null().boolean(true).number(1).number(0.5);
  are<string>(out.string(text).hex(Bytes{}).raw(text).end_array().end_object().take());

  const Result<Hit> hit = Hit{};
  are<bool, Status, string, Hit, string>(hit.ok(), hit.status(), hit.message(), *hit, hit->id);
  are<string>(Result<Hit>(Status::failure(text)).status().message());
  or_throw(Status::success(), ErrorKind::kSystem);
  are<Hit, ErrorKind>(or_throw(hit), Error(ErrorKind::kDamaged, text).kind());
  static_assert(std::derived_from<Error, std::runtime_error>);
}

// A source of the user's own, which overrides all that it could.
class Corners : public VectorSource {
 public:
  string name() const override { return "the corners"; }
  uint32_t dimension() const override { return 2; }
  optional<uint64_t> size_hint() const override { return 3; }
  string place(uint64_t row) const override { return "corner " + std::to_string(row); }
  bool next(VectorBatch& batch) override {
    batch = {3, {0, 0, 4, 0, 0, 3}, {"a", "b", "c"}, {"first", "second", std::nullopt}};
    return !std::exchange(read_, true);
  }

 private:
  bool read_ = false;
};

bool searches_and_proves(const Path& folder) {
  Corners corners;
  const WriteReport built = Collection::build(folder, corners);
  const Collection db = Collection::open(folder);
  const Answer answer = or_throw(answer_from_json(to_json(db.search(vector<double>{3, 0}, {2}))));
  const Bytes proof = db.prove(answer);
  return answer.hits == vector<Hit>{{"b", "second"}, {"a", "first"}} &&
         verify(answer, proof, built.info.commitment).ok() &&
         audit(to_json(db.bundle(answer, proof)), db.public_key()).ok();
}

}  // namespace

int main() try {
  // Keeps the functions above in the program, so that all that they call must link.
  [[maybe_unused]] static const volatile auto kept = std::make_tuple(
      answers, audits, costs, collection_types, collections, inputs, json_and_errors);
  const Path folder = std::filesystem::temp_directory_path() / ("v3db-" + std::to_string(getpid()));
  const bool passed = searches_and_proves(folder);
  std::filesystem::remove_all(folder);
  return passed ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
