#include "cli/commands.h"
#include "cli/shared_flags.h"
#include "cli/summary.h"

namespace v3db::cli {
namespace {

class InfoCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Show a version's commitment, size and shape";
    usage.examples = {"v3db info --db corpus", "v3db info --db corpus --at 3 --json"};
    add_db_flag(usage, db_);
    add_at_flag(usage, version_);
    add_json_flag(usage, json_);
  }

  int run() override {
    const Collection collection = Collection::open(db_);
    print_info(collection.info(version_), collection.public_key(), json_);
    return kExitDone;
  }

 private:
  std::filesystem::path db_;
  VersionRef version_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> info_command() { return std::make_unique<InfoCommand>(); }

}  // namespace v3db::cli
