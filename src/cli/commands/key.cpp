#include "cli/commands.h"
#include "cli/output.h"
#include "cli/shared_flags.h"

namespace v3db::cli {
namespace {

class KeyCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Print the public key that checks answers and the log";
    usage.details = "Publish it once. No command prints the private key.";
    usage.examples = {"v3db key --db corpus --out operator.pub"};
    add_db_flag(usage, db_);
    usage.add("--out FILE", out_, "Write it to a file");
  }

  int run() override {
    Output(out_, {db_}).finish(to_string(Collection::open(db_).public_key()) + "\n");
    return kExitDone;
  }

 private:
  std::filesystem::path db_;
  std::filesystem::path out_;
};

}  // namespace

std::unique_ptr<Command> key_command() { return std::make_unique<KeyCommand>(); }

}  // namespace v3db::cli
