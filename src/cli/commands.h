// The commands, in the order of `v3db --help`. commands/NAME.cpp defines NAME_command().
#pragma once

#include <memory>

#include "cli/command.h"

// clang-format off
#define V3DB_COMMANDS(COMMAND) \
  COMMAND(build)               \
  COMMAND(info)                \
  COMMAND(search)              \
  COMMAND(prove)               \
  COMMAND(verify)              \
  COMMAND(tune)                \
  COMMAND(eval)                \
  COMMAND(bench)               \
  COMMAND(update)              \
  COMMAND(upgrade)             \
  COMMAND(erase)               \
  COMMAND(prune)               \
  COMMAND(check)               \
  COMMAND(export)              \
  COMMAND(serve)               \
  COMMAND(worker)              \
  COMMAND(key)                 \
  COMMAND(log)                 \
  COMMAND(bundle)              \
  COMMAND(placement)           \
  COMMAND(audit)               \
  COMMAND(page)                \
  COMMAND(compare)
// clang-format on

namespace v3db::cli {

#define V3DB_DECLARE_COMMAND(name) std::unique_ptr<Command> name##_command();
V3DB_COMMANDS(V3DB_DECLARE_COMMAND)
#undef V3DB_DECLARE_COMMAND

}  // namespace v3db::cli
