// Has a service prove many answers while the search goes on. They are all challenged as they come,
// so that it can prove them together, and the verdicts are taken in order.
#pragma once

#include <chrono>
#include <deque>
#include <optional>
#include <string>

#include "cli/checked_service.h"

namespace v3db::cli {

class Audits {
 public:
  // `patience` is for one proof, and counts from the last that held.
  Audits(CheckedService& checked, Disputes& disputes, Security security,
         std::chrono::milliseconds patience)
      : checked_(checked), disputes_(disputes), security_(security), patience_(patience) {}

  // Puts the answer on disk, where it stays unless it passes. `row` is what messages call it.
  void add(Answer answer, size_t row, bool pinned);
  // Takes the verdicts that are ready. Waits only if very many answers have none.
  void advance();
  // Waits for every verdict. Throws kRejected if an answer failed, and otherwise kSystem if the
  // service could not be asked.
  void finish(const Progress& progress);

 private:
  using Clock = std::chrono::steady_clock;

  struct Challenge {
    Answer answer;
    size_t row = 0;
    bool pinned = false;
    Clock::time_point since = Clock::now();
    int64_t challenged_ms = 0;
    std::string job;         // its path, while the service has it
    bool was_taken = false;  // from then on `challenged_ms` stands, even if the job is lost
  };

  void run_until(size_t most_pending, const Progress& progress);
  void post(Challenge& challenge);
  void post_ahead();
  bool settle_first();
  std::optional<Bundle> bundle_if_ready(Challenge& challenge);
  void conclude(const AuditReport& report, const std::optional<Bundle>& bundle);

  CheckedService& checked_;
  Disputes& disputes_;
  Security security_;
  std::chrono::milliseconds patience_;

  std::deque<Challenge> pending_;
  size_t offered_ = 0;  // how many at its front post_ahead() is done with
  Clock::time_point next_post_;
  Clock::time_point last_pass_;
  std::string proof_path_;  // the last shared proof
  std::string proof_;
  size_t added_ = 0;
  size_t failed_ = 0;
  std::string first_failure_;
};

}  // namespace v3db::cli
