// A database of vectors in a folder: the one API that every front end calls. docs/storage.md
// describes the files.
//
// Versions count from 1 and never change. Each stays searchable and provable until it is pruned.
// Every method may be called from many threads, and many processes may open one folder. Writers
// (build, update, prune) wait for each other; readers wait for nobody, and each call works on one
// whole version. After a failure or a kill, the folder holds the old version or the new one.
//
// Failures throw Error. Any method may throw kDamaged, naming the file, or kSystem.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "v3db/answer.h"
#include "v3db/audit.h"
#include "v3db/claim.h"
#include "v3db/error.h"
#include "v3db/placement.h"
#include "v3db/progress.h"
#include "v3db/vectors.h"
#include "v3db/verify.h"

namespace v3db {

// A version's number, or none for the latest at the time of the call. A version that does not
// exist, or was pruned, is kNotFound.
using VersionRef = std::optional<uint64_t>;

// ---- Writing

// A size that is left out is chosen from the data's size and the sizes that are given.
struct IndexOptions {
  std::optional<uint32_t> n_list;
  std::optional<uint32_t> n_probe;  // the fewest lists that an answer may probe
  std::optional<uint32_t> capacity;
  std::optional<uint32_t> pq_m;
  std::optional<uint32_t> pq_k;
  std::optional<uint64_t> seed;  // of training; 0 if never given
  // The rest need format 2. `rerank` is the shortest shortlist that an answer may order by exact
  // distance. 0 is no re-ranking, which is the default only where pq_m or pq_k is given.
  std::optional<uint32_t> rerank;
  // The share of the true 10 nearest that the chosen sizes should find, above 0 and at most 1.
  std::optional<double> recall;

  bool operator==(const IndexOptions&) const = default;
};

struct BuildOptions {
  Metric metric = Metric::kL2;
  IndexOptions index;
  bool reveal_distances = false;
  bool skip_zero_vectors = false;  // under cosine they are otherwise refused
  std::string origin;              // names the log and its key; by default "v3db/" and random hex
  Progress progress;
  std::optional<uint32_t> index_format;   // 1 or 2; by default kLatestFormat
  std::vector<AttributeSpec> attributes;  // all that rows may have and filters may test; format 2
};

// An IVF-PQ index that was trained elsewhere, such as FAISS's IndexIVFPQ. Codes are of residuals,
// one byte a block. Rows are numbered through the lists in order.
struct TrainedIndex {
  uint32_t dimension = 0;  // a multiple of pq_m
  uint32_t pq_m = 0;
  uint32_t pq_k = 0;
  std::span<const float> centroids;                      // [n_list][dimension]
  std::span<const float> codebooks;                      // [pq_m][pq_k][dimension / pq_m]
  std::span<const uint32_t> fills;                       // [n_list], the rows in each list
  std::span<const uint8_t> codes;                        // [row][pq_m]
  std::span<const std::string> ids;                      // [row]
  std::span<const std::optional<std::string>> payloads;  // [row], or empty
  std::span<const Attributes> attributes;                // [row], or empty
};

struct ImportOptions {
  Metric metric = Metric::kL2;  // cosine, if the index was trained on unit vectors
  std::optional<uint32_t> n_probe;
  std::optional<uint32_t> capacity;  // longer lists are rebalanced
  bool reveal_distances = false;
  std::string origin;
  Progress progress;
  std::optional<uint32_t> index_format;
  std::vector<AttributeSpec> attributes;
};

struct UpdateOptions {
  // A row whose id exists replaces that item, with its payload and attributes. Rows without ids are
  // numbered on from the highest number that was ever an id here, so they replace nothing.
  VectorSource* add = nullptr;
  std::vector<std::string> remove;  // ids; deleted before rows are added
  bool ignore_missing = false;      // an unknown id to delete or change is otherwise kNotFound
  bool skip_zero_vectors = false;
  bool retrain = false;  // shape the index afresh from the stored vectors
  // What is left out stays as it was last given. Only the capacity can change without `retrain`.
  IndexOptions index;
  Progress progress;
  std::optional<Filter> remove_matching;  // deletes every stored item that matches
  // Applied in order, to stored items that this update neither deletes nor replaces.
  std::vector<AttributeChange> set_attributes;
  std::optional<bool> reveal_distances;
};

struct UpgradeOptions {
  IndexOptions index;                           // as for a retraining; none for an imported index
  std::vector<AttributeSpec> attributes;        // to declare
  std::vector<AttributeChange> set_attributes;  // their first values
  Progress progress;
};

// Prunes each version that any field names. The latest cannot be pruned.
struct PruneOptions {
  std::vector<uint64_t> versions;
  std::optional<uint64_t> before;  // every version below this one
  std::optional<uint64_t> keep;    // all but this many of the newest, at least 1
  Progress progress;
  // Every version that had a successor at this time, in milliseconds since 1970.
  std::optional<int64_t> superseded_before_ms;
  std::vector<uint64_t> spare;  // versions that stay even if they are named
  // Rewrites a file only if that frees half of it. The disk then holds at most twice what is
  // needed, and some data of pruned versions until a later prune.
  bool lazy = false;
};

struct Info {
  uint64_t version = 0;
  Bytes32 commitment{};
  Manifest manifest;
  int64_t time_ms = 0;  // when it was published, since 1970, UTC
  uint64_t count = 0;
  uint32_t longest_list = 0;
  uint64_t trained_count = 0;  // the vectors that the centroids and codebooks were learnt from
  bool has_vectors = true;     // false if imported: there is nothing to retrain from
  uint64_t moved = 0;          // from a full list to another, in the last training and since
  // The share of the true 10 nearest among 10 hits, as the last training measured it on a sample.
  std::optional<double> recall;
  // The collection has outgrown its training, or drifted from it. Updates still succeed.
  bool retraining_due = false;

