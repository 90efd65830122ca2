#include "audit/history.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "audit/checkpoint.h"
#include "audit/merkle.h"
#include "audit/note.h"

namespace v3db {
namespace auditing {
namespace {

// The name on a signature line that holds another note instead of a signature.
constexpr std::string_view kCarriedName = "v3db-kept/1";
constexpr size_t kMaxCarried = 2;

Comparison compare_pair(const SignedCheckpoint& first, const SignedCheckpoint& second,
                        const std::optional<ConsistencyProof>& consistency) {
  const auto& [shorter, longer] = std::minmax(
      first, second, [](const Checkpoint& a, const Checkpoint& b) { return a.size < b.size; });
  const std::string from = std::to_string(shorter.size);
  const std::string to = std::to_string(longer.size);
  const auto evidence = [&](std::optional<ConsistencyProof> proof) {
    return Evidence{first.note, second.note, std::move(proof)};
  };

  if (shorter.size == longer.size) {
    if (shorter.root == longer.root) {
      return {Verdict::kRight, "Both checkpoints are of the same log."};
    }
    return {Verdict::kForked,
            "The operator signed two different logs that both end at version " + to + ".",
            evidence(std::nullopt)};
  }

  // Anyone can make a proof that fails. Only one that holds, for another prefix, shows a fork.
  const bool proves_prefix = consistency && consistency->from_size == shorter.size &&
                             consistency->to_size == longer.size &&
                             is_consistent(*consistency, longer.root);
  if (proves_prefix && consistency->from_root != shorter.root) {
    return {Verdict::kForked,
            "The operator signed a log of " + describe(shorter) + ", and a log of " +
                describe(longer) + " that does not start with it.",
            evidence(consistency)};
  }
  if (shorter.dated && longer.dated && shorter.time_ms > longer.time_ms) {
    return {Verdict::kRolledBack,
            "The operator signed that its log had " + describe(longer) + ", and later only " +
                describe(shorter) + ".",
            evidence(std::nullopt)};
  }
  if (proves_prefix || shorter.size == 0) {
    return {Verdict::kRight,
            "The log up to version " + to + " starts with the log up to version " + from + "."};
  }
  return {Verdict::kIncomplete,
          std::string(consistency ? "The consistency proof is damaged or is for other checkpoints"
                                  : "No consistency proof was given") +
              ", so the two checkpoints could not be compared. That is no sign of a fork. Ask the "
              "operator for a consistency proof from size " +
              from + " to size " + to + "."};
}

}  // namespace

Result<History> open_history(std::string_view note, const VerifierKey& key) {
  Result<Checkpoint> own = open_any_checkpoint(note, key);
  if (!own.ok()) return own.status();
  const Result<Note> parts = split_note(note);
  History history = {{std::move(*own), std::string(parts->text) + "\n"}};
  size_t carried = 0;
  for (const SignatureLine& line : parts->signatures) {
    if (line.name != kCarriedName) {
      history[0].note += text_of(line);
    } else if (++carried <= kMaxCarried) {
      std::string other(line.bytes.begin(), line.bytes.end());
      Result<Checkpoint> checkpoint = open_checkpoint(other, key);
      if (checkpoint.ok()) history.push_back({std::move(*checkpoint), std::move(other)});
    }
  }
  return history;
}

Comparison compare_histories(const History& first, const History& second,
                             const std::optional<ConsistencyProof>& consistency) {
  for (const SignedCheckpoint& one : first) {
    for (const SignedCheckpoint& other : second) {
      if (Comparison pair = compare_pair(one, other, consistency); pair.evidence) return pair;
    }
  }
  return compare_pair(first[0], second[0], consistency);
}

// A rollback is a shorter log signed after a longer one. So the best half of such a pair is the
// last note of a size, or the first note of the greatest size.
History worth_keeping(History history, const History& more, const VerifierKey& key) {
  for (const SignedCheckpoint& checkpoint : more) {
    const Result<Note> parts = split_note(checkpoint.note);
    const auto own = std::ranges::find_if(parts->signatures, [&](const SignatureLine& line) {
      return signature_by(line, key, KeyType::kNote).has_value();
    });
    history.push_back({checkpoint, std::string(parts->text) + "\n" + text_of(*own)});
  }
  std::ranges::sort(history, std::greater(), [](const Checkpoint& checkpoint) {
    return std::tuple(checkpoint.size, checkpoint.dated, checkpoint.time_ms);
  });
  if (history.empty()) return history;
  History kept = {history[0]};
  std::erase_if(history, [](const Checkpoint& checkpoint) { return !checkpoint.dated; });
  const auto shorter = std::ranges::find_if(
      history, [&](const Checkpoint& checkpoint) { return checkpoint.size < kept[0].size; });
  if (shorter != history.begin() && shorter[-1].time_ms != kept[0].time_ms)
    kept.push_back(shorter[-1]);
  if (shorter != history.end()) kept.push_back(*shorter);
  return kept;
}

std::string text_of(const History& history) {
  std::string text = history.empty() ? "" : history[0].note;
  for (size_t i = 1; i < history.size(); ++i) {
    text += text_of(SignatureLine{kCarriedName, {history[i].note.begin(), history[i].note.end()}});
  }
  return text;
}

std::optional<ConsistencyProof> implied_consistency(const Bundle& bundle,
                                                    const Checkpoint& checkpoint,
                                                    uint64_t from_size) {
  for (const auto* path : {&bundle.inclusion, &bundle.next}) {
    if (!*path || !verify_inclusion(**path, checkpoint).ok()) continue;
    if (auto implied = consistency_from_inclusion(**path, from_size, checkpoint.size))
      return implied;
  }
  return std::nullopt;
}

}  // namespace auditing

Comparison compare_checkpoints(std::string_view first, std::string_view second,
                               const std::optional<ConsistencyProof>& consistency,
                               const VerifierKey& key) {
  const auto one = auditing::open_history(first, key);
  if (!one.ok()) return {Verdict::kNotSigned, "First of two: " + one.message() + "."};
  const auto other = auditing::open_history(second, key);
  if (!other.ok()) return {Verdict::kNotSigned, "Second of two: " + other.message() + "."};
  return auditing::compare_histories(*one, *other, consistency);
}

std::string keep_checkpoints(std::string_view kept, std::string_view note, const VerifierKey& key) {
  auditing::History history;
  for (const std::string_view text : {kept, note}) {
    const auto more = auditing::open_history(text, key);
    if (more.ok()) history = auditing::worth_keeping(std::move(history), *more, key);
  }
  return auditing::text_of(history);
}

}  // namespace v3db
