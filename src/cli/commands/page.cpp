#include "base/bytes.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "cli/page_bytes.h"
#include "cli/terminal.h"
#include "hash/sha256.h"
#include "v3db/error.h"

namespace v3db::cli {
namespace {

class PageCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Write the offline page that checks a bundle in a browser";
    usage.details =
        "Prints the page's SHA-256. The same source and toolchain give the same page, so two "
        "parties can compare theirs. Never take the page from the operator whom it is to check.";
    usage.examples = {"v3db page --out audit.html"};
    usage.add("--out FILE", out_, "The file to write, or - for standard output").required();
  }

  int run() override {
    const std::string_view page = page_bytes();
    if (page.empty()) {
      throw Error(ErrorKind::kNotFound,
                  "this program was built without the page, which needs clang and Node. Run 'make "
                  "page' in a checkout, or install the wheel from 'make wheel'");
    }
    Output output(out_);
    output.finish(page);
    const std::string digest = to_hex(hash::sha256(as_bytes(page)));
    if (output.is_standard_output()) {
      show_note("The page's SHA-256 is " + digest);
    } else {
      print(digest + "  " + output.name() + "\n");
    }
    return kExitDone;
  }

 private:
  std::filesystem::path out_;
};

}  // namespace

std::unique_ptr<Command> page_command() { return std::make_unique<PageCommand>(); }

}  // namespace v3db::cli
