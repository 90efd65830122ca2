// What a command declares: its flags, its help and a function to run. Only parser.cpp sees CLI11,
// which is slow to compile. commands/export.cpp is a short example.
#pragma once

#include <concepts>
#include <cstdint>
#include <deque>
#include <filesystem>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "v3db/filter.h"
#include "v3db/shape.h"
#include "v3db/verify.h"

namespace v3db::cli {

inline constexpr int kExitDone = 0;
inline constexpr int kExitRejected = 1;
inline constexpr int kExitBadInput = 2;

// A number of bytes, written as 1500000, 512M or 2GiB.
struct ByteCount {
  uint64_t bytes = 0;
};

// Each reads one flag's value, or throws Error with a reason that the flag's name will precede.
void parse_value(std::string_view text, std::string& value);
void parse_value(std::string_view text, std::filesystem::path& value);
void parse_value(std::string_view text, double& value);
void parse_value(std::string_view text, ByteCount& value);
void parse_value(std::string_view text, Bytes32& value);
void parse_value(std::string_view text, Metric& value);
void parse_value(std::string_view text, Design& value);
void parse_value(std::string_view text, Security& value);
void parse_value(std::string_view text, AttributeSpec& value);
// The empty object, which matches everything, gives none.
void parse_value(std::string_view text, std::optional<Filter>& value);
uint64_t parse_whole_number(std::string_view text, uint64_t least, uint64_t most);

// A switch has no text.
inline void parse_value(std::string_view, bool& value) { value = true; }

template <std::unsigned_integral T>
void parse_value(std::string_view text, T& value) {
  value = static_cast<T>(parse_whole_number(text, 0, std::numeric_limits<T>::max()));
}

template <class T>
void parse_value(std::string_view text, std::optional<T>& value) {
  parse_value(text, value.emplace());
}

template <class T>
void parse_value(std::string_view text, std::vector<T>& values) {
  parse_value(text, values.emplace_back());
}

struct Flag {
  std::string name;        // "--db", "-k", or "VECTORS" for a positional argument
  std::string value_name;  // "DIR"; empty for a switch and for a positional argument
  std::string help;
  std::string group;
  std::function<void(std::string_view)> set;
  bool is_required = false;
  bool repeats = false;

  bool is_positional() const { return !name.starts_with('-'); }
  void required() { is_required = true; }
};

struct Usage {
  std::string summary;  // one line, for the list of commands
  std::string details;  // paragraphs, wrapped when shown
  std::vector<std::string> examples;
  std::deque<Flag> flags;
  std::string group = "Options";  // the heading of the flags that are added from now on

  // `spelling` is "VECTORS", "--db DIR" or "--json". The target keeps its value unless the flag is
  // given. A vector makes a flag that may be repeated.
  template <class T>
  Flag& add(std::string_view spelling, T& target, std::string help) {
    Flag& flag = add_call(spelling, std::move(help),
                          [&target](std::string_view text) { parse_value(text, target); });
    flag.repeats = requires { target.emplace_back(); };
    return flag;
  }

  Flag& add_call(std::string_view spelling, std::string help,
                 std::function<void(std::string_view)> set);
};

class Command {
 public:
  virtual ~Command() = default;

  // Also called to list the commands, so it does no work.
  virtual void declare(Usage& usage) = 0;
  // Returns the exit status. An Error of kind kRejected gives status 1, and any other gives 2.
  virtual int run() = 0;
};

// Throws Error(kBadInput).
[[noreturn]] void refuse(const std::string& message);

}  // namespace v3db::cli
