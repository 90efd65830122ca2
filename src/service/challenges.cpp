#include <fmt/format.h>

#include "service/fields.h"
#include "service/routes.h"

namespace v3db::service {
namespace {

constexpr std::string_view kJobsPath = "/v1/challenges/";
constexpr std::string_view kProofsPath = "/v1/proofs/";

void write_job(json::Writer& out, const Job& job) {
  out.begin_object().key("id").string(job.id).key("status").string(name_of(job.status));
  out.key("version").number(job.version).key("security").string(name_of(job.security));
  out.key("attempts").number(job.attempts).key("error");
  if (job.status == JobStatus::kFailed) {
    write_problem(out, Code::kProofFailed, job.failure);
  } else {
    out.null();
  }
  if (job.status == JobStatus::kDone && job.can_share) out.key("proof").hex(job.proof_hash);
  out.end_object();
}

Response job_response(const Job& job, int status) {
  json::Writer out;
  write_job(out, job);
  return json_response(out.take(), status);
}

Job job_in_path(const Context& context, const Request& request) {
  const std::string_view rest = request.path().substr(kJobsPath.size());
  if (auto job = context.jobs.find(lower_case(rest.substr(0, rest.find('/'))))) return *job;
  throw Failure(Code::kNotFound, "there is no such job. If it is old, challenge the answer again");
}

Failure queue_is_full() {
  return {Code::kQueueFull, "too many challenges are waiting: try again shortly"};
}

// This comes before any look at the index. So a guess at the hits meets the same words, after the
// same work, whether it is right or wrong.
Answer signed_answer_in(const Context& context, const json::Value& value) {
  JsonFault fault = JsonFault::kMalformed;
  Result<Answer> answer = answer_from_json(value, &fault);
  if (!answer.ok() && fault != JsonFault::kRejected)
    throw Failure(Code::kBadRequest, answer.message());
  if (answer.ok() && context.collection.verify_signature(*answer).ok()) return std::move(*answer);
  throw Failure(Code::kNotSigned,
                "this operator did not sign exactly this answer. Send it as the search gave it, "
                "with its attestation");
}

// Refuses now what a prover would refuse later.
void require_provable(const Context& context, const Challenge& challenge) {
  const Answer& answer = challenge.answer;
  const auto version = context.collection.find_version(answer.commitment);
  if (!version || version->version != answer.attestation->version) {
    throw Failure(Code::kRejected, "the answer's version is not in this service's log");
  }
  ProofCost cost;
  try {
    cost = context.collection.plan_proof(answer, {.security = challenge.security});
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kNotFound) fail_absent(context.collection, version->version);
    if (error.kind() == ErrorKind::kTooLarge) throw Failure(Code::kOverLimit, error.message());
    if (error.kind() != ErrorKind::kRejected) throw;
    context.log.warn("an answer with this service's signature is not the true one");
    throw Failure(Code::kRejected, "the answer cannot be proved");
  }
  const uint64_t budget = context.limits.proof_memory;
  if (budget != 0 && memory_allowance(cost) > budget) {
    throw Failure(Code::kOverLimit,
                  fmt::format("this proof needs {} MiB, which is more than the service's memory "
                              "limit. Search with a lower k or n_probe, or ask the operator",
                              memory_allowance(cost) >> 20));
  }
}

// One result for each answer. A refusal of one leaves the others alone.
std::vector<std::variant<Job, Failure>> submit_all(Context& context, const Request& request,
                                                   std::span<const json::Value> answers,
                                                   Security security) {
  const std::string client = context.access.caller_of(request).name;
  const size_t room = context.jobs.room_for(client);
  std::vector<std::variant<Job, Failure>> results;
  std::vector<Challenge> fresh;
  std::vector<size_t> places;
  for (const json::Value& value : answers) {
    try {
      Challenge challenge{signed_answer_in(context, value), security};
      if (std::optional<Job> known = context.jobs.find_standing(id_of(challenge))) {
        results.emplace_back(std::move(*known));
        continue;
      }
      if (fresh.size() == room) throw queue_is_full();
      require_provable(context, challenge);
      fresh.push_back(std::move(challenge));
      places.push_back(results.size());
      results.emplace_back(queue_is_full());
    } catch (const Failure& failure) {
      results.emplace_back(failure);
    }
  }
  if (fresh.empty()) return results;
  std::vector<std::optional<Job>> jobs = context.jobs.submit(fresh, client);
  for (size_t i = 0; i < jobs.size(); ++i) {
    if (jobs[i]) results[places[i]] = std::move(*jobs[i]);
  }
  return results;
}

}  // namespace

Response challenge(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const Fields fields(body, "the challenge", {"answer", "security"});
  const auto results =
      submit_all(context, request, {&fields.required("answer"), 1}, fields.security());
  if (const auto* failure = std::get_if<Failure>(&results.front())) {
    return failure_response(failure->code(), failure->what());
  }
  const Job& job = std::get<Job>(results.front());
  Response response = job_response(job, job.has_ended() ? 200 : 202);
  response.headers.emplace_back("location", std::string(kJobsPath) + job.id);
  return response;
}

Response challenge_batch(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const Fields fields(body, "the challenge", {"answers", "security"});
  const auto answers = fields.list("answers", context.limits.batch_queries);
  json::Writer out;
  out.begin_object().key("jobs").begin_array();
  for (const auto& result : submit_all(context, request, answers, fields.security())) {
    if (const auto* failure = std::get_if<Failure>(&result)) {
      out.raw(failure_response(failure->code(), failure->what()).body);
    } else {
      write_job(out, std::get<Job>(result));
    }
  }
  return json_response(out.end_array().end_object().take());
}

Response get_job(Context& context, const Request& request) {
  return job_response(job_in_path(context, request), 200);
}

Response get_bundle(Context& context, const Request& request) {
  const bool omits_proof =
      request.query().starts_with("omit_proof") && parse_parameters(request, {"omit_proof"})[0];
  const Job job = job_in_path(context, request);
  if (job.status == JobStatus::kFailed) throw Failure(Code::kProofFailed, job.failure);
  std::optional<Proved> proved;
  if (!omits_proof) {
    proved = context.jobs.proved(job.id);
  } else if (auto stored = job.has_ended() ? context.jobs.challenge(job.id) : std::nullopt) {
    proved = {std::move(stored->answer)};
  }
  if (!proved) {
    job_in_path(context, request);  // it may have turned out to be erased
    throw Failure(Code::kNotReady, "the proof is not ready: try again shortly");
  }
  const Manifest manifest = proved->answer.manifest;
  return bundle_response(
      context, context.collection.bundle(std::move(proved->answer), std::move(proved->proof)),
      manifest);
}

Response get_proof(Context& context, const Request& request) {
  const std::optional<Bytes32> hash = bytes32_from_hex(request.path().substr(kProofsPath.size()));
  const auto proof = hash ? context.jobs.shared_proof(*hash) : std::nullopt;
  if (!proof) throw Failure(Code::kNotFound, "there is no such proof. Ask for its job again");
  return {{{{"content-type", "application/octet-stream"}}, {proof->begin(), proof->end()}}};
}

}  // namespace v3db::service
