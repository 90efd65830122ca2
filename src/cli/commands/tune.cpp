#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "cli/commands.h"
#include "cli/display.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"
#include "tuning/bins.h"
#include "v3db/json.h"
#include "v3db/text.h"
#include "v3db/tuning.h"

namespace v3db::cli {
namespace {

using tuning::Configuration;

// One word of a shell command. bash's $'...' keeps control characters out of the terminal.
std::string shell_word(std::string_view text) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("_-+./:,=@").find(c) != std::string_view::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, is_plain)) return std::string(text);
  const bool escapes = printable(text) != text;
  std::string word = escapes ? "$'" : "'";
  for (const unsigned char c : text) {
    if (escapes && !is_plain(c)) {
      word += fmt::format("\\x{:02x}", c);
    } else {
      word += c == '\'' ? "'\\''" : std::string(1, static_cast<char>(c));
    }
  }
  return word + "'";
}

// "1/128", or a decimal within 2% of such a fraction.
uint32_t lists_per_probe(std::string_view text) {
  if (text.starts_with("1/")) return parse_whole_number(text.substr(2), 1, kMaxLists);
  double ratio = 0;
  parse_value(text, ratio);
  const double lists = std::round(1 / std::clamp(ratio, 1.0 / kMaxLists, 1.0));
  if (std::fabs(lists * ratio - 1) > 0.02) {
    refuse(fmt::format("it must be 1 over a whole number; the nearest is 1/{}", lists));
  }
  return static_cast<uint32_t>(lists);
}

json::Writer& begin_configuration(json::Writer& out, const Configuration& c) {
  out.begin_object().key("n_list").number(c.shape.n_list).key("n_probe").number(c.n_probe);
  out.key("capacity").number(c.shape.capacity).key("pq_m").number(c.shape.pq_m);
  return out.key("pq_k").number(c.shape.pq_k);
}

std::vector<std::string> configuration_row(bool chosen, const Configuration& c,
                                           std::initializer_list<std::string> rest) {
  std::vector<std::string> row = {chosen ? "*" : ""};
  for (const uint32_t size :
       {c.shape.n_list, c.n_probe, c.shape.capacity, c.shape.pq_m, c.shape.pq_k}) {
    row.push_back(std::to_string(size));
  }
  row.insert(row.end(), rest);
  return row;
}

void write_trial(json::Writer& out, const tuning::Trial& trial) {
  begin_configuration(out, trial.configuration).key("size").number(trial.gates);
  out.key("bin").number(trial.bin).end_object();
}

void write_candidate(json::Writer& out, const TunedSizes& c) {
  begin_configuration(out, {c.shape, c.n_probe}).key("rerank").number(c.rerank);
  out.key("top10_recall").number(c.top10_recall).key("recall").number(c.recall_at_k);
  out.key("prove_seconds").number(c.prove_seconds).key("proof_bytes").number(c.proof_bytes);
  out.key("memory_bytes").number(c.memory_bytes);
  out.key("efficient").boolean(c.efficient).end_object();
}

std::string show_tuning(const Tuning& found) {
  TextRows rows = {{"", "n_list", "n_probe", "capacity", "M", "K", "rerank", "top-10 recall",
                    fmt::format("Recall@{}", found.k), "to prove", "proof", "memory"}};
  for (const TunedSizes& c : found.candidates) {
    if (!c.efficient) continue;
    rows.push_back(
        configuration_row(&c == &found.candidates[found.chosen], {c.shape, c.n_probe},
                          {std::to_string(c.rerank), fmt::format("{:.3f}", c.top10_recall),
                           fmt::format("{:.3f}", c.recall_at_k), show_seconds(c.prove_seconds),
                           show_bytes(c.proof_bytes), show_bytes(c.memory_bytes)}));
  }
  return show_table(rows) +
         fmt::format(
             "\nCosts are predicted for {}. Recall is measured on {} of them, with {} queries.\n{}",
             show_count(found.count, "vector"), show_count(found.sampled),
             show_count(found.queries),
             found.count > 2 * found.sampled
                 ? "It can be lower on the whole collection: check it with 'v3db eval'.\n"
                 : "");
}

class TuneCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Choose an index's sizes, and print the build command";
    usage.details =
        "With VECTORS, it indexes a sample in several ways and shows recall against proving time. "
        "Top-10 recall is the share of the true 10 nearest among 10 hits; the paper's Recall@k "
        "asks only for the one nearest among k. Without VECTORS, it runs the paper's bin-pruned "
        "search on the cost model alone.";
    usage.examples = {
        "v3db tune vectors.npy --recall 0.95 --plot trade-off.svg",
        "v3db tune sample.npy --count 5000000 --max-prove-seconds 1",
        "v3db tune --count 1000000 --dimension 128 --code-bits 64 --probe-ratio 1/128"};
    usage.add("VECTORS", file_, "The collection, or a sample of it");
    usage.add("--count N", sample_.count, "Vectors in the whole collection (default: the file's)");
    usage.add_call(
        "-k K", "Hits in an answer, and the k of Recall@k (default: 10)",
        [this](std::string_view text) { sample_.k = parse_whole_number(text, 1, kMaxK); });
    usage.add("--metric NAME", sample_.metric, "l2 (default), cosine or dot");
    usage.add("--index-format N", sample_.index_format, "The format to build: 1 or 2 (default: 2)");
    add_json_flag(usage, json_);

    usage.group = "With VECTORS";
    usage.add("--recall R", sample_.recall, "Choose the quickest with this top-10 recall");
    usage.add("--target-recall R", sample_.target_recall, "Choose the quickest with this Recall@k");
    usage.add("--max-prove-seconds S", sample_.max_prove_seconds, "Choose among those within it");
    usage.add("--queries FILE", queries_, "Real queries (default: rows held out of the sample)");
    usage.add("--sample N", sample_.sample, "The most rows to index (default: 50000)");
    usage.add("--seed S", sample_.seed, "Seed of the sample and the training");
    usage.add("--plot FILE", plot_, "Draw the trade-off as SVG");
    usage.add("--skip-zero-vectors", sample_.skip_zero_vectors, "As for build");

    usage.group = "Without VECTORS";
    usage.add("--dimension D", dimension_, "Coordinates in a vector");
    usage.add("--slots N", slots_, "n_list times capacity, in place of --count");
    usage.add("--code-bits B", code_bits_, "The code budget, M log2 K (default: 64)");
    usage.add_call("--probe-ratio R", "n_probe / n_list (default: 1/128)",
                   [this](std::string_view text) { lists_per_probe_ = lists_per_probe(text); });
    usage.add("--max-n-list N", max_n_list_, "The most lists (default: 8192)");
    usage.add("--gate-counts FILE", gate_counts_,
              R"(In place of the model: JSON, [{"n_list": ..., "pq_k": ..., "gates": ...}])");
    add_reader_flags(usage, reading_);
  }

  int run() override {
    file_.empty() ? search_model() : measure_sample();
    return kExitDone;
  }

 private:
  void search_model() const {
    if (sample_.recall || sample_.target_recall || sample_.max_prove_seconds || !plot_.empty() ||
        !queries_.empty()) {
      refuse(
          "--recall, --target-recall, --max-prove-seconds, --plot and --queries need VECTORS to "
          "measure");
    }
    if (!dimension_ || sample_.count.has_value() == slots_.has_value()) {
      refuse("give VECTORS, or --dimension with one of --count and --slots");
    }
    if (sample_.count == 0 || sample_.count > kMaxRows) {
      refuse(fmt::format("--count must be from 1 to {}", kMaxRows));
    }
    tuning::Budget budget{slots_ ? *slots_ : tuning::slots_for(*sample_.count), *dimension_};
    budget.code_bits = code_bits_.value_or(budget.code_bits);
    budget.lists_per_probe = lists_per_probe_.value_or(budget.lists_per_probe);
    budget.max_n_list = max_n_list_.value_or(budget.max_n_list);
    budget.count = sample_.count;
    const tuning::BinSearch search = tuning::search_bins(
        budget, gate_counts_.empty()
                    ? tuning::model_cells(sample_.k, sample_.index_format.value_or(kLatestFormat))
                    : tuning::read_gate_counts(gate_counts_));

    json::Writer out;
    out.begin_object().key("slots").number(budget.slots).key("trials").begin_array();
    TextRows rows = {{"", "n_list", "n_probe", "capacity", "M", "K",
                      gate_counts_.empty() ? "cells" : "gates", "bin"}};
    for (const tuning::Trial& trial : search.trials) {
      write_trial(out, trial);
      rows.push_back(configuration_row(
          trial.configuration.shape == search.chosen.configuration.shape, trial.configuration,
          {show_count(trial.gates), fmt::format("2^{}", std::countr_zero(trial.bin))}));
    }
    write_trial(out.end_array().key("chosen"), search.chosen);
    const auto& [shape, n_probe] = search.chosen.configuration;
    finish(out, show_table(rows), {shape.n_list, n_probe, shape.capacity, shape.pq_m, shape.pq_k});
  }

  void measure_sample() {
    if (dimension_ || slots_ || code_bits_ || lists_per_probe_ || max_n_list_ ||
        !gate_counts_.empty()) {
      refuse(
          "--dimension, --slots, --code-bits, --probe-ratio, --max-n-list and --gate-counts are "
          "for the search without VECTORS");
    }
    require_one_standard_input({file_, queries_});
    std::optional<Output> plot;
    if (!plot_.empty())
      plot.emplace(plot_, std::initializer_list<std::filesystem::path>{file_, queries_});
    const Queries queries = queries_.empty() ? Queries() : read_queries(queries_);
    if (!queries_.empty()) sample_.queries = &queries;

    Meter meter;
    sample_.progress = meter.progress();
    const Tuning found = tune(*open_vectors(file_, reading_), sample_);
    if (plot) plot->finish(to_svg(found));

    json::Writer out;
    out.begin_object().key("count").number(found.count).key("sampled").number(found.sampled);
    out.key("queries").number(found.queries).key("k").number(found.k);
    out.key("index_format").number(found.index_format).key("candidates").begin_array();
    for (const TunedSizes& c : found.candidates) write_candidate(out, c);
    write_candidate(out.end_array().key("chosen"), found.candidates[found.chosen]);
    finish(out, show_tuning(found), found.index);
  }

  void finish(json::Writer& out, const std::string& text, const IndexOptions& index) const {
    // A file that holds only a sample is not the one to build from.
    const bool is_whole = !file_.empty() && !sample_.count;
    std::string command =
        fmt::format("v3db build {} --db DIR --metric {}",
                    is_whole ? shell_word(file_.string()) : "VECTORS", name_of(sample_.metric));
    for (const auto& [flag, size] : {std::pair{"--n-list", index.n_list},
                                     {"--n-probe", index.n_probe},
                                     {"--capacity", index.capacity},
                                     {"--pq-m", index.pq_m},
                                     {"--pq-k", index.pq_k},
                                     {"--rerank", index.rerank},
                                     {"--index-format", sample_.index_format}}) {
      if (size) command += fmt::format(" {} {}", flag, *size);
    }
    if (index.recall) command += fmt::format(" --recall {}", *index.recall);
    const auto add = [&](std::string_view flag, const std::string& value) {
      if (!value.empty()) command += fmt::format(" {} {}", flag, shell_word(value));
    };
    add("--format", reading_.format);
    add("--dataset", reading_.dataset);
    add("--encoding", reading_.encoding);
    add("--delimiter", reading_.delimiter);
    add("--id-column", reading_.id_column);
    for (const std::string& column : reading_.payload_columns) add("--payload-column", column);
    add("--vector-column", reading_.vector_column);
    for (const std::string& column : reading_.ignore_columns) add("--ignore-column", column);
    if (reading_.header) command += *reading_.header ? " --header" : " --no-header";
    if (sample_.skip_zero_vectors) command += " --skip-zero-vectors";
    print(json_ ? out.key("command").string(command).end_object().take() + "\n"
                : text + "\n" + command + "\n");
  }

  std::filesystem::path file_, queries_, plot_, gate_counts_;
  ReadOptions reading_;
  TuneOptions sample_;
  std::optional<uint64_t> slots_;
  std::optional<uint32_t> dimension_, code_bits_, lists_per_probe_, max_n_list_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> tune_command() { return std::make_unique<TuneCommand>(); }

}  // namespace v3db::cli
