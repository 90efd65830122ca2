#include "v3db/bench.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/parallel.h"
#include "base/simd.h"
#include "cli/commands.h"
#include "cli/display.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"
#include "v3db/claim.h"
#include "v3db/error.h"
#include "v3db/json.h"

namespace v3db::cli {
namespace {

struct BenchReport {
  BenchCase of;
  CostModel model;
  double predicted_seconds = 0;
  std::optional<BenchResult> measured;
};

void write_measured(json::Writer& out, std::string_view name, const Measured& value) {
  out.key(name).begin_object().key("mean").number(value.mean);
  out.key("ci95").number(value.interval).end_object();
}

std::string bench_json(const BenchReport& report, uint32_t runs) {
  const auto& [of, model, predicted_seconds, measured] = report;
  json::Writer out;
  out.begin_object().key("name").string(of.name).key("dimension").number(of.shape.dimension);
  out.key("n_list").number(of.shape.n_list).key("n_probe").number(of.n_probe);
  out.key("capacity").number(of.shape.capacity).key("pq_m").number(of.shape.pq_m);
  out.key("pq_k").number(of.shape.pq_k).key("k").number(of.k);
  out.key("design").string(name_of(of.design)).key("security").string(name_of(of.security));
  out.key("index_format").number(of.index_format);
  if (of.index_format != 1) {
    out.key("rerank").number(of.rerank).key("batch").number(of.batch);
    out.key("centroid_bits").number(of.grids.centroid.bits);
    out.key("codeword_bits").number(of.grids.codeword.bits);
  }
  out.key("threads").number(thread_count()).key("simd").string(simd_level());
  out.key("height").number(model.height).key("columns").number(model.columns);
  out.key("cells").number(model.cells).key("padded_cells").number(model.padded_cells);
  out.key("tables").begin_array();
  for (const TableCost& table : model.tables) {
    out.begin_object().key("name").string(table.name).key("rows").number(table.rows);
    out.key("padded_rows").number(table.padded_rows).key("lanes").number(table.lanes);
    out.key("columns").number(table.columns).key("cells").number(table.rows * table.columns);
    out.key("padded_cells").number(table.padded_rows * table.columns).end_object();
  }
  out.end_array().key("predicted").begin_object().key("prove_seconds").number(predicted_seconds);
  out.key("proof_bytes").number(model.proof_bytes);
  out.key("peak_memory_bytes").number(model.memory_bytes).end_object();
  if (measured) {
    out.key("runs").number(runs);
    write_measured(out, "prove_seconds", measured->prove_seconds);
    write_measured(out, "verify_seconds", measured->verify_seconds);
    write_measured(out, "proof_bytes", measured->proof_bytes);
    write_measured(out, "peak_memory_bytes", measured->peak_memory_bytes);
    out.key("phases").begin_object();
    for (const auto& phase : measured->phases) write_measured(out, phase.name, phase.seconds);
    out.end_object();
  }
  return out.end_object().take() + "\n";
}

std::string show_measured(const Measured& value, double unit, std::string_view name) {
  return fmt::format("{:.1f} ± {:.1f} {}", value.mean / unit, value.interval / unit, name);
}

std::string format_line(const BenchCase& of) {
  if (of.index_format == 1) return "format 1";
  return fmt::format("format 2: centroids of {} bits and codewords of {}, rerank {}, {} in a proof",
                     of.grids.centroid.bits, of.grids.codeword.bits, of.rerank,
                     show_count(of.batch, "answer"));
}

std::string bench_text(const BenchReport& report) {
  const auto& [of, model, predicted_seconds, measured] = report;
  std::string text = fmt::format(
      "{}: D {}, n_list {}, n_probe {}, capacity {}, M {}, K {}, k {}\n"
      "{}\n{} design, {} security, {}, {}\n\n",
      of.name, of.shape.dimension, of.shape.n_list, of.n_probe, of.shape.capacity, of.shape.pq_m,
      of.shape.pq_k, of.k, format_line(of), name_of(of.design), name_of(of.security),
      show_count(thread_count(), "thread"), simd_level());

  TextRows totals = {{"", "predicted"},
                     {"prove", fmt::format("{:.1f} ms", predicted_seconds * 1e3)},
                     {"proof", fmt::format("{:.1f} kB", model.proof_bytes / 1e3)},
                     {"peak memory", fmt::format("{:.1f} MiB", model.memory_bytes / 0x1p20)}};
  if (measured) {
    totals[0].emplace_back("measured (95% interval)");
    totals[1].push_back(show_measured(measured->prove_seconds, 1e-3, "ms"));
    totals[2].push_back(show_measured(measured->proof_bytes, 1e3, "kB"));
    totals[3].push_back(show_measured(measured->peak_memory_bytes, 0x1p20, "MiB"));
    totals.push_back({"verify", "", show_measured(measured->verify_seconds, 1e-3, "ms")});
    TextRows phases = {{"phase", "time"}};
    for (const auto& phase : measured->phases) {
      phases.push_back({phase.name, show_measured(phase.seconds, 1e-3, "ms")});
    }
    text += show_table(totals) + "\n" + show_table(phases);
  } else {
    text += show_table(totals);
  }

  TextRows tables = {{"table", "rows", "lanes", "columns", "cells", "committed cells"}};
  for (const TableCost& t : model.tables) {
    tables.push_back({t.name, show_count(t.rows), show_count(t.lanes),
                      show_count(uint64_t{t.lanes} * t.columns), show_count(t.rows * t.columns),
                      show_count(t.padded_rows * t.columns)});
  }
  tables.push_back({"all, with the quotient", show_count(model.height), "",
                    show_count(model.columns), show_count(model.cells),
                    show_count(model.padded_cells)});
  return text + "\n" + show_table(tables);
}

std::string preset_names() {
  std::string names;
  for (const BenchCase& preset : bench_presets())
    names += (names.empty() ? "" : ", ") + preset.name;
  return names;
}

class BenchCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Measure or predict what proofs cost on this machine";
    usage.details =
        "Proves and verifies a search of generated data. The presets are the paper's "
        "shapes: " +
        preset_names() + ".";
    usage.examples = {"v3db bench", "v3db bench --preset all --json",
                      "v3db bench --predict --dimension 768 --n-list 4096 --pq-m 96"};
    usage.add("--preset NAME", presets_, "A shape, or 'all'; may be repeated (sift1m-zk-opt)");
    usage.add("--runs N", runs_, "How many proofs to measure (5)");
    usage.add("--index-format N", index_format_, "1 or 2 (2)");
    usage.add("--batch B", batch_, "Answers in one proof (1)");
    usage.add("--rerank R", rerank_, "Candidates that are ordered exactly (0)");
    usage.add("--filter-on TYPE", filter_, "Filter by one attribute: keyword, int or bool");
    usage.add("--design NAME", design_, "multiset (the default) or circuit-only");
    usage.add("--security LEVEL", security_, "compact, standard (the default) or high");
    usage.add("--predict", predict_, "Show the cost model alone, without proving the shape");
    usage.add("--save DIR", save_, "Write the last answer and proof there, named after the preset");
    add_json_flag(usage, json_);
    usage.group = "Changes to the preset";
    usage.add("--dimension D", dimension_, "Coordinates in a vector");
    usage.add("--n-list N", n_list_, "Inverted lists");
    usage.add("--n-probe N", n_probe_, "Lists that the search probes");
    usage.add("--capacity N", capacity_, "Slots in a list");
    usage.add("--pq-m M", pq_m_, "Blocks in a vector");
    usage.add("--pq-k K", pq_k_, "Codewords for each block");
    usage.add("-k K", k_, "Hits");
    usage.add("--bits N", bits_, "Bits in a coordinate of a centroid or codeword, from 4 to 16");
  }

