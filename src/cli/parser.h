// From the arguments to a command with its flags set.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "cli/command.h"

namespace v3db::cli {

struct NamedCommand {
  std::string name;
  std::unique_ptr<Command> command;
};

struct Program {
  Usage usage;  // its flags are accepted before and after a command's name
  std::span<const NamedCommand> commands;
  std::function<std::string()> version;
};

// Returns the command to run, or null if it has printed help or the version. Throws Error on bad
// usage.
Command* parse_arguments(const Program& program, std::span<char*> arguments);

}  // namespace v3db::cli