  bool operator==(const Info&) const = default;
};

struct WriteReport {
  Info info;  // of the version that was published
  uint64_t added = 0;
  uint64_t replaced = 0;
  uint64_t removed = 0;
  uint64_t skipped = 0;  // zero vectors
  uint64_t moved = 0;    // vectors that are not in their nearest list, for lack of room
  std::optional<uint64_t> first_numbered_id;  // of the new rows, if they came without ids
  bool trained = false;                       // whether the index was shaped afresh
  uint32_t lists_written = 0;
  uint64_t bytes_written = 0;
  std::vector<std::string> warnings;      // whole sentences for the user, such as on drifted data
  std::vector<Message> warning_messages;  // the same, for a front end that spells options its way
  uint64_t changed = 0;                   // items whose attributes were set
  std::optional<double> recall;           // info.recall, if this write measured it
};

struct EraseReport {
  uint64_t erased = 0;               // ids that were in some version
  std::vector<std::string> missing;  // ids that were in none, or were erased before
  // The version that was published without them, if the latest had any trace of them.
  std::optional<uint64_t> version;
};

struct PruneReport {
  std::vector<uint64_t> pruned;  // by this call, ascending
  uint64_t bytes_freed = 0;
};

// ---- Reading

struct VersionSummary {
  uint64_t version = 0;
  Bytes32 commitment{};
  int64_t time_ms = 0;
  uint64_t count = 0;
  bool pruned = false;  // it stays in the log, but cannot be searched or proved

  bool operator==(const VersionSummary&) const = default;
};

struct SearchOptions {
  uint32_t k = 10;
  std::optional<uint32_t> n_probe;  // by default the manifest's, and never fewer
  VersionRef version;
  bool sign = true;                  // needs the private key
  std::optional<std::string> nonce;  // the client's, covered by the signature
  // The rest need format 2.
  std::optional<Filter> filter;
  // The shortlist that is ordered by exact distance. Never below the manifest's, which is the
  // default for up to 10 hits; for more, the default grows with k.
  std::optional<uint32_t> rerank;
  // The most lists that a filter may widen the search to. By default n_list, or as many as a proof
  // can reasonably hold. Ignored without a filter.
  std::optional<uint32_t> max_probe;
  // A signed answer promises a proof for this long. The promise is the caller's to keep.
  std::optional<int64_t> provable_for_ms;
  Progress progress;  // of search_batch
  // The text that the query stands for, covered by the signature.
  std::optional<std::string> question;
};

struct Item {
  std::string id;
  std::optional<std::string> payload;
  std::vector<float> vector;  // as it was given; empty if the collection was imported
  Attributes attributes;

