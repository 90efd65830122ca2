#include <fmt/format.h>

#include "cli/commands.h"
#include "cli/display.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"
#include "v3db/json.h"

namespace v3db::cli {
namespace {

class PruneCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Erase older versions for good";
    usage.details =
        "A pruned version stays in the log, but its answers can no longer be proved. The latest "
        "cannot be pruned. With no version named, this only finishes an interrupted prune.";
    usage.examples = {"v3db prune --db corpus --keep 10", "v3db prune 2 3 --db corpus"};
    usage.add("VERSION", options_.versions, "Versions to erase");
    add_db_flag(usage, db_);
    usage.add("--before VERSION", options_.before, "Erase every version below this one");
    usage.add("--keep N", options_.keep, "Erase all but the N newest");
    add_json_flag(usage, json_);
  }

  int run() override {
    Meter meter;
    options_.progress = meter.progress();
    const PruneReport report = Collection::open(db_).prune(options_);
    if (json_) {
      json::Writer out;
      out.begin_object().key("pruned").begin_array();
      for (const uint64_t version : report.pruned) out.number(version);
      out.end_array().key("bytes_freed").number(report.bytes_freed);
      print(out.end_object().take() + "\n");
    } else {
      print(fmt::format("pruned {} and freed {}\n", show_count(report.pruned.size(), "version"),
                        show_bytes(report.bytes_freed)));
    }
    if (options_.versions.empty() && !options_.before && !options_.keep) {
      show_note("no version was named. Give their numbers, --before VERSION or --keep N");
    }
    return kExitDone;
  }

 private:
  std::filesystem::path db_;
  PruneOptions options_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> prune_command() { return std::make_unique<PruneCommand>(); }

}  // namespace v3db::cli
