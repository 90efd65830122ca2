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
    usage.summary = "Add, change or delete items, and publish the next version";
    usage.details =
        "Keeps the centroids and codebooks, and writes only the lists that change. Older versions "
        "stay until they are pruned.";
    usage.examples = {"v3db update --db corpus --add new.jsonl --delete gone.txt",
                      R"(v3db update --db corpus --delete-matching '{"tenant": "acme"}')",
                      "v3db update --db corpus --retrain --n-list 2048"};
    add_db_flag(usage, db_);
    usage.add("--add VECTORS", add_, "Rows to add. One whose id exists replaces that item");
    usage.add("--delete IDS_FILE", delete_, "Ids to delete first, one on each line");
    usage.add_call("--delete-matching FILTER", "Delete every item that matches, as in search",
                   [this](std::string_view text) {
                     parse_value(text, options_.remove_matching);
                     if (!options_.remove_matching) refuse("the filter has no condition");
                   });
    usage.add("--set-attributes FILE", attributes_,
              "New values for stored items: a table or JSON Lines, with each item's id");
    usage.add("--ignore-missing", options_.ignore_missing,
              "Pass over unknown ids to delete or to change");
    usage.add("--reveal-distances", options_.reveal_distances,
              "Put proved distances in answers from now on");
    usage.add_call("--no-reveal-distances", "Leave them out from now on", [this](std::string_view) {
      if (options_.reveal_distances == true) refuse("it contradicts --reveal-distances");
      options_.reveal_distances = false;
    });
    usage.add("--retrain", options_.retrain, "Shape the index afresh from the stored vectors");
    add_json_flag(usage, json_);
    add_corpus_flags(usage, reading_, options_.skip_zero_vectors);
    add_index_flags(usage, options_.index,
                    "Shape of the index (all but --capacity need --retrain)");
  }

  int run() override {
    if (add_.empty() && delete_.empty() && attributes_.empty() && !options_.remove_matching &&
        !options_.reveal_distances && !options_.retrain) {
      refuse(
          "there is nothing to do. Give --add VECTORS, --delete IDS_FILE, --delete-matching "
          "FILTER, --set-attributes FILE or --retrain");
    }
    if (add_.empty() && !reading_.payloads.empty()) refuse("--payloads needs --add VECTORS");
    require_one_standard_input({add_, delete_, attributes_, reading_.payloads});

    Collection collection = Collection::open(db_);
    Meter meter;
    reading_.attributes = collection.info().manifest.attributes;
    // The other reading flags describe the file of vectors, if there is one.
    const ReadOptions as_text{.encoding = reading_.encoding,
                              .attributes = reading_.attributes,
                              .notice_message = reading_.notice_message};
    if (!delete_.empty()) options_.remove = read_ids(delete_, as_text);
    if (!attributes_.empty()) {
      options_.set_attributes =
          read_attribute_changes(attributes_, add_.empty() ? reading_ : as_text);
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
  std::filesystem::path attributes_;
  UpdateOptions options_;
  ReadOptions reading_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> update_command() { return std::make_unique<UpdateCommand>(); }

}  // namespace v3db::cli
