#include <fmt/format.h>

#include "cli/commands.h"
#include "cli/display.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"
#include "v3db/json.h"

namespace v3db::cli {
namespace {

class CheckCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Read every stored byte, and name any damaged file";
    usage.details = "Computes each commitment again. Exits with 1 if it finds damage.";
    usage.examples = {"v3db check --db corpus"};
    add_db_flag(usage, db_);
    add_json_flag(usage, json_);
  }

  int run() override {
    Meter meter;
    const CheckReport report = Collection::check(db_, meter.progress());
    print(json_ ? as_json(report) : as_text(report));
    return report.ok() ? kExitDone : kExitRejected;
  }

 private:
  static std::string as_text(const CheckReport& report) {
    std::string text;
    for (const std::string& note : report.notes) text += "note: " + note + "\n";
    for (const auto& problem : report.problems) text += "damaged: " + problem.message + "\n";
    if (!report.ok()) return text;
    return text + fmt::format("sound: {} in {}, {}\n", show_count(report.versions, "version"),
                              show_count(report.files, "file"), show_bytes(report.bytes));
  }

  static std::string as_json(const CheckReport& report) {
    json::Writer out;
    out.begin_object().key("ok").boolean(report.ok()).key("versions").number(report.versions);
    out.key("files").number(report.files).key("bytes").number(report.bytes);
    out.key("problems").begin_array();
    for (const auto& problem : report.problems) {
      out.begin_object().key("file").string(problem.file.string());
      out.key("message").string(problem.message).end_object();
    }
    out.end_array().key("notes").begin_array();
    for (const std::string& note : report.notes) out.string(note);
    return out.end_array().end_object().take() + "\n";
  }

  std::filesystem::path db_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> check_command() { return std::make_unique<CheckCommand>(); }

}  // namespace v3db::cli
