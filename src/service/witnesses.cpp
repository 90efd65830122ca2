#include "service/witnesses.h"

#include <fmt/format.h>

#include "audit/signer.h"
#include "audit/spelling.h"
#include "service/http_client.h"
#include "service/stepping.h"
#include "store/file.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

constexpr std::chrono::seconds kWitnessTimeout{5};
constexpr size_t kMostWitnessBytes = size_t{64} << 10;
// Also the least time between two requests, however fast versions come.
constexpr std::chrono::milliseconds kLookForVersionsEvery{250};
constexpr std::chrono::milliseconds kLongestWitnessPause{10000};

}  // namespace

uint64_t size_in_note(std::string_view note) {
  auditing::cut(note, '\n');
  return auditing::from_decimal(auditing::cut(note, '\n').value_or("")).value_or(0);
}

class Witnesses::Witness {
 public:
  struct Seen {
    std::string note;  // empty before its first cosignature
    uint64_t size = 0;
    int64_t time_ms = 0;  // by our clock, or from an earlier run by its own
  };

  Witness(const WitnessAddress& address, const std::filesystem::path& folder,
          const Collection& collection)
      : key_(address.key),
        http_(address.url, {}, {kWitnessTimeout, kMostWitnessBytes, Option("witness")}) {
    if (folder.empty()) return;
    file_ = folder / ("cosigned-" + to_hex(key_.public_key));
    recall(collection);
  }

  Seen seen() const {
    const std::lock_guard lock(mutex_);
    return seen_;
  }

  void step(const Collection& collection, std::chrono::milliseconds every,
            const std::stop_token& stop) {
    pause_for(pause_, stop);
    const auto now = std::chrono::steady_clock::now();
    if (stop.stop_requested() || (now < due_ && collection.info().version == known_size_)) return;
    pause_ = std::clamp(2 * pause_, kLookForVersionsEvery, kLongestWitnessPause);
    due_ = {};
    try {
      ask(collection);
    } catch (const Error& error) {
      throw Error(error.kind(), "the witness " + quote(key_.name) + ": " + error.message());
    }
    pause_ = std::min(kLookForVersionsEvery, every);
    due_ = now + every;
    if (!file_.empty()) remember();
  }

 private:
  // There is no sync, since recall() passes over what a crash has spoiled.
  void remember() const {
    store::NewFile file(file_);
    file.append(as_bytes(seen().note));
    file.rename();
  }

  // The database may since have been replaced by a backup, or by another.
  void recall(const Collection& collection) {
    const std::optional<store::MappedFile> file = store::MappedFile::open(file_);
    if (!file || file->bytes().size() > kMostWitnessBytes) return;
    std::string note(file->bytes().begin(), file->bytes().end());
    const Result<Checkpoint> log = open_any_checkpoint(note, collection.public_key());
    const Result<int64_t> time_ms = cosigned_at(note, key_);
    if (log.ok() && time_ms.ok() && log->size > 0 && log->size <= collection.info().version &&
        collection.consistency_proof(log->size).from_root == log->root) {
      seen_ = {std::move(note), log->size, *time_ms};
    }
  }

  void ask(const Collection& collection) {
    Response response;
    std::string note;
    // The first request of a run may only learn where the witness stands.
    for (int round = 0; round < 2; ++round) {
      note = collection.plain_checkpoint();
      response = send(collection, note);
      if (response.status != 409) break;
      known_size_ = or_throw(parse_witness_conflict(response.body));
    }
    if (response.status != 200) {
      throw Error(ErrorKind::kRejected, fmt::format("it answered {}{}", response.status,
                                                    meaning_of_status(response.status)));
    }
    note = or_throw(add_cosignature(note, response.body, key_));
    known_size_ = size_in_note(note);
    const std::lock_guard lock(mutex_);
    seen_ = {std::move(note), known_size_, auditing::now_ms()};
  }

  Response send(const Collection& collection, const std::string& note) {
    const uint64_t size = size_in_note(note);
    if (const uint64_t theirs = known_size_; theirs > size) {
      known_size_ = 0;
      throw Error(
          ErrorKind::kRejected,
          fmt::format("it has cosigned {} versions, but the log has only {}. If this folder "
                      "is an old backup, stop serving it",
                      theirs, size));
    }
    const ConsistencyProof proof = known_size_ == 0
                                       ? ConsistencyProof{.to_size = size}
                                       : collection.consistency_proof(known_size_, size);
    return http_.send({{{}, witness_request(note, proof)}, "POST", "/add-checkpoint"});
  }

  static std::string_view meaning_of_status(int status) {
    if (status == 403 || status == 404) return ": give its operator this log's public key";
    return status == 422 ? ": this log does not extend the one that it has cosigned" : "";
  }

  WitnessKey key_;
  HttpClient http_;
  std::filesystem::path file_;
  uint64_t known_size_ = 0;  // that the witness is thought to have cosigned
  std::chrono::milliseconds pause_{0};
  std::chrono::steady_clock::time_point due_;
  mutable std::mutex mutex_;  // for `seen_`
  Seen seen_;
};

Witnesses::Witnesses(const WitnessOptions& options, Collection collection, const Logger& log)
    : collection_(std::move(collection)) {
  if (options.addresses.size() > kMaxCosigned) {
    throw Error(ErrorKind::kBadInput,
                Message::of("give {} at most {} times", Option("witness"), kMaxCosigned));
  }
  for (const WitnessAddress& address : options.addresses) {
    Witness& witness =
        *witnesses_.emplace_back(std::make_unique<Witness>(address, options.folder, collection_));
    threads_.emplace_back(
        [this, &witness, &log, every = options.every](const std::stop_token& stop) {
          keep_stepping(stop, log, [&] { witness.step(collection_, every, stop); });
        });
  }
}

// All are told before any is waited for.
Witnesses::~Witnesses() {
  for (std::jthread& thread : threads_) thread.request_stop();
}

std::vector<Cosigned> Witnesses::cosigned(uint64_t size) const {
  std::vector<Cosigned> list;
  for (const auto& witness : witnesses_) {
    Witness::Seen seen = witness->seen();
    if (seen.note.empty()) continue;
    list.push_back({std::move(seen.note)});
    if (seen.size == size) continue;
    list.back().consistency =
        collection_.consistency_proof(std::min(seen.size, size), std::max(seen.size, size));
  }
  return list;
}

void Witnesses::write_metrics(Exposition& out) const {
  if (witnesses_.empty()) return;
  const auto label = [](size_t i) { return fmt::format(R"({{witness="{}"}})", i + 1); };
  out.family("v3db_witnessed_version", "gauge", "The latest version that a witness has cosigned");
  for (size_t i = 0; i < witnesses_.size(); ++i) out.sample(witnesses_[i]->seen().size, label(i));
  out.family("v3db_witnessed_timestamp_seconds", "gauge", "When it last cosigned");
  for (size_t i = 0; i < witnesses_.size(); ++i) {
    out.sample(witnesses_[i]->seen().time_ms / 1000.0, label(i));
  }
}

}  // namespace v3db::service