  int run() override {
    std::vector<BenchReport> reports;
    for (const BenchCase& one : cases()) reports.push_back({one, cost_model(one)});
    for (BenchReport& report : reports) {
      if (!predict_) measure(report);
      report.predicted_seconds = report.model.work * seconds_per_work();
      if (!json_ && &report != &reports.front()) print("\n");
      print(json_ ? bench_json(report, runs_) : bench_text(report));
    }
    return kExitDone;
  }

 private:
  std::vector<BenchCase> cases() {
    if (presets_.empty()) presets_ = {"sift1m-zk-opt"};
    if (!filter_.empty() && !parse_attribute_type(filter_)) {
      refuse("--filter-on must be keyword, int or bool");
    }
    if (bits_ && (*bits_ < kMinGridBits || *bits_ > kMaxGridBits))
      refuse("--bits must be from 4 to 16");
    if (batch_ < 1 || batch_ > kMaxClaims)
      refuse(fmt::format("--batch must be from 1 to {}", kMaxClaims));
    std::vector<BenchCase> chosen;
    for (const std::string& name : presets_) {
      const size_t before = chosen.size();
      std::ranges::copy_if(bench_presets(), std::back_inserter(chosen),
                           [&](const BenchCase& c) { return name == "all" || name == c.name; });
      if (chosen.size() == before) refuse("--preset must be all, or one of " + preset_names());
    }
    for (BenchCase& c : chosen) {
      const Shape s = c.shape;
      const BenchCase preset = c;
      c.shape = {dimension_.value_or(s.dimension), n_list_.value_or(s.n_list),
                 capacity_.value_or(s.capacity), pq_m_.value_or(s.pq_m), pq_k_.value_or(s.pq_k)};
      c.n_probe = n_probe_.value_or(c.n_probe);
      c.k = k_.value_or(c.k);
      if (c.shape != s || c.n_probe != preset.n_probe || c.k != preset.k) c.name = "custom";
      if (bits_) {
        const auto bits = static_cast<uint8_t>(*bits_);
        c.grids.centroid = c.grids.codeword = {bits, static_cast<uint8_t>(kMaxGridBits - bits)};
      }
      c.design = design_;
      c.security = security_;
      c.index_format = index_format_;
      c.batch = batch_;
      c.rerank = rerank_;
      c.filter = parse_attribute_type(filter_);
    }
    return chosen;
  }

  void measure(BenchReport& report) const {
    std::optional<Output> answer, proof;
    if (!save_.empty()) {
      std::error_code ignored;  // Output names the cause
      std::filesystem::create_directories(save_, ignored);
      answer.emplace(save_ / (report.of.name + ".json"));
      proof.emplace(save_ / (report.of.name + ".proof"));
    }
    const BenchResult& result =
        report.measured.emplace(benchmark(report.of, runs_, Meter().progress()));
    if (save_.empty()) return;
    answer->finish(to_json(result.answer) + "\n");
    proof->finish({reinterpret_cast<const char*>(result.proof.data()), result.proof.size()});
  }

  std::vector<std::string> presets_;
  uint32_t runs_ = 5, index_format_ = kLatestFormat, batch_ = 1, rerank_ = 0;
  std::string filter_;
  Design design_ = Design::kMultiset;
  Security security_ = Security::kStandard;
  bool predict_ = false;
  std::filesystem::path save_;
  bool json_ = false;
  std::optional<uint32_t> dimension_, n_list_, n_probe_, capacity_, pq_m_, pq_k_, k_, bits_;
};

}  // namespace

std::unique_ptr<Command> bench_command() { return std::make_unique<BenchCommand>(); }

}  // namespace v3db::cli
