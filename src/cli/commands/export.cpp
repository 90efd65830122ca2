#include "cli/commands.h"
#include "cli/inputs.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"

namespace v3db::cli {
namespace {

class ExportCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Write a version's private index as NumPy files";
    usage.details =
        "Writes centroids.npy, codebooks.npy, codes.npy, valid.npy and ids.json. They reveal what "
        "proofs hide. The salt and the signing key are never exported.";
    usage.examples = {"v3db export --db corpus --out corpus-index"};
    add_db_flag(usage, db_);
    usage.add("--out DIR", out_, "The folder to write into, made if need be").required();
    add_at_flag(usage, version_);
  }

  int run() override {
    if (out_ == "-") refuse("--out: an export is several files, so it needs a folder");
    Collection::open(db_).export_index(out_, version_);
    show_note("wrote the index to " + name_of_file(out_) + ". Keep it private");
    return kExitDone;
  }

 private:
  std::filesystem::path db_;
  std::filesystem::path out_;
  VersionRef version_;
};

}  // namespace

std::unique_ptr<Command> export_command() { return std::make_unique<ExportCommand>(); }

}  // namespace v3db::cli
