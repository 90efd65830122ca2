#include "v3db/bench.h"

#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <fstream>
#include <numeric>
#include <set>

#include "circuit/prover/format1/sample.h"
#include "circuit/prover/format2/sample.h"
#include "collection/limits.h"
#include "field/pages.h"
#include "v3db/collection.h"

namespace v3db {
namespace {

Manifest manifest_of(const BenchCase& c) {
  Manifest manifest{.format = c.index_format, .shape = c.shape, .n_probe = c.n_probe};
  if (c.index_format == 1) return manifest;
  manifest.grids = c.grids;
  if (c.rerank == 0) manifest.grids.vector = Grids().vector;
  if (c.filter) manifest.attributes = {{"tested", *c.filter}};
  return manifest;
}

std::optional<Filter> filter_of(const BenchCase& c) {
  if (!c.filter) return std::nullopt;
  const AttributeValue of_type[] = {"a", int64_t{1}, true};
  return Filter{Filter::Op::kEq, "tested", {of_type[static_cast<size_t>(*c.filter) - 1]}};
}

circuit::Workload workload_of(const BenchCase& c) {
  const Manifest manifest = manifest_of(c);
  circuit::Workload job = circuit::Workload::of(manifest, c.n_probe, c.k, c.rerank);
  job.design = c.design;
  job.security = c.security;
  job.answers = c.batch;
  if (c.filter) job.filter = FilterProgram(*filter_of(c), manifest.attributes).form;
  return job;
}

// True answers on generated data, and a way to prove them.
struct Prepared {
  std::vector<Answer> answers;
  std::function<std::vector<uint8_t>(const circuit::ProveOptions&)> prove;
};

// A proof reads no list that it does not probe, so only the probed ones are filled. They are full,
// which costs the most. With one slot in each list, the hits of `nearest` name the probes.
template <class Sample, class Nearest>
std::vector<std::vector<double>> fill_probed(Sample& sample, const BenchCase& c,
                                             const Nearest& nearest) {
  std::vector<std::vector<double>> queries(c.batch);
  std::set<uint32_t> probed;
  for (uint32_t list = 0; list < c.shape.n_list; ++list) sample.fill_list(list, 1);
  for (std::vector<double>& query : queries) {
    query = sample.random_query();
    for (const Hit& hit : nearest(query).hits) probed.insert(std::stoul(hit.id));
  }
  for (uint32_t list = 0; list < c.shape.n_list; ++list) {
    sample.fill_list(list, probed.contains(list) ? c.shape.capacity : 0);
  }
  sample.commit();
  return queries;
}

Prepared prepare_format1(const BenchCase& c) {
  const auto sample = std::make_shared<circuit::format1::Sample>(c.shape, 1);
  const auto nearest = [&](const auto& query) {
    return sample->search(query, c.n_probe, c.n_probe);
  };
  const Answer answer = sample->search(fill_probed(*sample, c, nearest)[0], c.k, c.n_probe);
  return {{answer}, [=](const circuit::ProveOptions& options) {
            return circuit::format1::prove(sample->view(), answer, options);
          }};
}

Prepared prepare_format2(const BenchCase& c) {
  const auto sample = std::make_shared<circuit::format2::Sample>(manifest_of(c), 1);
  const auto nearest = [&](const auto& query) {
    return sample->search(query, {c.n_probe, c.n_probe});
  };
  std::vector<Answer> answers;
  for (const std::vector<double>& query : fill_probed(*sample, c, nearest)) {
    answers.push_back(sample->search(query, {c.k, c.n_probe, c.rerank, filter_of(c), c.n_probe}));
  }
  return {answers, [=](const circuit::ProveOptions& options) {
            const auto view = sample->view();
            std::vector<circuit::format2::Job> jobs(answers.size());
            for (size_t i = 0; i < jobs.size(); ++i) jobs[i] = {&view, &answers[i]};
            return circuit::format2::prove(jobs, options);
          }};
}

Prepared prepare(const BenchCase& c) {
  return c.index_format == 1 ? prepare_format1(c) : prepare_format2(c);
}

// As a client would: one answer by itself, and a batch in one pass.
void verify_all(const std::vector<Answer>& answers, ByteSpan proof, Security lowest) {
  if (answers.size() == 1) {
    or_throw(verify(answers[0], proof, answers[0].commitment, lowest), ErrorKind::kRejected);
    return;
  }
  const ProvedClaims proved = or_throw(ProvedClaims::of(proof, lowest), ErrorKind::kRejected);
  for (const Answer& answer : answers) {
    or_throw(proved.covers(answer, answer.commitment), ErrorKind::kRejected);
  }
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
  static const std::vector<BenchCase> presets = [] {
    std::vector<BenchCase> all = {{"basic", {128, 256, 32, 8, 16}, 16, 64},
                                  {"low-acc", {128, 16, 512, 8, 1}, 1, 1},
                                  {"large", {256, 512, 128, 16, 256}, 64, 128},
                                  {"sift1m-zk-opt", {128, 1024, 2048, 8, 256}, 8, 100},
                                  {"sift1m-high-acc", {128, 8192, 256, 8, 256}, 64, 100},
                                  {"gist1m-zk-opt", {960, 512, 4096, 8, 256}, 4, 100},
                                  {"gist1m-high-acc", {960, 8192, 256, 8, 256}, 64, 100},
                                  {"msmarco-zk-opt", {384, 2048, 8192, 8, 256}, 16, 10},
                                  {"msmarco-high-acc", {384, 8192, 2048, 8, 256}, 64, 10}};
    // The widths that a build chooses at these codes: 6 bits for SIFT descriptors and for sentence
    // embeddings, and 7 for images in about as many dimensions as GIST has.
    for (BenchCase& preset : all) {
      const bool images = preset.name.starts_with("gist");
      preset.grids = images ? Grids{{7, 9}, {7, 9}, {12, 6}} : Grids{{6, 10}, {6, 9}, {12, 6}};
    }
    return all;
  }();
  return presets;
}

CostModel cost_model(const BenchCase& bench_case) {
  or_throw(validate(manifest_of(bench_case)));
  if (bench_case.index_format == 1 &&
      (bench_case.rerank != 0 || bench_case.batch != 1 || bench_case.filter)) {
    throw Error(ErrorKind::kBadInput, "format 1 has no re-ranking, batches or filters");
  }
  if (bench_case.k < 1 || bench_case.k > kMaxK) {
    throw Error(ErrorKind::kBadInput, "k must be from 1 to " + std::to_string(kMaxK));
  }
  return or_throw(circuit::cost_of(workload_of(bench_case)), ErrorKind::kTooLarge);
}

double seconds_per_work() {
  static const double factor = [] {
    const SmallPages pages;
    const BenchCase& small = bench_presets().front();
    const Prepared prepared = prepare(small);
    double times[2];  // the first also pays for its memory
    for (double& time : times) time = seconds_of([&] { prepared.prove({}); });
    return std::ranges::min(times) / cost_model(small).work;
  }();
  return factor;
}

BenchResult benchmark(const BenchCase& bench_case, uint32_t runs, const Progress& progress) {
  if (runs < 1) throw Error(ErrorKind::kBadInput, "a benchmark needs at least one run");
  release_spare_pages();
  collection::require_memory(workload_of(bench_case), cost_model(bench_case), {},
                             {available_memory(), "this machine can spare"});
  const Prepared prepared = prepare(bench_case);
  BenchResult result{.answer = prepared.answers[0]};

  // One proof goes unmeasured. A virtual machine can take longer to hand over memory for the first
  // time than the proof itself takes.
  report(progress, bench_case.name, 0, runs + 1);
  prepared.prove({bench_case.design, bench_case.security});

  std::vector<double> proving, verifying, sizes, peaks;
  std::vector<std::vector<double>> phase_times;
  std::vector<circuit::PhaseTime> phases;
  for (uint32_t run = 0; run < runs; ++run) {
    report(progress, bench_case.name, run + 1, runs + 1);
    phases.clear();
    reset_peak_memory();
    proving.push_back(seconds_of([&] {
      result.proof = prepared.prove({bench_case.design, bench_case.security, {}, &phases});
    }));
    peaks.push_back(peak_memory());
    verifying.push_back(
        seconds_of([&] { verify_all(prepared.answers, result.proof, bench_case.security); }));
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
