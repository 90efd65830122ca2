#include "service/client.h"

#include <fmt/format.h>

#include <algorithm>
#include <thread>

#include "audit/spelling.h"
#include "base/bytes.h"
#include "service/witnesses.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

using std::chrono::milliseconds;

constexpr size_t kMostServerCharacters = 600;

[[noreturn]] void fail_senseless(std::string_view why) {
  throw Error(ErrorKind::kSystem,
              Message::of("{} does not answer as a v3db service does: {}", Option("url"), why));
}

template <class T>
T from_server(Result<T> result) {
  if (!result.ok()) fail_senseless(result.message());
  return std::move(*result);
}

json::Value parse_reply(std::string_view text) {
  return from_server(json::parse(text, {SIZE_MAX, size_t{8} * kMaxK}));
}

const json::Value& member_of(const json::Value& object, std::string_view key) {
  const json::Value* member = object.find(key);
  if (member == nullptr) fail_senseless(fmt::format("it gave no \"{}\"", key));
  return *member;
}

uint64_t count_of(const json::Value& object, std::string_view key) {
  const uint64_t count = member_of(object, key).as_u64().value_or(0);
  if (count == 0) fail_senseless(fmt::format("its \"{}\" is not a count", key));
  return count;
}

Refusal refusal_in(const Response& response) {
  const Result<json::Value> body = json::parse(response.body);
  const json::Value* error = body.ok() ? body->find("error") : nullptr;
  const json::Value* message = error != nullptr ? error->find("message") : nullptr;
  Message text = fmt::format("the service answered {}", response.status);
  if (response.status == 401) {
    text += Message::of(": it needs a key that it knows. Set V3DB_API_KEY, or give {}",
                        Option("api_key_file"));
  } else if (message != nullptr) {
    text += ": " + printable(message->text(), kMostServerCharacters);
  }
  return {response.status, text};
}

}  // namespace

Client::Client(ClientOptions options)
    : options_(std::move(options)), http_(options_.url, options_.ca_file) {}

void Client::wait(milliseconds time) const {
  constexpr milliseconds kSlice{100};
  for (; time.count() > 0; time -= kSlice) {
    if (options_.while_waiting) options_.while_waiting();
    std::this_thread::sleep_for(std::min(time, kSlice));
  }
}

std::string Client::call(const std::string& target, std::string body) {
  return call_within(options_.patience, target, std::move(body));
}

std::string Client::call_once(const std::string& target, std::string body) {
  return call_within({}, target, std::move(body));
}

std::string Client::call_within(milliseconds patience, const std::string& target,
                                std::string body) {
  Request request;
  request.method = body.empty() ? "GET" : "POST";
  request.target = target;
  if (!body.empty()) request.headers.emplace_back("content-type", kJsonType);
  if (!options_.api_key.empty()) request.headers.emplace_back("api-key", options_.api_key);
  request.body = std::move(body);

  const auto deadline = std::chrono::steady_clock::now() + patience;
  for (;;) {
    Response response = http_.send(request);
    if (response.status / 100 == 2) return std::move(response.body);
    const auto seconds = auditing::from_decimal(response.header("retry-after").value_or(""));
    const std::chrono::seconds delay(std::clamp<uint64_t>(seconds.value_or(1), 1, 60));
    if (!seconds || std::chrono::steady_clock::now() + delay > deadline) throw refusal_in(response);
    wait(delay);
  }
}

Served Client::served(VersionRef version) {
  const json::Value reply = parse_reply(
      call(version ? fmt::format("/v1/manifest?version={}", *version) : "/v1/manifest"));
  const json::Value& limits = member_of(reply, "limits");
  const Manifest manifest = from_server(manifest_from_json(member_of(reply, "manifest")));
  if (const Status valid = validate(manifest); !valid.ok()) fail_senseless(valid.message());
  return {count_of(reply, "version"), manifest, count_of(limits, "batch_queries"),
          count_of(limits, "batch_hits"), count_of(limits, "body_bytes")};
}

SentRequest request_of(std::span<const double> queries, size_t dimension,
                       const SearchOptions& options) {
  SentRequest request{.k = options.k,
                      .n_probe = options.n_probe,
                      .rerank = options.rerank,
                      .filter = options.filter,
                      .max_probe = options.max_probe,
                      .version = options.version,
                      .nonce = options.nonce,
                      .question = options.question};
  for (size_t at = 0; at + dimension <= queries.size(); at += dimension) {
    request.queries.emplace_back(&queries[at], &queries[at] + dimension);
  }
  return request;
}

