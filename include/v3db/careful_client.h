// Every check that a client makes of a service which it does not trust. The caller brings the
// clock, the network and the disk, so all front ends share this one copy.
//
//   SentRequest request{.queries = {query}, .k = 10, .nonce = random_text()};
//   client.stamp(request, now());
//   ... send it, and parse the answer ...
//   AuditReport report = client.accept(request, {&answer, 1}, now(), fetch);
//   ... store client.kept() if it changed, and the answer before it is challenged ...
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "v3db/audit.h"

namespace v3db {

namespace auditing {
struct ClientMemory;
}

// What the client sent. A size that it left out must be the default that the manifest gives, but
// for max_probe, which is then the service's choice.
struct SentRequest {
  std::vector<std::vector<double>> queries;
  uint32_t k = 10;
  std::optional<uint32_t> n_probe;
  std::optional<uint32_t> rerank;
  std::optional<Filter> filter;
  std::optional<uint32_t> max_probe;
  std::optional<uint64_t> version;
  std::optional<std::string> nonce;  // without a new random one, an old answer can be replayed
  std::optional<std::string> question;

  // Set by CarefulClient::stamp().
  int64_t sent_ms = 0;
  uint64_t known_version = 0;
};

// Fails, naming the field, unless the answer repeats the request and its query `row`. Needs no key.
Status matches(const SentRequest& request, size_t row, const Answer& answer);

// GETs a path of the service, such as "/v1/checkpoint", and gives the body of a success, or why
// there was none. It must not throw.
using Fetch = std::function<Result<std::string>(const std::string& path)>;

// Whether a failed challenge says nothing about the operator: there was no response (status 0), or
// one that a proxy, a restart, a full queue or a missing API key explains. Such a challenge is
// worth repeating, but for 401 and 407.
bool could_not_ask(int http_status);

// Whether this status, about a job that the service had taken, only says to challenge again: it
// keeps few jobs, removes those that hold an erased item, and makes a damaged proof anew.
bool job_is_gone(int http_status);

// What a client makes of an audit. kUnknown means that a later bundle may pass, since witnesses may
// yet cosign and a version may yet last. `pinned` says that the client asked for the version by
// its number, which format 1 does not sign.
Outcome standing_of(const AuditReport& report, bool pinned);

// For one thread at a time. A report that is not ok() means that the thing must not be used. If a
// fetch fails the verdict is kUnreachable, and the call may be made again.
class CarefulClient {
 public:
  // `kept` is an earlier kept(), or any checkpoint of this key, or empty. Fails if it is anything
  // else, since starting afresh would forget a history; and if the policy is not valid.
  static Result<CarefulClient> open(VerifierKey key, Policy policy = {},
                                    Security lowest = Security::kStandard,
                                    std::string_view kept = {});

  CarefulClient(CarefulClient&& other) noexcept;
  CarefulClient& operator=(CarefulClient&& other) noexcept;
  ~CarefulClient();

  // To store whenever it changes, whatever the verdict was: a note, or empty before the first.
  const std::string& kept() const;
  // The newest checkpoint of the longest log seen.
  const std::optional<Checkpoint>& head() const;

  // Just before a request is sent.
  void stamp(SentRequest& request, int64_t now_ms) const;

  // Passes if the answers, one for each query, are to this request, signed, fresh and within the
  // policy, and of a version that was not stale, in a log that extends all that was seen before.
  // Only audit() shows that the hits are right. Fetches nothing for a version that it knows.
  AuditReport accept(const SentRequest& request, std::span<const Answer> answers, int64_t now_ms,
                     const Fetch& fetch);

  // Passes if the log has the version that a write was acknowledged with. Answers from before it
  // are stale from now on.
  AuditReport accept_write(uint64_t version, const Bytes32& commitment, int64_t now_ms,
                           const Fetch& fetch);
  // The same for a receipt, which must be signed, fresh, and for the item with this item_hash().
  AuditReport accept_receipt(const Receipt& receipt, const Bytes32& item_hash, int64_t now_ms,
                             const Fetch& fetch);

  // Fetches the present checkpoint. Passes if it is fresh and extends all that was seen before.
  AuditReport sync(int64_t now_ms, const Fetch& fetch);

  // Audits a bundle against all that was seen before. `given` holds now_ms, challenged_ms, and the
  // answer or receipt that the client holds; this fills in the rest. A shared proof is
  // verified once. A placement must be of the version that was `asked` for, or else the receipt's.
  AuditReport audit(const Bundle& bundle, AuditOptions given, const Fetch& fetch,
                    std::optional<uint64_t> asked = {});

  // The verdict when a challenge brought no bundle: kUnreachable, kExpired or kWrongOrUnproved.
  // `http_status` is the last one, which is 200 if the job failed or never ended.
  AuditReport unproved(const Answer& answer, int64_t challenged_ms, int http_status,
                       std::string_view reason) const;

 private:
  explicit CarefulClient(std::unique_ptr<auditing::ClientMemory> memory);

  std::unique_ptr<auditing::ClientMemory> memory_;
};

}  // namespace v3db
