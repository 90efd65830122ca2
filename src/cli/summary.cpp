#include "cli/summary.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/bytes.h"
#include "cli/display.h"
#include "cli/output.h"
#include "cli/terminal.h"
#include "v3db/bench.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db::cli {
namespace {

// Of an answer with the default k. None if no proof can hold one.
std::optional<ProofCost> usual_proof_cost(const Info& info) {
  const Manifest& manifest = info.manifest;
  const uint64_t slots = uint64_t{manifest.n_probe} * manifest.shape.capacity;
  const uint64_t k = SearchOptions().k;
  // A proof of format 1 holds only the hits that there are.
  const uint64_t hits = manifest.format == kManifestFormat ? std::min({k, info.count, slots}) : k;
  try {
    return proof_cost(manifest, manifest.n_probe, static_cast<uint32_t>(hits), manifest.rerank);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kTooLarge) throw;
    show_warning(spelled(error));
    return std::nullopt;
  }
}

std::string show_attributes(const std::vector<AttributeSpec>& attributes) {
  std::string text;
  for (const AttributeSpec& attribute : attributes) {
    text += fmt::format("{}{}:{}", text.empty() ? "" : ", ", printable(attribute.name),
                        name_of(attribute.type));
  }
  return text;
}

// Timing a proof takes a short calibration, which only a build is long enough to hide.
TextRows info_rows(const Info& info, bool timed) {
  const Manifest& manifest = info.manifest;
  const Shape& shape = manifest.shape;
  TextRows rows = {
      {"commitment", to_hex(info.commitment)},
      {"version", fmt::format("{}, published {}", info.version, format_time(info.time_ms))},
      {"vectors", fmt::format("{} of dimension {}, metric {}", show_count(info.count),
                              shape.dimension, name_of(manifest.metric))},
      {"index",
       fmt::format("n_list {}, n_probe {}, capacity {}, pq_m {}, pq_k {}, scale 2^{}", shape.n_list,
                   manifest.n_probe, shape.capacity, shape.pq_m, shape.pq_k, manifest.scale_log2)},
      {"format", fmt::format("{}, {}", manifest.format,
                             manifest.rerank == 0 ? "no re-ranking"
                                                  : fmt::format("rerank {}", manifest.rerank))},
      {"distances", manifest.reveal_distances ? "revealed" : "hidden"}};
  if (!manifest.attributes.empty()) {
    rows.push_back({"attributes", show_attributes(manifest.attributes)});
  }
  if (info.recall) {
    rows.push_back({"recall", fmt::format("{:.3f} of the true 10 nearest, on a sample at training",
                                          *info.recall)});
  }
  if (const auto cost = usual_proof_cost(info)) {
    rows.push_back(
        {"proof",
         fmt::format("predicted at k = {}: {}{} long, {} of memory, {} cells", SearchOptions().k,
                     timed ? show_seconds(cost->work * seconds_per_work()) + " here, " : "",
                     show_bytes(cost->proof_bytes), show_bytes(cost->memory_bytes),
                     show_count(cost->cells))});
  }
  return rows;
}

// An object that is still open.
json::Writer info_members(const Info& info, bool timed) {
  const Manifest& manifest = info.manifest;
  json::Writer out;
  out.begin_object().key("commitment").hex(info.commitment);
  out.key("version").number(info.version).key("time_ms").number(info.time_ms);
  out.key("count").number(info.count).key("dimension").number(manifest.shape.dimension);
  out.key("metric").string(name_of(manifest.metric));
  out.key("scale").number(std::ldexp(1.0, manifest.scale_log2));
  out.key("n_list").number(manifest.shape.n_list).key("n_probe").number(manifest.n_probe);
  out.key("capacity").number(manifest.shape.capacity);
  out.key("pq_m").number(manifest.shape.pq_m).key("pq_k").number(manifest.shape.pq_k);
  out.key("reveal_distances").boolean(manifest.reveal_distances);
  out.key("index_format").number(manifest.format).key("rerank").number(manifest.rerank);
  out.key("attributes").begin_array();
  for (const auto& [name, type] : manifest.attributes) {
    out.begin_object().key("name").string(name).key("type").string(name_of(type)).end_object();
  }
  out.end_array().key("recall");
  info.recall ? out.number(*info.recall) : out.null();
  out.key("retraining_due").boolean(info.retraining_due);
  out.key("longest_list").number(info.longest_list);
  out.key("trained_count").number(info.trained_count);
  out.key("manifest").raw(to_json(manifest));
  out.key("predicted_proof");
  if (const auto cost = usual_proof_cost(info)) {
    out.begin_object().key("k").number(SearchOptions().k).key("cells").number(cost->cells);
    if (timed) out.key("seconds").number(cost->work * seconds_per_work());
    out.key("proof_bytes").number(cost->proof_bytes);
    out.key("memory_bytes").number(cost->memory_bytes).end_object();
  } else {
    out.null();
  }
  return out;
}

std::string write_report_json(const WriteReport& report) {
  json::Writer out = info_members(report.info, report.info.version == 1);
  out.key("added").number(report.added).key("replaced").number(report.replaced);
  out.key("deleted").number(report.removed).key("skipped").number(report.skipped);
  out.key("changed").number(report.changed);
  out.key("moved").number(report.moved).key("trained").boolean(report.trained);
  out.key("first_numbered_id");
  report.first_numbered_id ? out.string(std::to_string(*report.first_numbered_id)) : out.null();
  out.key("bytes_written").number(report.bytes_written).key("warnings").begin_array();
  for (const Message& warning : report.warning_messages) out.string(spelled(warning));
  return out.end_array().end_object().take() + "\n";
}

}  // namespace

void print_info(const Info& info, const VerifierKey& key, bool json) {
  if (json) {
    json::Writer out = info_members(info, false);
    return print(out.key("public_key").string(to_string(key)).end_object().take() + "\n");
  }
  TextRows rows = info_rows(info, false);
  rows.push_back(
      {"lists", fmt::format("the longest holds {}; trained on {}", show_count(info.longest_list),
                            show_count(info.trained_count, "vector"))});
  if (info.retraining_due) rows.push_back({"retraining", "is due: run 'v3db update --retrain'"});
  rows.push_back({"public key", to_string(key)});
  print(show_table(rows));
}

void print_write_report(const WriteReport& report, double seconds, bool json) {
  for (const Message& warning : report.warning_messages) show_warning(spelled(warning));
  if (json) return print(write_report_json(report));

  TextRows rows = info_rows(report.info, report.info.version == 1);
  if (report.info.version > 1) {
    rows.push_back(
        {"changes", fmt::format("{} added, {} replaced, {} deleted; {}", show_count(report.added),
                                show_count(report.replaced), show_count(report.removed),
                                report.trained ? "retrained" : "not retrained")});
  }
  if (report.changed > 0) {
    rows.push_back({"changed", "the attributes of " + show_count(report.changed, "item")});
  }
  if (report.first_numbered_id) {
    rows.push_back({"ids", fmt::format("the rows have none, so they are numbered from {}",
                                       *report.first_numbered_id)});
  }
  if (report.skipped > 0) rows.push_back({"skipped", show_count(report.skipped, "zero vector")});
  rows.push_back({"moved", show_count(report.moved, "vector") + " from a full list to another"});
  rows.push_back({"written", fmt::format("{} in {}", show_bytes(report.bytes_written),
                                         show_seconds(seconds))});
  print(show_table(rows));
}

}  // namespace v3db::cli
