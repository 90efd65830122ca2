// A sentence for a person that may name options. The library does not know how its caller spells
// them, so they stay apart from the text until a front end shows it.
#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace v3db {

// An option by its name in this API, such as "n_probe", and perhaps a value to give it.
struct Option {
  using Value = std::variant<std::monostate, bool, uint64_t, std::string>;

  explicit Option(std::string option) : name(std::move(option)) {}
  Option(std::string option, bool on) : name(std::move(option)), value(on) {}
  template <std::integral T>
  Option(std::string option, T number)
      : name(std::move(option)), value(static_cast<uint64_t>(number)) {}
  Option(std::string option, std::string_view word)
      : name(std::move(option)), value(std::string(word)) {}
  Option(std::string option, const char* word)
      : Option(std::move(option), std::string_view(word)) {}

  bool operator==(const Option&) const = default;

  std::string name;
  Value value;
};

using Speller = std::function<std::string(const Option&)>;
// n_probe, n_probe=8, retrain=true, metric=cosine.
std::string as_setting(const Option& option);

class Message {
 public:
  using Piece = std::variant<std::string, Option>;

  Message() = default;
  Message(std::string text) : pieces_{std::move(text)} {}
  Message(std::string_view text) : Message(std::string(text)) {}
  Message(const char* text) : Message(std::string(text)) {}
  Message(Option option) : pieces_{std::move(option)} {}
  template <std::integral T>
  explicit Message(T number) : Message(std::to_string(number)) {}

  // Puts the arguments, which may be text, whole numbers, options or messages, in place of each {}:
  //   Message::of("there are {} lists; use {} or less", n, Option("n_probe", n))
  template <class... Arguments>
  static Message of(std::string_view pattern, const Arguments&... arguments) {
    return filled(pattern, {Message(arguments)...});
  }

  Message& operator+=(const Message& more);
  friend Message operator+(Message first, const Message& second) { return first += second; }
  bool operator==(const Message&) const = default;

  const std::vector<Piece>& pieces() const { return pieces_; }
  std::string text(const Speller& spell = as_setting) const;

 private:
  static Message filled(std::string_view pattern, std::initializer_list<Message> arguments);

  std::vector<Piece> pieces_;
};

}  // namespace v3db
