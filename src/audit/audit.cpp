// The audit of a bundle: each check as a finding, in the order in which they depend on each other.
#include "v3db/audit.h"

#include <utility>

#include "audit/bundle_json.h"
#include "audit/checks.h"
#include "audit/sightings.h"
#include "audit/summary.h"

namespace v3db {
namespace auditing {
namespace {

class Audit {
 public:
  Audit(const Bundle& bundle, const VerifierKey& key, const AuditOptions& options)
      : bundle_(bundle),
        key_(key),
        options_(options),
        policy_(options.policy),
        checkpoint_(open_checkpoint(bundle.checkpoint, key)),
        earlier_(open_history(options.earlier_checkpoint.value_or(""), key)) {}

  AuditReport run() {
    if (const Status status = validate(policy_); !status.ok()) {
      add("policy", {Verdict::kAgainstPolicy, sentence(status.message())});
    } else if (find_subject()) {
      check_subject();
    }
    if (options_.earlier_checkpoint) add("history", check_history());
    report_.summary = summary();
    return std::move(report_);
  }

 private:
  bool add(const char* name, Check check) { return record(report_, name, std::move(check)); }
  // For a check that says nothing when it passes.
  bool object(const char* name, Check check) { return check.ok() || add(name, std::move(check)); }

  // A signed answer or a receipt that nobody has put in a bundle yet.
  bool is_bare() const { return bundle_.proof.empty() && bundle_.checkpoint.empty(); }
  SignedCheckpoint own_checkpoint() const { return {*checkpoint_, bundle_.checkpoint}; }

  bool find_subject() {
    if (bundle_.placement || options_.receipt || options_.item) return find_item();
    if (bundle_.sealed && !options_.answer) {
      subject_ = subject_of(*bundle_.sealed);
      return add("signature",
                 check_signature(subject_, verify_attestation(*bundle_.sealed, key_), key_));
    }
    answer_ = options_.answer ? &*options_.answer : &bundle_.answer;
    if (answer_->attestation) subject_ = subject_of(*answer_);
    return add("signature", check_signature(subject_, verify_attestation(*answer_, key_), key_));
  }

  bool find_item() {
    const auto& receipt = options_.receipt;
    subject_.noun = "placement";
    if (options_.answer) {
      return add("copy",
                 {Verdict::kMismatched, "Your copy is an answer, and this is about an item."});
    }
    if (!bundle_.placement && !(receipt && is_bare())) {
      return add("copy", {Verdict::kMismatched, "The bundle is about an answer, not an item."});
    }
    if (receipt) {
      subject_ = subject_of(*receipt);
      if (!add("signature", check_signature(subject_, verify_receipt(*receipt, key_), key_)))
        return false;
      if (bundle_.placement && !add("receipt", check_receipt(*receipt))) return false;
    }
    if (bundle_.placement) {
      subject_ = subject_of(*bundle_.placement);
      if (receipt) subject_.prove_until_ms = receipt->prove_until_ms;
    }
    if (!options_.item) return true;
    if (item_hash(*options_.item) ==
        (receipt ? receipt->item_hash : item_hash(bundle_.placement->item))) {
      return add("copy",
                 {Verdict::kRight, "Your copy is exactly the item in the " + subject_.noun + "."});
    }
    return add("copy",
               {Verdict::kMismatched, "Your copy differs from the item in the " + subject_.noun +
                                          " in its id, payload, attributes or vector."});
  }

  Check check_receipt(const Receipt& receipt) const {
    const Placement& placement = *bundle_.placement;
    if (item_hash(placement.item) != receipt.item_hash) {
      return {Verdict::kMismatched,
              "The bundle's item is not the one in the receipt: its id, payload, attributes or "
              "vector differ. Unless it was written again since, ask the operator for another."};
    }
    if (placement.version < receipt.version) {
      return {Verdict::kMismatched, "The bundle is of " + version_text(placement.version) +
                                        ", from before the write of the receipt."};
    }
    if (placement.version == receipt.version && checkpoint_.ok()) {
      Check logged = check_log(subject_, *checkpoint_, bundle_.inclusion);
      if (logged.proves_fault) return logged;
    }
    return {Verdict::kRight,
            "The bundle's item is exactly the one in the receipt." +
                (placement.version == receipt.version
                     ? ""
                     : " The bundle says nothing of " + version_text(receipt.version) +
                           ", which the receipt is for.")};
  }

