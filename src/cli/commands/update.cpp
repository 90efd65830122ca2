#include "cli/commands.h"
#include "cli/inputs.h"
#include "cli/shared_flags.h"
#include "cli/summary.h"
#include "cli/terminal.h"

namespace v3db::cli {
namespace {

class UpdateCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Add, replace or delete vectors, and publish the next version";
    usage.details =
        "Keeps the centroids and codebooks, and writes only the lists that change. Older versions "
        "stay until they are pruned.";
    usage.examples = {"v3db update --db corpus --add new.jsonl --delete gone.txt",
                      "v3db update --db corpus --retrain --n-list 2048"};
    add_db_flag(usage, db_);
    usage.add("--add VECTORS", add_, "Rows to add. One whose id exists replaces that item");
    usage.add("--delete IDS_FILE", delete_, "Ids to delete first, one on each line");
    usage.add("--ignore-missing", options_.ignore_missing, "Pass over unknown ids in IDS_FILE");
    usage.add("--retrain", options_.retrain, "Shape the index afresh from the stored vectors");
    add_json_flag(usage, json_);
    add_corpus_flags(usage, reading_, options_.skip_zero_vectors);
    add_index_flags(usage, options_.index, "Shape of the index, with --retrain");
  }

  int run() override {
    if (add_.empty() && delete_.empty() && !options_.retrain) {
      refuse("there is nothing to do. Give --add VECTORS, --delete IDS_FILE or --retrain");
    }
    if (add_.empty() && !reading_.payloads.empty()) refuse("--payloads needs --add VECTORS");
    require_one_standard_input({add_, delete_, reading_.payloads});

    Collection collection = Collection::open(db_);
    Meter meter;
    if (!delete_.empty()) {
      options_.remove = read_ids(
          delete_, {.encoding = reading_.encoding, .notice_message = reading_.notice_message});
    }
    const auto source = add_.empty() ? nullptr : open_vectors(add_, reading_);
    options_.add = source.get();
    options_.progress = meter.progress();
    const WriteReport report = collection.update(options_);
    print_write_report(report, meter.seconds(), json_);
    return kExitDone;
  }

 private:
  std::filesystem::path db_;
  std::filesystem::path add_;
  std::filesystem::path delete_;
  UpdateOptions options_;
  ReadOptions reading_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> update_command() { return std::make_unique<UpdateCommand>(); }

}  // namespace v3db::cli
