// What the docs tell a user to type must work.
#include <sstream>

#include "cli/shell.h"

namespace v3db::test {
namespace {

class Guides : public Shell {
 protected:
  // Runs a page's `sh` blocks. A command must succeed, unless a comment after it gives another
  // "# status N" or a "# verdict NAME". Returns the number of verdicts.
  size_t follow(std::string_view page) const {
    size_t verdicts = 0;
    for (const std::string& command : commands_in(read_file(source_dir() / page))) {
      const std::string verdict = after("# verdict ", command);
      std::string status = after("# status ", command);
      if (status.empty()) status = verdict.empty() || verdict == "right" ? "0" : "1";
      const Exit exit = run(command);
      EXPECT_EQ(std::to_string(exit.status), status) << command << exit.out << exit.err;
      if (verdict.empty()) continue;
      ++verdicts;
      EXPECT_EQ(field(command.substr(0, command.rfind('#')) + "--json || true", "verdict"), verdict)
          << command;
    }
    return verdicts;
  }

 private:
  static std::string after(const std::string& mark, const std::string& command) {
    const size_t at = command.find(mark);
    if (at == std::string::npos) return "";
    return command.substr(at + mark.size(), command.size() - at - mark.size() - 1);
  }

  static Words commands_in(const std::string& page) {
    Words commands;
    std::istringstream lines(page);
    bool in_block = false;
    bool in_text = false;
    bool continued = false;
    for (std::string line; std::getline(lines, line);) {
      if (line.starts_with("```")) {
        in_block = line == "```sh";
      } else if (in_block) {
        if (!in_text && !continued) commands.emplace_back();
        commands.back() += line + "\n";
        in_text = line.ends_with("<<'END'") || (in_text && line != "END");
        continued = line.ends_with('\\');
      }
    }
    return commands;
  }
};

TEST_F(Guides, TheDisputeEndsAsTold) { EXPECT_EQ(follow("docs/dispute.md"), 13U); }

TEST_F(Guides, TheManualsSessionWorks) {
  follow("docs/cli.md");
  EXPECT_EQ(ids_of(answer_in("answer.json")), (Words{"bergen", "aarhus"}));
}

TEST_F(Guides, TheDemoAnnouncesGeneratedDataAndRejectsTheDoctoredAnswer) {
  const std::string shown = ok("FASHION_MNIST=absent '" + source_dir().string() +
                               "/scripts/demo.sh' \"$(command -v v3db)\" .");
  EXPECT_THAT(shown, testing::ContainsRegex(
                         "GENERATED.*rerank [1-9].*\naccepted: .*\nfilter .*\nrejected: "));
}

}  // namespace
}  // namespace v3db::test
