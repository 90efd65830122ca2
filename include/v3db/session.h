// The whole verifier behind one function, so that a binding has no logic of its own. A call takes
// named byte strings, and gives one JSON object:
//
//   {"value": ...}        the result
//   {"rejected": REASON}  a proof or a signature does not hold
//   {"error": REASON}     bad input: an unknown call or argument, or one that is missing or
//   malformed
//   {"need": PATH}        GET this from the service, and repeat the call with one more argument,
//                         whose name is the path and whose value is the body
//
// Documents are JSON text, proofs are raw bytes, numbers are decimal, and times are milliseconds
// since 1970. An argument in brackets may be left out.
//
//   verify           answer proof commitment [security] -> {design, security, answer}
//   verify_bundle    bundle commitment [security]       -> the same
//   audit            bundle key now_ms [security] [policy] [answer] [receipt] [item] [proof]
//                    [checkpoint] [consistency] [cosigned] [challenged_ms]
//                    -> {report, answer, sealed, placement, checkpoint}, each but the first or null
//   seal             bundle                                      -> the sealed bundle
//   check_evidence   evidence key                                -> a comparison
//   open_checkpoint  checkpoint key                              -> {origin, size, root, time_ms}
//
// A session holds one CarefulClient (v3db/careful_client.h). These give {report, standing, kept,
// head}. `standing` is "passed", "failed", or "unknown" if a later try may pass. `kept` is null
// unless it has changed and should be stored, and `head` is as from open_checkpoint or null.
//
//   client.open      key [security] [policy] [kept]   -> {head}
//   client.stamp     now_ms                           -> {sent_ms, known_version}
//   client.accept    request stamp response now_ms    -> also {answers}. The request and the
//                    response are the bodies of /v1/search or /v1/search/batch.
//   client.written   response now_ms [request]        The bodies of a write. With the request of an
//                    upsert, it checks the receipts too.
//   client.sync      now_ms
//   client.audit     bundle now_ms [answer] [receipt] [item] [proof] [challenged_ms] [version]
//   client.unproved  answer challenged_ms status reason
//   could_not_ask    status                           -> true or false
//   job_is_gone      status                           -> true or false
//
// `proof` is for a bundle that came without its own. `version` is the one that the client asked for
// by its number, if it did.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "v3db/careful_client.h"

namespace v3db {

// For one call at a time, which includes its repeats after a "need".
class VerifierSession {
 public:
  using Arguments = std::map<std::string, std::string_view, std::less<>>;

  std::string call(std::string_view name, const Arguments& arguments);

 private:
  std::optional<CarefulClient> client_;
  std::string reported_;  // the kept checkpoints that the caller has
  ProofCache proofs_;
};

}  // namespace v3db
