#include "v3db/bench.h"

#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <fstream>
#include <numeric>

#include "circuit/sample.h"
#include "collection/limits.h"
#include "v3db/collection.h"

namespace v3db {
namespace {

circuit::Workload workload_of(const BenchCase& c) {
  const uint64_t hits = std::min<uint64_t>(c.k, uint64_t{c.n_probe} * c.shape.capacity);
  return {c.shape, c.n_probe, static_cast<uint32_t>(hits), c.design, c.security};
}

// A proof reads no list that it does not probe, so only the probed ones are filled. They are full,
// which costs the most.
Answer prepare_search(circuit::Sample& sample, const BenchCase& c) {
  const std::vector<double> query = sample.random_query();
  for (uint32_t list = 0; list < c.shape.n_list; ++list) sample.fill_list(list, 1);
  const Answer probed = sample.search(query, c.n_probe, c.n_probe);
  for (uint32_t list = 0; list < c.shape.n_list; ++list) sample.fill_list(list, 0);
  for (const Hit& hit : probed.hits) sample.fill_list(std::stoul(hit.id), c.shape.capacity);
  sample.commit();
  return sample.search(query, c.k, c.n_probe);
}

template <class Body>
double seconds_of(const Body& body) {
  const auto start = std::chrono::steady_clock::now();
  body();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// Linux lets a process reset its own high-water mark. Elsewhere the peak is the process's so far.
void reset_peak_memory() { std::ofstream("/proc/self/clear_refs") << "5"; }

double peak_memory() {
  if (const auto kibibytes = collection::number_in("/proc/self/status", "VmHWM:")) {
    return 1024.0 * static_cast<double>(*kibibytes);
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * static_cast<double>(usage.ru_maxrss);
}

Measured summarise(const std::vector<double>& values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  if (values.size() == 1) return {mean, 0};
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  // Student's t at 97.5%. From 10 degrees of freedom on, the formula is within 0.5% of it.
  constexpr double kStudent[] = {12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262};
  const double t = values.size() <= 10 ? kStudent[values.size() - 2] : 1.96 + 2.4 / (count - 2);
  return {mean, t * std::sqrt(squares / (count - 1) / count)};
}

}  // namespace

std::span<const BenchCase> bench_presets() {
  static const BenchCase presets[] = {{"basic", {128, 256, 32, 8, 16}, 16, 64},
                                      {"low-acc", {128, 16, 512, 8, 1}, 1, 1},
                                      {"large", {256, 512, 128, 16, 256}, 64, 128},
                                      {"sift1m-zk-opt", {128, 1024, 2048, 8, 256}, 8, 100},
                                      {"sift1m-high-acc", {128, 8192, 256, 8, 256}, 64, 100},
                                      {"gist1m-zk-opt", {960, 512, 4096, 8, 256}, 4, 100},
                                      {"gist1m-high-acc", {960, 8192, 256, 8, 256}, 64, 100},
                                      {"msmarco-zk-opt", {384, 2048, 8192, 8, 256}, 16, 10},
                                      {"msmarco-high-acc", {384, 8192, 2048, 8, 256}, 64, 10}};
  return presets;
}

CostModel cost_model(const BenchCase& bench_case) {
  or_throw(validate(Manifest{.shape = bench_case.shape, .n_probe = bench_case.n_probe}));
  if (bench_case.k < 1 || bench_case.k > kMaxK) {
    throw Error(ErrorKind::kBadInput, "k must be from 1 to " + std::to_string(kMaxK));
  }
  return or_throw(circuit::cost_of(workload_of(bench_case)), ErrorKind::kTooLarge);
}

double seconds_per_work() {
  static const double factor = [] {
    const BenchCase& small = bench_presets().front();
    circuit::Sample sample(small.shape, 1);
    const Answer answer = prepare_search(sample, small);
    double times[3];
    for (double& time : times) time = seconds_of([&] { circuit::prove(sample.view(), answer); });
    std::ranges::sort(times);
    return times[1] / cost_model(small).work;
  }();
  return factor;
}

BenchResult benchmark(const BenchCase& bench_case, uint32_t runs, const Progress& progress) {
  if (runs < 1) throw Error(ErrorKind::kBadInput, "a benchmark needs at least one run");
  cost_model(bench_case);
  collection::require_memory(workload_of(bench_case), 1, available_memory(),
                             "this machine can spare");
  circuit::Sample sample(bench_case.shape, 1);
  BenchResult result;
  result.answer = prepare_search(sample, bench_case);

  // One proof goes unmeasured. A virtual machine can take longer to hand over memory for the first
  // time than the proof itself takes.
  report(progress, bench_case.name, 0, runs + 1);
  circuit::prove(sample.view(), result.answer, {bench_case.design, bench_case.security});

  std::vector<double> proving, verifying, sizes, peaks;
  std::vector<std::vector<double>> phase_times;
  std::vector<circuit::PhaseTime> phases;
  for (uint32_t run = 0; run < runs; ++run) {
    report(progress, bench_case.name, run + 1, runs + 1);
    phases.clear();
    reset_peak_memory();
    proving.push_back(seconds_of([&] {
      result.proof = circuit::prove(sample.view(), result.answer,
                                    {bench_case.design, bench_case.security, {}, &phases});
    }));
    peaks.push_back(peak_memory());
    verifying.push_back(seconds_of([&] {
      or_throw(verify(result.answer, result.proof, result.answer.commitment, bench_case.security),
               ErrorKind::kRejected);
    }));
    sizes.push_back(static_cast<double>(result.proof.size()));
    phase_times.resize(phases.size());
    for (size_t i = 0; i < phases.size(); ++i) phase_times[i].push_back(phases[i].seconds);
  }
  report(progress, bench_case.name, runs + 1, runs + 1);

  result.prove_seconds = summarise(proving);
  result.verify_seconds = summarise(verifying);
  result.proof_bytes = summarise(sizes);
  result.peak_memory_bytes = summarise(peaks);
  for (size_t i = 0; i < phases.size(); ++i) {
    result.phases.push_back({phases[i].name, summarise(phase_times[i])});
  }
  return result;
}

}  // namespace v3db
