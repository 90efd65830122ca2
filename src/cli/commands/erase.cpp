#include <fmt/format.h>

#include "cli/commands.h"
#include "cli/display.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db::cli {
namespace {

class EraseCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Remove items' ids, payloads and attributes from every version, for good";
    usage.details =
        "Deletes the items too, if the latest version holds them. Answers that were given stay "
        "provable. An item's vector and code remain until the versions that hold them are pruned. "
        "If it is interrupted, run it again.";
    usage.examples = {"v3db erase forgotten.txt --db corpus",
                      "echo user-17 | v3db erase - --db corpus"};
    usage.add("IDS_FILE", file_, "Ids, one on each line, or - for standard input").required();
    add_db_flag(usage, db_);
    usage.add("--encoding NAME", reading_.encoding, "Of IDS_FILE, such as cp1251 or shift_jis");
    add_json_flag(usage, json_);
  }

  int run() override {
    Collection collection = Collection::open(db_);
    reading_.notice_message = [](const Message& notice) { show_note(spelled(notice)); };
    const std::vector<std::string> ids = read_ids(file_, reading_);
    Meter meter;
    const EraseReport report = collection.erase(ids, meter.progress());
    if (!report.missing.empty()) {
      show_warning(fmt::format("no version holds {}, such as {}",
                               show_count(report.missing.size(), "id"), quote(report.missing[0])));
    }
    print(json_ ? as_json(report) : as_text(report));
    return kExitDone;
  }

 private:
  static std::string as_json(const EraseReport& report) {
    json::Writer out;
    out.begin_object().key("erased").number(report.erased).key("missing").begin_array();
    for (const std::string& id : report.missing) out.string(id);
    out.end_array().key("version");
    report.version ? out.number(*report.version) : out.null();
    return out.end_object().take() + "\n";
  }

  static std::string as_text(const EraseReport& report) {
    return fmt::format(
        "erased {}{}\n", show_count(report.erased, "item"),
        report.version ? fmt::format(", and published version {}", *report.version) : "");
  }

  std::filesystem::path file_;
  std::filesystem::path db_;
  ReadOptions reading_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> erase_command() { return std::make_unique<EraseCommand>(); }

}  // namespace v3db::cli
