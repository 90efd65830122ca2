#include "v3db/message.h"

namespace v3db {

std::string as_setting(const Option& option) {
  if (const auto* on = std::get_if<bool>(&option.value)) {
    return option.name + (*on ? "=true" : "=false");
  }
  if (const auto* number = std::get_if<uint64_t>(&option.value)) {
    return option.name + "=" + std::to_string(*number);
  }
  if (const auto* word = std::get_if<std::string>(&option.value)) return option.name + "=" + *word;
  return option.name;
}

Message& Message::operator+=(const Message& more) {
  pieces_.insert(pieces_.end(), more.pieces_.begin(), more.pieces_.end());
  return *this;
}

std::string Message::text(const Speller& spell) const {
  std::string out;
  for (const Piece& piece : pieces_) {
    const auto* option = std::get_if<Option>(&piece);
    out += option != nullptr ? spell(*option) : *std::get_if<std::string>(&piece);
  }
  return out;
}

Message Message::filled(std::string_view pattern, std::initializer_list<Message> arguments) {
  Message out;
  for (const Message& argument : arguments) {
    const size_t gap = pattern.find("{}");
    if (gap == std::string_view::npos) break;
    out += Message(pattern.substr(0, gap)) + argument;
    pattern.remove_prefix(gap + 2);
  }
  return out += pattern;
}

}  // namespace v3db
