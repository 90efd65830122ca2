#include "collection/limits.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>
#include <vector>

#include "v3db/collection.h"

namespace v3db {
namespace collection {
namespace {

using circuit::Workload;

constexpr uint64_t kNoLimit = UINT64_MAX;
constexpr uint64_t kMebibyte = uint64_t{1} << 20;

bool fits(const Workload& job, uint64_t bytes) {
  const Result<circuit::Cost> cost = cost_of(job);
  return cost.ok() && cost->memory_bytes <= bytes;
}

// A value of `field`, from `lowest` up, that fits while the next does not.
std::optional<uint32_t> largest_fitting(Workload job, uint32_t Workload::* field, uint32_t lowest,
                                        uint64_t bytes) {
  uint32_t too_large = job.*field;
  const uint32_t hits = job.hits;
  const auto fits_at = [&](uint32_t value) {
    job.hits = hits;
    job.*field = value;
    job.hits = std::min<uint64_t>(job.hits, uint64_t{job.n_probe} * job.shape.capacity);
    return fits(job, bytes);
  };
  if (lowest >= too_large || !fits_at(lowest)) return std::nullopt;
  while (too_large - lowest > 1) {
    const uint32_t middle = lowest + (too_large - lowest) / 2;
    (fits_at(middle) ? lowest : too_large) = middle;
  }
  return lowest;
}

// Changes to the search, any one of which would make the job fit.
std::vector<std::string> smaller_searches(const Workload& job, uint32_t lowest_n_probe,
                                          uint64_t bytes) {
  std::vector<std::string> choices;
  if (const auto n_probe = largest_fitting(job, &Workload::n_probe, lowest_n_probe, bytes)) {
    choices.push_back("a search with --n-probe " + std::to_string(*n_probe));
  }
  if (const auto hits = largest_fitting(job, &Workload::hits, 1, bytes)) {
    choices.push_back("a search with -k " + std::to_string(*hits));
  }
  return choices;
}

std::string advice_from(const std::vector<std::string>& choices, const std::string& last_resort) {
  std::string text = ". What would fit: ";
  for (const std::string& choice : choices) text += choice + "; or ";
  return text + last_resort;
}

const char* const kSmallerShape =
    "an index with a smaller --n-probe, --capacity, --n-list, --pq-m or --pq-k";

uint64_t room_below(uint64_t limit, uint64_t used) { return limit - std::min(limit, used); }

// A group's limit binds all below it. Its file cache gives way, so only anonymous memory counts.
uint64_t cgroup_room() {
  uint64_t room = kNoLimit;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool is_unified = line.starts_with("0::");
    if (!is_unified && line.find(":memory:") == std::string::npos) continue;
    const std::filesystem::path top = is_unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    std::filesystem::path group = line.substr(std::min(line.find('/'), line.size()));
    for (;; group = group.parent_path()) {
      const std::filesystem::path folder = top / group.relative_path();
      if (const auto limit =
              number_in(folder / (is_unified ? "memory.max" : "memory.limit_in_bytes"))) {
        const auto used = number_in(folder / "memory.stat", is_unified ? "anon" : "total_rss");
        room = std::min(room, room_below(*limit, used.value_or(0)));
      }
      if (!group.has_relative_path()) break;
    }
  }
  return room;
}

uint64_t process_room(int resource, std::string_view status_key) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return kNoLimit;
  return room_below(limit.rlim_cur, number_in("/proc/self/status", status_key).value_or(0) * 1024);
}

}  // namespace

std::optional<uint64_t> number_in(const std::filesystem::path& file, std::string_view key) {
  std::ifstream in(file);
  for (std::string word; !key.empty() && in >> word && word != key;) continue;
  uint64_t number = 0;
  return in >> number ? std::optional(number) : std::nullopt;
}

void require_provable_shape(const Shape& shape, uint32_t n_probe) {
  const Workload job{shape, n_probe, 1};
  const Result<circuit::Cost> cost = cost_of(job);
  if (cost.ok()) return;
  throw Error(ErrorKind::kTooLarge,
              "no proof could hold a search of this index (n_list " + std::to_string(shape.n_list) +
                  ", n_probe " + std::to_string(n_probe) + ", capacity " +
                  std::to_string(shape.capacity) + ", pq_m " + std::to_string(shape.pq_m) +
                  ", pq_k " + std::to_string(shape.pq_k) + "): " + cost.message() +
                  advice_from(smaller_searches(job, 1, kNoLimit), kSmallerShape));
}

void require_provable_search(const Manifest& manifest, uint32_t n_probe, uint32_t hits) {
  const Workload job{manifest.shape, n_probe, hits};
  const Result<circuit::Cost> cost = cost_of(job);
  if (cost.ok()) return;
  throw Error(ErrorKind::kTooLarge,
              "no proof could hold a search of " + std::to_string(n_probe) + " lists for " +
                  std::to_string(hits) + " hits: " + cost.message() +
                  advice_from(smaller_searches(job, manifest.n_probe, kNoLimit),
                              "a search with both a smaller --n-probe and a smaller -k"));
}

void require_memory(const Workload& job, uint32_t promised_n_probe, uint64_t bytes,
                    std::string_view limit) {
  const uint64_t needed = or_throw(cost_of(job), ErrorKind::kTooLarge).memory_bytes;
  if (needed <= bytes) return;
  std::vector<std::string> choices;
  Workload other = job;
  other.design = Design::kMultiset;
  if (fits(other, bytes)) choices.emplace_back("--design multiset");
  for (const Security lower : {Security::kStandard, Security::kCompact}) {
    other = job;
    other.security = lower;
    if (lower < job.security && fits(other, bytes)) {
      choices.push_back("--security " + std::string(name_of(lower)));
      break;
    }
  }
  for (std::string& choice : smaller_searches(job, promised_n_probe, bytes)) {
    choices.push_back(std::move(choice));
  }
  const std::string wanted = std::to_string((needed + kMebibyte - 1) / kMebibyte) + " MiB";
  choices.push_back("this proof, given " + wanted);
  throw Error(ErrorKind::kTooLarge,
              "the proof needs " + wanted + " of memory, but " + std::string(limit) + " " +
                  std::to_string(bytes / kMebibyte) + " MiB" + advice_from(choices, kSmallerShape));
}

}  // namespace collection

ProofCost proof_cost(const Shape& shape, uint32_t n_probe, uint32_t hits, Design design,
                     Security security) {
  or_throw(validate(shape));
  const circuit::Cost cost =
      or_throw(circuit::cost_of({shape, n_probe, hits, design, security}), ErrorKind::kTooLarge);
  return {cost.padded_cells, cost.proof_bytes, cost.memory_bytes, cost.work};
}

uint64_t available_memory() {
  const auto kibibytes = collection::number_in("/proc/meminfo", "MemAvailable:");
  const uint64_t machine =
      kibibytes ? *kibibytes * 1024
                : static_cast<uint64_t>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  return std::min({machine, collection::cgroup_room(),
                   collection::process_room(RLIMIT_AS, "VmSize:"),
                   collection::process_room(RLIMIT_DATA, "VmData:")});
}

}  // namespace v3db