std::vector<Answer> Client::search(const SentRequest& request) {
  json::Writer out;
  out.begin_object().key("k").number(request.k);
  if (request.n_probe) out.key("n_probe").number(*request.n_probe);
  if (request.version) out.key("version").number(*request.version);
  if (request.nonce) out.key("nonce").string(*request.nonce);
  if (request.filter) out.key("filter").raw(to_json(*request.filter));
  if (request.rerank) out.key("rerank").number(*request.rerank);
  if (request.max_probe) out.key("max_probe").number(*request.max_probe);
  if (request.question) out.key("question").string(*request.question);
  out.key("queries").begin_array();
  for (const std::vector<double>& query : request.queries) {
    out.begin_array();
    for (const double value : query) out.number(value);
    out.end_array();
  }
  const json::Value reply =
      parse_reply(call("/v1/search/batch", out.end_array().end_object().take()));

  const std::vector<json::Value>& given = member_of(reply, "answers").items();
  if (given.size() != request.queries.size())
    fail_senseless("it did not give one answer for each query");
  std::vector<Answer> answers;
  answers.reserve(given.size());
  for (const json::Value& each : given) answers.push_back(from_server(answer_from_json(each)));
  return answers;
}

std::vector<Answer> Client::search(std::span<const double> queries, size_t dimension,
                                   const SearchOptions& options) {
  const SentRequest request = request_of(queries, dimension, options);
  std::vector<Answer> answers = search(request);
  for (size_t row = 0; row < answers.size(); ++row) {
    if (const Status same = matches(request, row, answers[row]); !same.ok()) {
      throw Error(ErrorKind::kRejected,
                  "the service gave an answer to another request: " + same.message());
    }
  }
  return answers;
}

Bundle Client::await_bundle(const Answer& answer, Security security) {
  const auto deadline = std::chrono::steady_clock::now() + options_.patience;
  json::Writer out;
  out.begin_object().key("answer").raw(to_json(answer)).key("security").string(name_of(security));
  const std::string body = out.end_object().take();
  json::Value job = parse_reply(call("/v1/challenges", body));
  const std::optional<Bytes32> id = bytes32_from_hex(member_of(job, "id").text());
  if (!id) fail_senseless("its job has no valid id");
  const std::string target = "/v1/challenges/" + to_hex(*id);

  const auto has_ended = [&] {
    const std::string& status = member_of(job, "status").text();
    return status == "done" || status == "failed";
  };
  for (milliseconds delay{10};; delay = std::min(delay * 5 / 4, milliseconds(1000))) {
    try {
      if (!has_ended()) job = parse_reply(call(target));
      if (has_ended()) return from_server(parse_bundle(call(target + "/bundle")));
    } catch (const Refusal& refusal) {
      // A failed job's bundle gets 409 too, and then that is the operator's last word.
      const bool has_failed =
          refusal.status() == 409 && member_of(job, "status").text() == "failed";
      const bool may_repeat = !has_failed && std::chrono::steady_clock::now() <= deadline;
      if (!may_repeat || !job_is_gone(refusal.status())) throw;
      // The same challenge gets the same id.
      job = parse_reply(call("/v1/challenges", body));
    }
    if (!has_ended() && std::chrono::steady_clock::now() > deadline) {
      throw Error(ErrorKind::kSystem,
                  Message::of("the proof is not ready yet. The job goes on: audit the answer again "
                              "later, or give a longer {}",
                              Option("wait")));
    }
    wait(delay);
  }
}

// With the log's part in it, an audit can say that the proof alone is missing.
Bundle Client::bundle_without_proof(const Answer& answer) {
  Bundle bundle{.checkpoint = checkpoint()};
  const uint64_t size = size_in_note(bundle.checkpoint);
  const auto inclusion = [&](uint64_t version) -> std::optional<InclusionProof> {
    if (version == 0 || version > size) return std::nullopt;
    return from_server(parse_inclusion_proof(
        call(fmt::format("/v1/inclusion?version={}&size={}", version, size))));
  };
  if (answer.attestation) {
    bundle.inclusion = inclusion(answer.attestation->version);
    bundle.next = inclusion(answer.attestation->version + 1);
  }
  return bundle;
}

Bundle Client::challenge(const Answer& answer, Security security, std::string& excuse) {
  Bundle bundle;
  try {
    bundle = await_bundle(answer, security);
  } catch (const Refusal& refusal) {
    if (refusal.status() != 409 && refusal.status() != 410 && refusal.status() != 422) throw;
    excuse = refusal.what();
    bundle = bundle_without_proof(answer);
  }
  bundle.answer = answer;
  return bundle;
}

std::string Client::checkpoint() {
  return member_of(parse_reply(call("/v1/checkpoint")), "checkpoint").text();
}

ConsistencyProof Client::consistency(uint64_t from_size, uint64_t to_size) {
  return from_server(parse_consistency_proof(
      call(fmt::format("/v1/consistency?from={}&to={}", from_size, to_size))));
}

}  // namespace v3db::service
