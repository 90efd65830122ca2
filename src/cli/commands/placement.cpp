#include "cli/commands.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"

namespace v3db::cli {
namespace {

class PlacementCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Prove to an item's owner that it is where searches look";
    usage.details =
        "The file shows the item's vector, payload and attributes, and nothing of the other items. "
        "Whoever has the operator's public key can check it with audit. An item that is not in one "
        "of its nearest lists is refused with status 1.";
    usage.examples = {"v3db placement refunds --db corpus --out placement.json"};
    usage.add("ID", id_, "The item's id").required();
    add_db_flag(usage, db_);
    usage.add("--out FILE", out_, "The file to write, or - for standard output").required();
    add_at_flag(usage, version_);
    usage.add("--security LEVEL", options_.security, "As for 'v3db prove' (default: standard)");
  }

  int run() override {
    const Collection collection = Collection::open(db_);
    Output out(out_, {db_});
    Meter meter;
    options_.progress = meter.progress();
    out.finish(to_json(collection.bundle(collection.prove_placement(id_, version_, options_))) +
               "\n");
    if (!out.is_standard_output()) show_note("wrote the placement proof to " + out.name());
    return kExitDone;
  }

 private:
  std::string id_;
  std::filesystem::path db_;
  std::filesystem::path out_;
  VersionRef version_;
  ProveOptions options_;
};

}  // namespace

std::unique_ptr<Command> placement_command() { return std::make_unique<PlacementCommand>(); }

}  // namespace v3db::cli
