#include <fmt/core.h>

#include "service/fields.h"
#include "service/prover.h"
#include "service/routes.h"

namespace v3db::service {
namespace {

constexpr std::string_view kJobsPath = "/v1/challenges/";

Response job_response(const Job& job, int status) {
  json::Writer out;
  out.begin_object().key("id").string(job.id).key("status").string(name_of(job.status));
  out.key("version").number(job.version).key("security").string(name_of(job.security));
  out.key("attempts").number(job.attempts).key("error");
  if (job.status == JobStatus::kFailed) {
    write_problem(out, Code::kProofFailed, job.failure);
  } else {
    out.null();
  }
  return json_response(out.end_object().take(), status);
}

Job job_in_path(const Context& context, const Request& request) {
  const std::string_view rest = request.path().substr(kJobsPath.size());
  if (auto job = context.jobs.find(lower_case(rest.substr(0, rest.find('/'))))) return *job;
  throw Failure(Code::kNotFound, "there is no such job. If it is old, challenge the answer again");
}

[[noreturn]] void fail_unsigned() {
  throw Failure(Code::kNotSigned,
                "this operator did not sign exactly this answer. Send it as the search gave it, "
                "with its attestation");
}

Claim read_claim(const Request& request) {
  const json::Value body = parse_body(request);
  const Fields fields(body, "the challenge", {"answer", "security"});
  JsonFault fault = JsonFault::kMalformed;
  Result<Answer> answer = answer_from_json(fields.required("answer"), &fault);
  if (!answer.ok() && fault == JsonFault::kRejected) fail_unsigned();
  if (!answer.ok()) throw Failure(Code::kBadRequest, answer.message());
  const auto security = parse_security(fields.text("security").value_or("standard"));
  if (!security) fields.expected("security", "compact, standard or high");
  return {std::move(*answer), *security};
}

// Refuses now what a prover would refuse later. Returns the proof's memory allowance.
uint64_t require_provable(const Context& context, const Claim& claim) {
  const Answer& answer = claim.answer;
  const auto version = context.collection.find_version(answer.commitment);
  if (!version || version->version != answer.attestation->version) {
    throw Failure(Code::kRejected, "the answer's version is not in this service's log");
  }
  ProofCost cost;
  try {
    cost = context.collection.plan_proof(answer, {.security = claim.security});
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kNotFound) fail_absent(context.collection, version->version);
    if (error.kind() == ErrorKind::kTooLarge) throw Failure(Code::kOverLimit, error.what());
    if (error.kind() != ErrorKind::kRejected) throw;
    context.log.warn("an answer with this service's signature is not the true one");
    throw Failure(Code::kRejected, "the answer cannot be proved");
  }
  const uint64_t budget = context.limits.proof_memory;
  if (budget != 0 && memory_allowance(cost) > budget) {
    throw Failure(Code::kOverLimit,
                  fmt::format("this proof needs {} MiB, which is more than the service's "
                              "--max-memory. Search with a lower k or n_probe, or ask the operator",
                              memory_allowance(cost) >> 20));
  }
  return memory_allowance(cost);
}

}  // namespace

Response challenge(Context& context, const Request& request) {
  const Claim claim = read_claim(request);
  // This comes before any look at the index. So a guess at the hits meets the same words, after
  // the same work, whether it is right or wrong.
  if (!context.collection.verify_signature(claim.answer).ok()) fail_unsigned();
  const std::optional<Job> job =
      context.jobs.submit(claim, [&] { return require_provable(context, claim); });
  if (!job) throw Failure(Code::kQueueFull, "too many challenges are waiting: try again shortly");
  Response response = job_response(*job, job->has_ended() ? 200 : 202);
  response.headers.emplace_back("location", std::string(kJobsPath) + job->id);
  return response;
}

Response get_job(Context& context, const Request& request) {
  return job_response(job_in_path(context, request), 200);
}

Response get_bundle(Context& context, const Request& request) {
  const Job job = job_in_path(context, request);
  if (job.status == JobStatus::kFailed) throw Failure(Code::kProofFailed, job.failure);
  std::optional<Proved> proved = context.jobs.proved(job.id);
  if (!proved) throw Failure(Code::kNotReady, "the proof is not ready: try again shortly");
  return json_response(
      to_json(context.collection.bundle(std::move(proved->answer), std::move(proved->proof))));
}

}  // namespace v3db::service