  void check_subject() {
    const bool is_logged = !is_bare() && add("log", check_logged());
    const Check proof = check_proof();
    add("proof", proof);
    if (options_.answer) add("copy", check_copy(proof));
    if (is_logged) {
      report_.entry = bundle_.inclusion->entry;
      if (bundle_.next && bundle_.next->entry.version == subject_.version + 1 &&
          verify_inclusion(*bundle_.next, *checkpoint_).ok()) {
        report_.next_entry = bundle_.next->entry;
      }
      add("current", check_current());
    } else {
      object("current", check_against_earlier());
    }
    object("time", check_times());
    if (policy_.min_n_probe > 0 || policy_.min_rerank > 0 || policy_.min_version_lifetime_ms > 0 ||
        policy_.min_proof_window_ms > 0) {
      add("policy", check_policy());
    }
    if (is_logged && policy_.quorum > 0) add("witnesses", check_cosigned());
  }

  Check check_logged() const {
    if (bundle_.checkpoint.empty()) return {Verdict::kNotInLog, "The bundle has no checkpoint."};
    if (!checkpoint_.ok()) return {Verdict::kNotSigned, sentence(checkpoint_.message())};
    return check_log(subject_, *checkpoint_, bundle_.inclusion);
  }

  Result<Accepted> verify_proof() const {
    const Security lowest = options_.lowest;
    if (bundle_.placement)
      return verify(bundle_.placement->item, bundle_.proof, subject_.commitment, lowest);
    if (answer_ != nullptr && (options_.proofs == nullptr || answer_->manifest.format != 2)) {
      return verify(*answer_, bundle_.proof, subject_.commitment, lowest);
    }
    const Result<Claim> claim = answer_ != nullptr ? claim_of(*answer_) : bundle_.sealed->claim;
    if (!claim.ok()) return claim.status();
    if (options_.proofs != nullptr) return options_.proofs->verify(*claim, bundle_.proof, lowest);
    return verify(*claim, bundle_.proof, subject_.commitment, lowest);
  }

  Check check_proof() const {
    const auto asked_ms = options_.challenged_ms ? options_.challenged_ms : options_.now_ms;
    if (bundle_.proof.empty()) {
      return without_proof(subject_, is_bare() ? "There is no proof." : "The bundle has no proof.",
                           asked_ms);
    }
    const Result<Accepted> accepted = verify_proof();
    if (!accepted.ok()) {
      return without_proof(subject_, "The proof was rejected: " + accepted.message() + ".",
                           asked_ms);
    }
    const std::string fact =
        bundle_.placement
            ? "The item is in one of the lists nearest to its vector, under its nearest codewords"
        : answer_ != nullptr
            ? "The hits are exactly what the search returns on the signed commitment"
            : "The sealed hits are exactly what the search returns for the sealed "
              "query on the signed commitment";
    return {Verdict::kRight, fact + ", proved at the " + std::string(name_of(accepted->security)) +
                                 " security level."};
  }

  Check check_copy(const Check& proof) const {
    if (bundle_.sealed) {
      const Result<SealedAnswer> sealed = seal(*answer_);
      if (sealed.ok() && *sealed == *bundle_.sealed) {
        return {Verdict::kRight, "Your copy is the answer that the bundle seals."};
      }
    } else if (*answer_ == bundle_.answer && answer_->salt == bundle_.answer.salt) {
      return {Verdict::kRight, "Your copy is the bundle's answer."};
    } else if (Comparison both = compare_answers(*answer_, bundle_.answer, key_); both.evidence) {
      return check_of(std::move(both));
    }
    return {proof.verdict, std::string("The bundle is for another answer than your copy") +
                               (proof.ok() ? ", but its proof holds for yours." : ".")};
  }

