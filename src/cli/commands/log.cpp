#include "base/bytes.h"
#include "cli/commands.h"
#include "cli/display.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "v3db/json.h"

namespace v3db::cli {
namespace {

class LogCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "List the versions, or export the log's checkpoint and proofs";
    usage.details = "The log only grows, and its size is its latest version.";
    usage.examples = {"v3db log --db corpus",
                      "v3db log --db corpus --checkpoint --out checkpoint.txt",
                      "v3db log --db corpus --consistency 3 --size 7 --out consistency.json"};
    add_db_flag(usage, db_);
    usage.add("--json", json_, "List the versions as JSON, one on each line");
    usage.add("--out FILE", out_, "Write to a file");
    usage.group = "Instead of the list";
    usage.add("--checkpoint", checkpoint_, "A signed note of the whole log as it is now");
    usage.add("--plain", plain_, "Leave the time out of the checkpoint, for tools that refuse it");
    usage.add("--entries", entries_, "The leaves of the log's tree, one on each line");
    usage.add("--inclusion VERSION", inclusion_, "A proof that the log holds this version");
    usage.add("--consistency SIZE", consistency_, "A proof that the log extends that of this size");
    usage.add("--size SIZE", size_, "Make either proof for the log as it was at this size");
  }

  int run() override {
    if (checkpoint_ + entries_ + inclusion_.has_value() + consistency_.has_value() > 1) {
      refuse("give only one of --checkpoint, --entries, --inclusion and --consistency");
    }
    if (plain_ && !checkpoint_) refuse("--plain needs --checkpoint");
    if (size_ && !inclusion_ && !consistency_) refuse("--size needs --inclusion or --consistency");
    if (json_ && (checkpoint_ || entries_)) {
      refuse("a checkpoint and the entries are exact text, so they have no --json form");
    }
    Output(out_, {db_}).finish(render(Collection::open(db_)));
    return kExitDone;
  }

 private:
  std::string render(const Collection& collection) const {
    if (checkpoint_) return plain_ ? collection.plain_checkpoint() : collection.checkpoint();
    if (inclusion_) return to_json(collection.inclusion_proof(*inclusion_, size_)) + "\n";
    if (consistency_) return to_json(collection.consistency_proof(*consistency_, size_)) + "\n";

    const std::vector<VersionSummary> versions = collection.versions();
    if (!entries_ && !json_) return as_table(versions);
    std::string text;
    for (const VersionSummary& each : versions) {
      text +=
          json_ ? as_json(each) : to_string(LogEntry{each.version, each.commitment, each.time_ms});
    }
    return text;
  }

  static std::string as_table(const std::vector<VersionSummary>& versions) {
    TextRows rows = {{"version", "published", "vectors", "commitment"}};
    for (const VersionSummary& each : versions) {
      rows.push_back({std::to_string(each.version), format_time(each.time_ms),
                      show_count(each.count), to_hex(each.commitment),
                      each.pruned ? "pruned" : ""});
    }
    return show_table(rows);
  }

  static std::string as_json(const VersionSummary& version) {
    json::Writer out;
    out.begin_object().key("version").number(version.version);
    out.key("commitment").hex(version.commitment).key("time_ms").number(version.time_ms);
    out.key("count").number(version.count).key("pruned").boolean(version.pruned);
    return out.end_object().take() + "\n";
  }

  std::filesystem::path db_;
  std::filesystem::path out_;
  bool json_ = false;
  bool checkpoint_ = false;
  bool plain_ = false;
  bool entries_ = false;
  std::optional<uint64_t> inclusion_;
  std::optional<uint64_t> consistency_;
  std::optional<uint64_t> size_;
};

}  // namespace

std::unique_ptr<Command> log_command() { return std::make_unique<LogCommand>(); }

}  // namespace v3db::cli
