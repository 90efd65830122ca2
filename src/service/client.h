// A client of the service. It checks that answers are to the question, but trusts the server for
// nothing else: signatures and bundles are for the caller to judge.
#pragma once

#include <chrono>
#include <functional>
#include <span>

#include "service/http_client.h"
#include "v3db/careful_client.h"
#include "v3db/collection.h"
#include "v3db/json.h"

namespace v3db::service {

struct ClientOptions {
  std::string url;
  std::string api_key;
  std::filesystem::path ca_file;
  std::chrono::milliseconds patience = std::chrono::minutes(10);  // for a proof or a busy server
  std::function<void()> while_waiting;                            // may throw
};

// The server's refusal, in its words.
class Refusal : public Error {
 public:
  Refusal(int status, const Message& message)
      : Error(ErrorKind::kBadInput, message), status_(status) {}
  int status() const { return status_; }

 private:
  int status_;
};

struct Served {
  uint64_t version = 0;
  Manifest manifest;
  uint64_t batch_queries = 1;
  uint64_t batch_hits = 1;
  uint64_t body_bytes = 1;
};

// `queries` is [count][dimension].
SentRequest request_of(std::span<const double> queries, size_t dimension,
                       const SearchOptions& options);

// Besides Refusal, these throw Error: kSystem if the server cannot be reached or makes no sense.
class Client {
 public:
  explicit Client(ClientOptions options);

  bool exposes_key() const { return !options_.api_key.empty() && http_.is_exposed(); }

  Served served(VersionRef version = {});
  // `queries` is [count][dimension]. Throws kRejected unless each answer is to its query, with all
  // the options that were asked for.
  std::vector<Answer> search(std::span<const double> queries, size_t dimension,
                             const SearchOptions& options);
  // The same, but it only counts the answers: the rest is for a CarefulClient to check.
  std::vector<Answer> search(const SentRequest& request);
  // Challenges the answer, waits for its proof, and returns the bundle with `answer` itself in it.
  // If the operator refuses or fails, the bundle has no proof, and `excuse` says why.
  Bundle challenge(const Answer& answer, Security security, std::string& excuse);
  std::string checkpoint();
  ConsistencyProof consistency(uint64_t from_size, uint64_t to_size);

  // The body of a success. A POST if there is a `body`. Waits and repeats while the server is busy.
  std::string call(const std::string& target, std::string body = {});
  // The same, but a busy server is a Refusal at once.
  std::string call_once(const std::string& target, std::string body = {});

 private:
  std::string call_within(std::chrono::milliseconds patience, const std::string& target,
                          std::string body);
  void wait(std::chrono::milliseconds time) const;
  Bundle await_bundle(const Answer& answer, Security security);
  Bundle bundle_without_proof(const Answer& answer);

  ClientOptions options_;
  HttpClient http_;
};

}  // namespace v3db::service