  Check check_against_earlier() const {
    for (const SignedCheckpoint& seen : earlier_.ok() ? *earlier_ : History()) {
      Check check = check_not_superseded(subject_, std::nullopt, seen);
      // The bundle alone does not show this fault, so it needs a file of its own.
      if (check.proves_fault && answer_ != nullptr) return convict(*answer_, seen);
      if (!check.ok()) return check;
    }
    return {};
  }

  // Passing takes a signed statement that covers the answer's time, so leaving something out of a
  // bundle never helps the operator.
  Check check_current() const {
    const std::optional<LogEntry>& next = report_.next_entry;
    const std::string following = version_text(subject_.version + 1);
    const std::string still_latest =
        "It was still the latest version at " + format_time(checkpoint_->time_ms) + ".";
    if (subject_.asked == Subject::Asked::kPinned) {
      return {Verdict::kRight,
              (subject_.search
                   ? "The client asked for " + version_text(subject_.version) + " by its number. "
                   : "") +
                  (checkpoint_->size == subject_.version
                       ? still_latest
                       : "The log has later versions, of which this bundle says nothing.")};
    }
    if (Check check = check_not_superseded(subject_, next, *checkpoint_); !check.ok()) return check;
    if (Check check = check_against_earlier(); !check.ok()) return check;
    if (next) {
      return {Verdict::kRight, "It was the latest version when the answer was given: " + following +
                                   " followed at " + format_time(next->time_ms) + "."};
    }
    if (checkpoint_->size > subject_.version) {
      return {Verdict::kIncomplete, "The checkpoint shows that there is a " + following +
                                        ", but the bundle does not prove when it was published. "
                                        "Ask the operator for a new bundle."};
    }
    if (checkpoint_->time_ms < *subject_.time_ms) {
      return {Verdict::kIncomplete,
              "The checkpoint is older than the answer, so a later version may have been published "
              "in between. Ask the operator for a new bundle."};
    }
    return {Verdict::kRight, still_latest};
  }

  // An entry that is dated ahead either follows its checkpoint, or takes that ahead with it.
  Check check_times() const {
    for (const auto* entry : {&report_.entry, &report_.next_entry}) {
      if (!*entry) continue;
      Check check = check_order(**entry, *checkpoint_);
      if (check.ok() && earlier_.ok()) check = check_not_backdated(**entry, *earlier_, policy_);
      if (!check.ok()) return check;
    }
    if (!options_.now_ms) return {};
    const std::pair<std::string, int64_t> times[] = {
        {"The " + subject_.noun, subject_.time_ms.value_or(0)},
        {"The bundle's checkpoint", checkpoint_.ok() ? checkpoint_->time_ms : 0},
        {"The earlier checkpoint", earlier_.ok() ? earlier_->front().time_ms : 0}};
    for (const auto& [what, time_ms] : times) {
      if (Check check = check_not_ahead(what, time_ms, *options_.now_ms, policy_); !check.ok())
        return check;
    }
    return {};
  }

  Check check_policy() const {
    if (Check terms = check_terms(subject_, policy_); !terms.ok()) return terms;
    const std::optional<LogEntry>& entry = report_.entry;
    if (entry && report_.next_entry) {
      if (Check life = check_lifetime(*entry, *report_.next_entry, policy_); !life.ok())
        return life;
    } else if (policy_.min_version_lifetime_ms > 0) {
      if (!entry)
        return {Verdict::kIncomplete, "The version's lifetime is not known without the log."};
      const int64_t due = entry->time_ms + policy_.min_version_lifetime_ms;
      if (checkpoint_->size > entry->version || checkpoint_->time_ms < due) {
        return {Verdict::kIncomplete, "The bundle does not show that " +
                                          version_text(entry->version) +
                                          " stayed the latest until " + format_time(due) +
                                          ". Ask the operator for a new bundle after that time."};
      }
    }
    return {Verdict::kRight, "The " + subject_.noun + " meets the policy's least sizes and times."};
  }

