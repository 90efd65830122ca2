// Keys, logs and answers for the tests of this folder.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

#include "audit/note.h"
#include "audit/version_log.h"
#include "hash/sha256.h"
#include "operator.h"
#include "v3db/error.h"

namespace v3db::auditing {

using testing::HasSubstr;
using testing::Not;

// Version v of a test log is published at kStart + v * kHour.
inline constexpr int64_t kStart = 1767225600000;  // 2026-01-01
inline constexpr int64_t kSecond = 1000;
inline constexpr int64_t kHour = 3600 * kSecond;
inline constexpr int64_t kYear = 365 * (24 * kHour);

inline Bytes32 digest_of(std::string_view text) { return hash::sha256(as_bytes(text)); }

inline const Signer& operator_key() {
  static const Signer signer = Signer::from_private_key(
      "PRIVATE+KEY+example.com/test+5e24d61a+AaNAguWtUFMI4dCPo9sY5T19QZ0H4C7wJZCiqdKCJP/a");
  return signer;
}

inline const VerifierKey& public_key() { return operator_key().verifier_key(); }

// Logs of different branches agree before version `fork_at`, and on no later entry.
inline VersionLog log_of(uint64_t size, const std::string& branch = "", uint64_t fork_at = 1) {
  VersionLog log;
  for (uint64_t version = 1; version <= size; ++version) {
    log.append({version, digest_of((version < fork_at ? "" : branch) + std::to_string(version)),
                kStart + static_cast<int64_t>(version) * kHour});
  }
  return log;
}

inline Answer sample_answer() {
  Answer answer;
  answer.manifest = {.shape = {3, 4, 8, 1, 16}, .scale_log2 = 7, .n_probe = 2};
  answer.commitment = commitment_of(answer.manifest);
  answer.query = {0.5, 0, -1250};
  answer.k = 3;
  answer.n_probe = 2;
  answer.hits = {{"ab", "c"}, {"d"}};
  return answer;
}

inline SentRequest sample_request() {
  return {.queries = {{0.625, -0.75}}, .k = 2, .nonce = "nonce"};
}

inline Filter tenant_filter(const std::string& tenant = "secret-tenant") {
  return {Filter::Op::kEq, "tenant", {tenant}};
}

// With one version, published at kStart.
inline FakeOperator sample_operator(uint32_t format = 2) {
  FakeOperator service{operator_key(), kStart, format};
  service.publish();
  return service;
}

// The verdict's name, with "!" if the operator is proved to be at fault. Any evidence must
// convince a third party of the same.
inline std::string verdict_of(const AuditReport& report) {
  if (report.evidence) {
    const Comparison third =
        check_evidence(or_throw(parse_evidence(to_json(*report.evidence))), public_key());
    EXPECT_EQ(third.verdict, report.verdict);
    EXPECT_TRUE(third.evidence && report.proves_fault);
  }
  return std::string(name_of(report.verdict)) + (report.proves_fault ? "!" : "");
}

template <class Call>
std::optional<ErrorKind> error_of(Call call) {
  try {
    call();
  } catch (const Error& error) {
    return error.kind();
  }
  return std::nullopt;
}

inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
  const size_t at = text.find(from);
  if (at == std::string::npos) throw std::logic_error("no " + std::string(from) + " in the text");
  return text.replace(at, from.size(), to);
}

}  // namespace v3db::auditing
