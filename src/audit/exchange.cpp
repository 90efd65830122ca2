#include "audit/exchange.h"

#include "audit/bundle_json.h"
#include "audit/document.h"

namespace v3db::auditing {
namespace {

// A client's own request is not hostile.
constexpr json::Limits kOwnRequestLimits{.bytes = SIZE_MAX, .values = SIZE_MAX};

}  // namespace

Result<SignedCheckpoint> checkpoint_in(std::string_view response, const VerifierKey& key) {
  const Result<json::Value> body = json::parse(response, kDocumentLimits);
  if (!body.ok()) return body.status();
  const json::Value* note = body->find("checkpoint");
  if (note == nullptr || !note->is_string()) return Status::failure("it has no checkpoint");
  Result<Checkpoint> checkpoint = open_checkpoint(note->text(), key);
  if (!checkpoint.ok()) return checkpoint.status();
  return SignedCheckpoint{std::move(*checkpoint), note->text()};
}

Result<SentRequest> search_in(std::string_view request) {
  using Type = json::Value::Type;
  const Result<json::Value> body = json::parse(request, kOwnRequestLimits);
  if (!body.ok()) return body.status();
  json::Faults faults;
  SentRequest sent;
  {
    json::Members in(*body, "the request", faults);
    if (in.has("queries")) {
      for (const json::Value& query : in.get("queries", Type::kArray).items()) {
        sent.queries.push_back(in.numbers("queries", query, &json::Value::as_double));
      }
    } else {
      sent.queries = {in.numbers("query", &json::Value::as_double)};
    }
    if (in.has("k")) sent.k = in.u32("k");
    if (in.has("n_probe")) sent.n_probe = in.u32("n_probe");
    if (in.has("rerank")) sent.rerank = in.u32("rerank");
    if (in.has("filter"))
      sent.filter = in.take("filter", filter_from_json(in.get("filter", Type::kObject)));
    if (in.has("max_probe")) sent.max_probe = in.u32("max_probe");
    if (in.has("version")) sent.version = in.number("version", &json::Value::as_u64);
    if (in.has("nonce")) sent.nonce = in.text("nonce");
    if (in.has("question")) sent.question = in.text("question");
  }
  return faults.result(std::move(sent), nullptr);
}

Result<std::vector<Answer>> answers_in(std::string_view response, const SentRequest& request) {
  // An honest answer has no more values than this, so a hostile response can cost no more memory.
  const size_t most_values = kBundleLimits.values + size_t{request.k} * (kMaxAttributes + 8);
  const Result<json::Value> body = json::parse(
      response, {.bytes = kMaxAnswerBytes, .values = most_values, .long_array = "answers"});
  if (!body.ok()) return body.status();
  std::vector<Answer> answers;
  Status status = Status::success();
  const auto read = [&](const json::Value& value) {
    Result<Answer> answer = answer_from_json(value);
    status = answer.status();
    if (answer.ok()) answers.push_back(std::move(*answer));
    return answer.ok() && answers.size() <= request.queries.size();
  };
  if (const json::Value* list = body->find("answers")) {
    if (Status listed = list->for_each(most_values, read); !listed.ok()) return listed;
  } else {
    read(*body);
  }
  if (!status.ok()) return status;
  return answers;
}

Result<Acknowledgement> acknowledgement_in(std::string_view response) {
  const Result<json::Value> body = json::parse(response);
  if (!body.ok()) return body.status();
  DocumentReader in(*body, "the response to a write");
  Acknowledgement acknowledged{in.integer("version"), in.hash("commitment")};
  if (in.has("receipts")) acknowledged.receipts = in.list("receipts", SIZE_MAX, read_receipt);
  if (!in.status().ok()) return in.status();
  return acknowledged;
}

Result<std::vector<Bytes32>> receipted_items_in(std::string_view request) {
  const Result<json::Value> body = json::parse(request, kOwnRequestLimits);
  if (!body.ok()) return body.status();
  const json::Value* wanted = body->find("receipts");
  const json::Value* items = body->find("items");
  std::vector<Bytes32> hashes;
  if (wanted == nullptr || wanted->as_bool() != true || items == nullptr) return hashes;
  for (const json::Value& value : items->items()) {
    const Result<PlacedItem> item = read_item(value);
    if (!item.ok()) return item.status();
    hashes.push_back(item_hash(*item));
  }
  return hashes;
}

}  // namespace v3db::auditing