  bool operator==(const Item&) const = default;
};

struct CheckReport {
  struct Problem {
    std::filesystem::path file;
    std::string message;  // names the file too
  };
  std::vector<Problem> problems;   // at most one for each file
  std::vector<std::string> notes;  // not damage: what an interrupted writer left, loose permissions
  uint64_t files = 0;
  uint64_t bytes = 0;
  uint64_t versions = 0;  // whose commitments were computed again

  bool ok() const { return problems.empty(); }
};

// ---- Proving

struct ProveOptions {
  Design design = Design::kMultiset;
  Security security = Security::kStandard;
  // In bytes. The machine's available memory is a limit in any case.
  std::optional<uint64_t> max_memory;
  Progress progress;
};

// What a proof will cost, predicted from public sizes alone.
struct ProofCost {
  uint64_t cells = 0;         // that the prover commits to, padding included
  uint64_t proof_bytes = 0;   // expected
  uint64_t memory_bytes = 0;  // the prover's peak
  double work = 0;            // times seconds_per_work() of v3db/bench.h, the time to prove
};

struct ProofBatch {
  std::vector<size_t> answers;  // ascending places among those that were given
  ProofCost cost;
};

struct PlacementProof {
  PlacedItem item;
  uint64_t version = 0;
  std::vector<uint8_t> proof;
};

// For one answer of that version with no filter. Throws kTooLarge if no proof can hold it.
ProofCost proof_cost(const Manifest& manifest, uint32_t n_probe, uint32_t k, uint32_t rerank,
                     Design design = Design::kMultiset, Security security = Security::kStandard);
// The same in format 1, for an answer of `hits` hits.
ProofCost proof_cost(const Shape& shape, uint32_t n_probe, uint32_t hits,
                     Design design = Design::kMultiset, Security security = Security::kStandard);

// The bytes that this process could still take, given the machine, its cgroup and its limits.
uint64_t available_memory();

// A handle: copies are cheap and share their caches.
class Collection {
 public:
  // These publish version 1, with a new signing key, in a folder that is new or empty. On failure
  // they leave nothing behind. kBadInput: the folder is in use, an id comes twice, or the sizes do
  // not suit the data. kTooLarge, before any training: no proof could hold a search of this shape.
  static WriteReport build(const std::filesystem::path& folder, VectorSource& vectors,
                           const BuildOptions& options = {});
  // With no vectors yet. The collection grows towards the given sizes as updates allow.
  static WriteReport create(const std::filesystem::path& folder, uint32_t dimension,
                            const BuildOptions& options = {});
  // The result can be updated like any other, but not retrained.
  static WriteReport import_index(const std::filesystem::path& folder, const TrainedIndex& index,
                                  const ImportOptions& options = {});

  // Reads only the list of versions; every other part is checked when it is first used.
  // kNotFound: there is no database.
  static Collection open(const std::filesystem::path& folder);

  // Reads every stored byte and computes each commitment again. Damage is reported, not thrown,
  // so this works where open() fails. It waits for a running writer, and holds up none.
  static CheckReport check(const std::filesystem::path& folder, const Progress& progress = {});

  const std::filesystem::path& folder() const;
  Info info(VersionRef version = {}) const;
  // Every version in the log, oldest first.
  std::vector<VersionSummary> versions() const;
  // The version with this number, or this commitment, pruned or not.
  std::optional<VersionSummary> summary(uint64_t version) const;
  std::optional<VersionSummary> find_version(const Bytes32& commitment) const;

  // Runs on the calling thread. kBadInput: the query, k, n_probe or nonce is not valid.
  // kTooLarge: no proof could hold the answer.
  Answer search(std::span<const double> query, const SearchOptions& options = {}) const;
  // `queries` is [count][dimension]. Runs on all threads, and all answers are of one version.
  std::vector<Answer> search_batch(std::span<const double> queries, size_t dimension,
                                   const SearchOptions& options = {}) const;

  // One result for each id: none where there is no such item.
  std::vector<std::optional<Item>> fetch(std::span<const std::string> ids,
                                         VersionRef version = {}) const;
  // Every item with its source vector, oldest first. kBadInput if the collection was imported.
  std::unique_ptr<VectorSource> scan(VersionRef version = {}) const;

