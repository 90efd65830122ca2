// What a CarefulClient remembers, and the steps that each of its calls is made of.
#pragma once

#include <algorithm>
#include <map>
#include <utility>

#include "audit/checks.h"
#include "v3db/careful_client.h"

namespace v3db::auditing {

struct ClientMemory {
  void keep(const History& more) {
    history = worth_keeping(std::move(history), more, key);
    kept = text_of(history);
    head = history.front();
  }
  uint64_t size() const { return head ? head->size : 0; }

  VerifierKey key;
  Policy policy;
  Security lowest = Security::kStandard;
  History history;
  std::string kept;  // these two follow from the history
  std::optional<Checkpoint> head;
  std::optional<int64_t> synced_ms;      // by the caller's clock
  std::map<uint64_t, LogEntry> entries;  // some that are proved to be in the head's log
  std::optional<int64_t> witnessed_ms;   // when a quorum had last seen the log, by their clocks
  uint64_t witnessed_size = 0;           // and how much of it
  ProofCache proofs;
};

// One call's fetches and findings. A step that returns false or nothing has recorded why.
class Round {
 public:
  Round(ClientMemory& memory, int64_t now_ms, const Fetch& fetch)
      : memory_(memory),
        policy_(memory.policy),
        now_ms_(std::clamp<int64_t>(now_ms, 0, kMaxTimeMs)),
        fetch_(fetch) {}

  bool require(const char* name, Check check);
  bool require(const char* name, Verdict otherwise, const Status& status);
  AuditReport finish(const std::string& noun, std::string passed);

  // `sent_ms` is when it was asked for. A backdated answer could pass an audit as current, long
  // after its version was.
  bool is_fresh(const std::string& what, int64_t time_ms, int64_t sent_ms);
  bool has_good_terms(const Subject& subject, int64_t sent_ms);

  // Fetches the present checkpoint, at most once in a round.
  bool sync();

  // Fetches the proof that joins a checkpoint to the head, unless the two speak for themselves. A
  // service that was rolled back could no longer give one.
  bool join(const SignedCheckpoint& checkpoint, std::optional<ConsistencyProof>& proof);
  std::optional<std::vector<Cosigned>> cosigned(uint64_t size);

  // `answer` is the subject itself, if that is one.
  bool is_logged(const Subject& subject, const Answer* answer = nullptr);
  bool is_current(const SentRequest& request, const Answer& answer);

  // Witnesses cosign after a version is out, and no search waits for them. So a version may be
  // ahead of them, until the first that they have not seen is older than the policy allows.
  bool is_witnessed(uint64_t version);

 private:
  template <class T>
  std::optional<T> get(const char* name, const std::string& path,
                       const std::function<Result<T>(std::string_view)>& parse,
                       Verdict if_refused = Verdict::kIncomplete);

  std::optional<InclusionProof> inclusion(uint64_t version, const Checkpoint& log);
  std::optional<LogEntry> entry(uint64_t version);

  // Records a failed check, with evidence if the head and that version's entry give any.
  bool accuse(const char* name, const Answer* answer, Check check, uint64_t version = 0);
  bool ask_witnesses();

  ClientMemory& memory_;
  const Policy& policy_;
  int64_t now_ms_;
  const Fetch& fetch_;
  bool synced_ = false;
  AuditReport report_{.verdict = Verdict::kRight};
};

}  // namespace v3db::auditing
