// The text of --help.
#pragma once

#include <string>
#include <vector>

#include "cli/parser.h"

namespace v3db::cli {

// "--db DIR", as the flag was declared.
std::string spelling_of(const Flag& flag);

// Without a final line end.
std::string program_help(const Program& program);
std::string command_help(const std::string& name, const Usage& usage, const Usage& everywhere);

// " Did you mean NAME?" for the name that `word` most likely misspells, or nothing.
std::string suggestion(const std::string& word, const std::vector<std::string>& names);

}  // namespace v3db::cli
