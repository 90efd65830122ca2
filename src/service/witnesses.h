// Asks witnesses to cosign the log (c2sp.org/tlog-witness): soon after it grows, and on a timer.
// Each has a thread of its own, so one that is down delays nothing and no other.
#pragma once

#include <chrono>
#include <memory>
#include <thread>

#include "service/logger.h"
#include "service/metrics.h"
#include "v3db/collection.h"
#include "v3db/witness.h"

namespace v3db::service {

struct WitnessAddress {
  std::string url;  // before /add-checkpoint
  WitnessKey key;
};

struct WitnessOptions {
  std::vector<WitnessAddress> addresses;
  // A cosignature's time shows that the log had not grown by then, so it is renewed this often.
  std::chrono::milliseconds every = std::chrono::seconds(30);
  // Keeps each witness's last cosignature from one run to the next, unless it is empty.
  std::filesystem::path folder;
};

// The size that a checkpoint states, whoever signed it. 0 if it is none.
uint64_t size_in_note(std::string_view note);

class Witnesses {
 public:
  // Throws Error if an address is of no use.
  Witnesses(const WitnessOptions& options, Collection collection, const Logger& log);
  ~Witnesses();

  // The last note that each witness cosigned, with the proof that joins it to the log of `size`.
  std::vector<Cosigned> cosigned(uint64_t size) const;
  void write_metrics(Exposition& out) const;

 private:
  class Witness;

  Collection collection_;
  std::vector<std::unique_ptr<Witness>> witnesses_;
  std::vector<std::jthread> threads_;
};

}  // namespace v3db::service
