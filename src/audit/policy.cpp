#include "v3db/policy.h"

#include <algorithm>

#include "audit/document.h"

namespace v3db {
namespace auditing {
namespace {

constexpr std::pair<std::string_view, int64_t Policy::*> kPolicyTimes[] = {
    {"max_witness_age_ms", &Policy::max_witness_age_ms},
    {"max_clock_skew_ms", &Policy::max_clock_skew_ms},
    {"min_version_lifetime_ms", &Policy::min_version_lifetime_ms},
    {"min_proof_window_ms", &Policy::min_proof_window_ms}};
constexpr std::pair<std::string_view, uint32_t Policy::*> kPolicyCounts[] = {
    {"quorum", &Policy::quorum},
    {"min_n_probe", &Policy::min_n_probe},
    {"min_rerank", &Policy::min_rerank}};

Result<Policy> read_policy(const json::Value& value) {
  DocumentReader in(value, "a policy");
  Policy policy;
  if (in.has("witnesses")) {
    policy.witnesses = in.list("witnesses", kMaxCosigned, [](const json::Value& key) {
      return parse_witness_key(key.as_string().value_or(""));
    });
  }
  if (!policy.witnesses.empty())
    policy.quorum = static_cast<uint32_t>(policy.witnesses.size() / 2 + 1);
  for (const auto& [name, field] : kPolicyCounts) {
    if (in.has(name)) policy.*field = static_cast<uint32_t>(in.integer(name, UINT32_MAX));
  }
  for (const auto& [name, field] : kPolicyTimes) {
    if (in.has(name)) policy.*field = in.time(name);
  }
  return in.finish(std::move(policy),
                   {"witnesses", "quorum", "max_witness_age_ms", "max_clock_skew_ms", "min_n_probe",
                    "min_rerank", "min_version_lifetime_ms", "min_proof_window_ms"});
}

}  // namespace
}  // namespace auditing

Status validate(const Policy& policy) {
  const auto& witnesses = policy.witnesses;
  if (witnesses.size() > kMaxCosigned) {
    return Status::failure("a policy may name at most " + std::to_string(kMaxCosigned) +
                           " witnesses");
  }
  if (policy.quorum > witnesses.size() || (policy.quorum == 0 && !witnesses.empty())) {
    return Status::failure("the policy's quorum is " + std::to_string(policy.quorum) +
                           ", but must be from 1 to the number of its witnesses, " +
                           std::to_string(witnesses.size()));
  }
  // A cosignature does not cover its witness's name, so one key under two names would count twice.
  for (const WitnessKey& witness : witnesses) {
    if (std::ranges::count(witnesses, witness.public_key, &WitnessKey::public_key) > 1) {
      return Status::failure("the policy has the key of the witness " + witness.name + " twice");
    }
  }
  for (const auto& [name, field] : auditing::kPolicyTimes) {
    if (policy.*field < 0 || policy.*field > kMaxTimeMs) {
      return Status::failure("the policy's " + std::string(name) + " must be from 0 to " +
                             std::to_string(kMaxTimeMs));
    }
  }
  return Status::success();
}

Result<Policy> parse_policy(std::string_view json) {
  Result<Policy> policy = auditing::parse_with(auditing::read_policy, json);
  if (!policy.ok()) return policy;
  if (Status status = validate(*policy); !status.ok()) return status;
  return policy;
}

std::string to_json(const Policy& policy) {
  json::Writer out;
  out.begin_object().key("witnesses").begin_array();
  for (const WitnessKey& witness : policy.witnesses) out.string(to_string(witness));
  out.end_array();
  for (const auto& [name, field] : auditing::kPolicyCounts) out.key(name).number(policy.*field);
  for (const auto& [name, field] : auditing::kPolicyTimes) out.key(name).number(policy.*field);
  return out.end_object().take();
}

}  // namespace v3db
