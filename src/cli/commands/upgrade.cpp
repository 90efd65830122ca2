#include "cli/commands.h"
#include "cli/shared_flags.h"
#include "cli/summary.h"
#include "cli/terminal.h"

namespace v3db::cli {
namespace {

class UpgradeCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Publish the next version of a format 1 database in format 2";
    usage.details =
        "Format 2 has re-ranking, filters and shared proofs. The log and the key stay, and older "
        "versions stay provable. Clients and auditors that know only format 1 cannot check the "
        "new version, so update them first.\n"
        "The index is trained afresh. An imported one keeps its codes, and does not re-rank.";
    usage.examples = {
        "v3db upgrade --db corpus",
        "v3db upgrade --db corpus --attribute tenant:keyword --set-attributes tenants.csv"};
    add_db_flag(usage, db_);
    add_attribute_flag(usage, options_.attributes);
    usage.add("--set-attributes FILE", values_,
              "Their first values: a table or JSON Lines, with each item's id");
    add_json_flag(usage, json_);
    add_index_flags(usage, options_.index, "Shape of the index (default: from the data)");
  }

  int run() override {
    if (!values_.empty() && options_.attributes.empty()) {
      refuse("--set-attributes needs --attribute NAME:TYPE for each of them");
    }
    Collection collection = Collection::open(db_);
    Meter meter;
    if (!values_.empty()) {
      options_.set_attributes = read_attribute_changes(
          values_, {.attributes = options_.attributes,
                    .notice_message = [](const Message& notice) { show_note(spelled(notice)); }});
    }
    options_.progress = meter.progress();
    const WriteReport report = collection.upgrade(options_);
    print_write_report(report, meter.seconds(), json_);
    return kExitDone;
  }

 private:
  std::filesystem::path db_;
  std::filesystem::path values_;
  UpgradeOptions options_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> upgrade_command() { return std::make_unique<UpgradeCommand>(); }

}  // namespace v3db::cli