  // Finds the version by the answer's commitment. Needs no private key and ignores the signature.
  // kNotFound: no version has that commitment, or it was pruned. kRejected: the answer is not the
  // true one. kTooLarge, at once: the job does not fit in memory; the message says what would.
  std::vector<uint8_t> prove(const Answer& answer, const ProveOptions& options = {}) const;
  // Throws as prove() would, in the time of one search, and otherwise gives the cost. For a queue:
  // it holds the job to `max_memory`, but not to what this machine has free at the moment.
  ProofCost plan_proof(const Answer& answer, const ProveOptions& options = {}) const;

  // One proof for all the answers, which must be of format 2 and of one training. Throws as prove()
  // does, naming the answer; kTooLarge says how many of them would fit.
  std::vector<uint8_t> prove_all(std::span<const Answer> answers,
                                 const ProveOptions& options = {}) const;
  // Deals any answers into batches that prove_all() takes within `max_memory`, in the order of
  // their first answers. One of format 1 stands alone. It does not check that the answers are true.
  std::vector<ProofBatch> plan_proofs(std::span<const Answer> answers,
                                      const ProveOptions& options = {}) const;

  // kNotFound: there is no such item. kBadInput: the version is of format 1, or was imported.
  // kRejected: the item is not where v3db/placement.h says that it should be.
  PlacementProof prove_placement(const std::string& id, VersionRef version = {},
                                 const ProveOptions& options = {}) const;

  // Writes centroids.npy, codebooks.npy, codes.npy, valid.npy and ids.json, for the owner only, to
  // a folder that is made if need be. Never the salt or the key.
  void export_index(const std::filesystem::path& out, VersionRef version = {}) const;

  // Publishes the next version. Keeps the centroids and codebooks unless told to retrain, or the
  // collection has outgrown them. An update that only retrains lets other writers go on while it
  // trains. kBadInput: nothing would change, an id comes twice, or the new vectors do not fit in
  // the room that the owner fixed.
  WriteReport update(const UpdateOptions& options);
  // Publishes the next version in format 2, in the same log; older versions stay provable. It
  // retrains, unless the index was imported: that keeps its codes, and does not re-rank.
  // kBadInput: the latest version is of format 2 already.
  WriteReport upgrade(const UpgradeOptions& options = {});
  // Deletes these items, and removes their ids, payloads and attributes from every version. A
  // search of an older version that would return one is then kNotFound. If it is interrupted, call
  // it again. docs/storage.md says what remains until those versions are pruned.
  EraseReport erase(std::span<const std::string> ids, const Progress& progress = {});
  // Erases all that only the pruned versions held. With no version named, it only finishes an
  // earlier prune that was interrupted.
  PruneReport prune(const PruneOptions& options);

  // ---- The log. A log's size is its latest version; none means the present size.

  VerifierKey public_key() const;
  // False in a copy of the folder without the private key, which can prove but not sign or update.
  bool can_sign() const;
  // A secret that every copy of this version has, with or without the private key, and no client.
  Bytes32 shared_secret(VersionRef version = {}) const;
  // A C2SP signed note of the whole log as it is now.
  std::string checkpoint() const;
  // The same without its time, for witnesses and other tools that refuse extension lines.
  std::string plain_checkpoint() const;
  InclusionProof inclusion_proof(uint64_t version, std::optional<uint64_t> log_size = {}) const;
  ConsistencyProof consistency_proof(uint64_t from_size,
                                     std::optional<uint64_t> to_size = {}) const;
  // Succeeds only if this collection's key signed exactly this answer. Needs no private key.
  Status verify_signature(const Answer& answer) const;
  // All that an auditor needs besides the public key. kRejected: this key did not sign the answer.
  Bundle bundle(Answer answer, std::vector<uint8_t> proof) const;
  Bundle bundle(PlacementProof proved) const;
  // For each item, a signed statement that the version holds it, and a promise of its placement
  // proof. kBadInput: the version can give no such proof. kRejected: it does not hold an item as
  // given.
  std::vector<Receipt> receipts(std::span<const Item> items, uint64_t version,
                                int64_t provable_for_ms = kDefaultProofWindowMs) const;

 private:
  class State;
  explicit Collection(std::shared_ptr<State> state);

  std::shared_ptr<State> state_;
};

}  // namespace v3db