  std::optional<ConsistencyProof> joining_earlier() const {
    auto implied = implied_consistency(bundle_, *checkpoint_, earlier_->front().size);
    return implied ? implied : options_.consistency;
  }

  Check check_cosigned() const {
    std::vector<Cosigned> notes = bundle_.cosigned;
    notes.insert(notes.end(), options_.cosigned.begin(), options_.cosigned.end());
    notes.push_back({bundle_.checkpoint});
    if (earlier_.ok()) notes.push_back({earlier_->front().note, joining_earlier()});
    const SignedCheckpoint checkpoint = own_checkpoint();
    Sightings seen(checkpoint, policy_, options_.now_ms);
    for (const Cosigned& note : notes) {
      if (Check check = seen.add(note, key_); !check.ok()) return check;
    }
    return check_witnesses(subject_, *report_.entry, report_.next_entry, seen, policy_);
  }

  Check check_history() const {
    if (!earlier_.ok()) {
      return {Verdict::kIncomplete,
              "The earlier checkpoint was ignored: " + earlier_.message() + "."};
    }
    if (!checkpoint_.ok())
      return {Verdict::kIncomplete, "The bundle has no usable checkpoint to compare."};
    return check_of(compare_histories(*earlier_, {own_checkpoint()}, joining_earlier()));
  }

  std::string summary() const {
    if (report_.verdict != Verdict::kWrongOrUnproved || !is_bare() || bundle_.placement) {
      return summary_of(report_, subject_.noun);
    }
    const std::string deadline =
        subject_.prove_until_ms ? " Ask by " + format_time(*subject_.prove_until_ms) + "." : "";
    if (options_.receipt) {
      return "This is a receipt without a proof. It shows that the operator took the item, but not "
             "where it put it. Ask the operator for a placement bundle of this item in " +
             version_text(subject_.version) + " or later." + deadline;
    }
    return "This is a signed answer without a proof. It shows that the operator gave the answer, "
           "but not that it is what the search returns. Send it to the operator and ask for its "
           "bundle, which adds the proof and the log's checkpoint." +
           deadline;
  }

  const Bundle& bundle_;
  const VerifierKey& key_;
  const AuditOptions& options_;
  const Policy& policy_;
  const Result<Checkpoint> checkpoint_;
  const Result<History> earlier_;
  Subject subject_{"answer"};
  const Answer* answer_ = nullptr;  // the one that is judged, unless it is sealed
  AuditReport report_{.verdict = Verdict::kRight};
};

}  // namespace
}  // namespace auditing

AuditReport audit(const Bundle& bundle, const VerifierKey& key, const AuditOptions& options) {
  return auditing::Audit(bundle, key, options).run();
}

AuditReport audit(std::string_view bundle_json, const VerifierKey& key, const AuditOptions& options,
                  std::optional<Bundle>& read) {
  using namespace auditing;
  read.reset();
  const Result<json::Value> value = json::parse(bundle_json, kBundleLimits);
  if (!value.ok()) return damaged(value.status());
  const json::Value* type = value->find("type");
  if (type != nullptr && type->as_string() == kReceiptType) {
    Result<Receipt> receipt = read_receipt(*value);
    if (!receipt.ok()) return damaged(receipt.status());
    AuditOptions alone = options;
    alone.receipt = std::move(*receipt);
    return audit(Bundle(), key, alone);
  }
  if (type == nullptr && value->find("hits") != nullptr) {
    Result<Answer> answer = answer_from_json(*value);
    if (!answer.ok()) return damaged(answer.status());
    read = Bundle{.answer = std::move(*answer)};
  } else {
    Result<Bundle> bundle = read_bundle(*value);
    if (!bundle.ok()) return damaged(bundle.status());
    read = std::move(*bundle);
  }
  return audit(*read, key, options);
}

AuditReport audit(std::string_view bundle_json, const VerifierKey& key,
                  const AuditOptions& options) {
  std::optional<Bundle> unused;
  return audit(bundle_json, key, options, unused);
}

}  // namespace v3db
