#include "cli/parser.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>

#include "cli/help.h"
#include "cli/output.h"
#include "cli/spelling.h"
#include "v3db/error.h"
#include "v3db/text.h"

namespace v3db::cli {
namespace {

using Bindings = std::vector<std::pair<const Flag*, const CLI::Option*>>;

// CLI11 only splits the arguments. Values are read later, so that --help wins over a bad one.
void bind_flags(CLI::App& app, const Usage& usage, Bindings& bindings) {
  for (const Flag& flag : usage.flags) {
    CLI::Option* option = nullptr;
    if (flag.is_positional()) {
      option = app.add_option(flag.name);
      if (flag.repeats) option->expected(0, -1)->allow_extra_args();
    } else if (flag.value_name.empty()) {
      option = app.add_flag(flag.name)->disable_flag_override();
    } else {
      option = app.add_option(flag.name)->type_name(flag.value_name);
    }
    option->take_all();
    bindings.emplace_back(&flag, option);
  }
}

void apply_flags(const Bindings& bindings, const std::string& hint) {
  for (const auto& [flag, option] : bindings) {
    const std::vector<std::string>& values = option->results();
    if (values.empty() && flag->is_required) {
      refuse(spelling_of(*flag) + " is required." + hint);
    }
    if (values.size() > 1 && !flag->repeats && !flag->value_name.empty()) {
      refuse(flag->name + " is given more than once." + hint);
    }
    for (const std::string& value : values) {
      try {
        flag->set(value);
      } catch (const Error& error) {
        refuse(flag->name + ": " + spelled(error));
      }
    }
  }
}

// The arguments that no flag took.
std::vector<std::string> split_arguments(CLI::App& app, std::vector<std::string> arguments,
                                         const std::string& hint) {
  std::reverse(arguments.begin(), arguments.end());
  try {
    app.parse(std::move(arguments));
  } catch (const CLI::ParseError& error) {
    refuse(printable(error.what()) + "." + hint);
  }
  std::vector<std::string> rest = app.remaining();
  if (const auto mark = std::find(rest.begin(), rest.end(), "--"); mark != rest.end()) {
    rest.erase(mark);
  }
  return rest;
}

const NamedCommand& find_command(const Program& program, const std::string& name) {
  std::vector<std::string> names;
  for (const NamedCommand& command : program.commands) {
    if (command.name == name) return command;
    names.push_back(command.name);
  }
  if (name.starts_with('-')) {
    refuse("expected a command before " + quote(name) + ". Run 'v3db --help' for the list.");
  }
  refuse("there is no command " + quote(name) + "." + suggestion(name, names) +
         " Run 'v3db --help' for the list.");
}

[[noreturn]] void refuse_extra(const std::vector<std::string>& extra, const Bindings& bindings,
                               const std::string& hint) {
  // An unknown flag's value is taken for a positional argument, so the flag is the likelier cause.
  for (const std::string& argument : extra) {
    if (argument.size() < 2 || argument[0] != '-') continue;
    std::vector<std::string> names;
    for (const auto& binding : bindings) names.push_back(binding.first->name);
    const std::string name = argument.substr(0, argument.find('='));
    refuse("there is no flag " + quote(name) + " here." + suggestion(name, names) + hint);
  }
  refuse("unexpected argument " + quote(extra.front()) + "." + hint);
}

bool parse_command(const Program& program, const NamedCommand& command,
                   std::vector<std::string> arguments, bool wants_help) {
  Usage usage;
  command.command->declare(usage);

  CLI::App app;
  app.allow_extras()->set_help_flag();
  const CLI::Option* help = app.add_flag("-h,--help");
  Bindings bindings;
  bind_flags(app, usage, bindings);
  bind_flags(app, program.usage, bindings);

  const std::string hint = " Run 'v3db " + command.name + " --help' for its usage.";
  const std::vector<std::string> extra = split_arguments(app, std::move(arguments), hint);
  if (wants_help || help->count() > 0) {
    print(command_help(command.name, usage, program.usage));
    return false;
  }
  if (!extra.empty()) refuse_extra(extra, bindings, hint);
  apply_flags(bindings, hint);
  return true;
}

}  // namespace

Command* parse_arguments(const Program& program, std::span<char*> arguments) {
  CLI::App app;
  app.prefix_command()->allow_extras()->set_help_flag();
  const CLI::Option* help = app.add_flag("-h,--help");
  const CLI::Option* version = app.add_flag("--version");
  Bindings bindings;
  bind_flags(app, program.usage, bindings);

  const std::string hint = " Run 'v3db --help' for the commands.";
  std::vector<std::string> rest = split_arguments(app, {arguments.begin(), arguments.end()}, hint);
  bool wants_help = help->count() > 0;
  if (!rest.empty() && rest.front() == "help") {
    wants_help = true;
    rest.erase(rest.begin());
  }
  if (version->count() > 0) {
    print(program.version());
    return nullptr;
  }
  if (rest.empty()) {
    if (!wants_help) refuse("no command was given.\n\n" + program_help(program));
    print(program_help(program) + "\n");
    return nullptr;
  }
  apply_flags(bindings, hint);

  const NamedCommand& command = find_command(program, rest.front());
  // CLI11 drops a "--" from what it passes on, so the command's arguments come from the source.
  const auto name = std::find(arguments.begin(), arguments.end(), command.name);
  return parse_command(program, command, {name + 1, arguments.end()}, wants_help)
             ? command.command.get()
             : nullptr;
}

}  // namespace v3db::cli
