#include "cli/help.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace v3db::cli {
namespace {

constexpr size_t kHelpWidth = 80;
constexpr size_t kFlagColumn = 26;
constexpr size_t kCommandColumn = 12;

// `text` filled to the width after `lead`, with later lines indented as far.
std::string wrapped(std::string lead, std::string_view text) {
  const size_t indent = lead.size();
  std::string out = std::move(lead);
  size_t column = indent;
  while (!text.empty()) {
    const size_t length = std::min(text.find_first_of(" \n"), text.size());
    if (column > indent && column + 1 + length > kHelpWidth) {
      out += '\n' + std::string(indent, ' ');
      column = indent;
    }
    if (column > indent) out += ' ';
    out += text.substr(0, length);
    column += length + (column > indent ? 1 : 0);
    if (length < text.size() && text[length] == '\n') {
      out += '\n' + std::string(indent, ' ');
      column = indent;
    }
    text.remove_prefix(std::min(length + 1, text.size()));
  }
  return out + '\n';
}

std::string help_entry(const std::string& term, std::string_view help, size_t column) {
  if (term.size() + 4 > column) return "  " + term + "\n" + wrapped(std::string(column, ' '), help);
  return wrapped(fmt::format("  {:<{}}", term, column - 2), help);
}

std::string flag_sections(const Usage& usage) {
  std::string out;
  std::string heading;
  for (const Flag& flag : usage.flags) {
    const std::string group = flag.is_positional() ? "Arguments" : flag.group;
    if (group != heading) out += "\n" + group + ":\n";
    heading = group;
    out += help_entry(spelling_of(flag), flag.help, kFlagColumn);
  }
  return out;
}

std::string example_section(const Usage& usage) {
  std::string out = usage.examples.empty() ? "" : "\nExamples:\n";
  for (const std::string& example : usage.examples) out += "  " + example + "\n";
  return out;
}

size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= b.size(); ++j) {
      const size_t above = row[j];
      row[j] = std::min({above + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)});
      diagonal = above;
    }
  }
  return row.back();
}

}  // namespace

std::string spelling_of(const Flag& flag) {
  return flag.value_name.empty() ? flag.name : flag.name + " " + flag.value_name;
}

std::string program_help(const Program& program) {
  std::string out = "Usage: v3db COMMAND [ARGUMENTS]\n\n" + wrapped("", program.usage.summary);
  out += "\nCommands:\n";
  for (const NamedCommand& command : program.commands) {
    Usage usage;
    command.command->declare(usage);
    out += help_entry(command.name, usage.summary, kCommandColumn);
  }
  out += flag_sections(program.usage);
  out += help_entry("-h, --help", "Show help; after a command, its own", kFlagColumn);
  out += help_entry("--version", "Show the version and the vector instructions", kFlagColumn);
  out += example_section(program.usage) + "\n" + wrapped("", program.usage.details);
  out.pop_back();
  return out;
}

std::string command_help(const std::string& name, const Usage& usage, const Usage& everywhere) {
  std::string synopsis;
  for (const Flag& flag : usage.flags) {
    const std::string spelling = spelling_of(flag) + (flag.repeats ? "..." : "");
    if (flag.is_required) {
      synopsis += spelling + " ";
    } else if (flag.is_positional()) {
      synopsis += "[" + spelling + "] ";
    }
  }
  std::string out = wrapped("Usage: v3db " + name + " ", synopsis + "[OPTIONS]");
  out += "\n" + wrapped("", usage.summary + ". " + usage.details);
  return out + flag_sections(usage) + flag_sections(everywhere) + example_section(usage);
}

std::string suggestion(const std::string& word, const std::vector<std::string>& names) {
  const std::string* best = nullptr;
  size_t least = word.size() < 5 ? 2 : 3;
  for (const std::string& name : names) {
    if (const size_t distance = edit_distance(word, name); distance < least) {
      least = distance;
      best = &name;
    }
  }
  return best == nullptr ? "" : " Did you mean " + *best + "?";
}

}  // namespace v3db::cli
