// The JSON grammar, a token at a time. The project has its own because it needs each number's
// digits, each value's span in the text, and a refusal of duplicate keys and of trailing bytes.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "v3db/json.h"

namespace v3db::json {

// A method that returns false has set error(), and position() is where the fault lies.
class Parser {
 public:
  Parser(std::string_view text, size_t max_values, std::string_view long_array = {})
      : text_(text), max_values_(max_values), long_array_(long_array) {}

  // `depth` counts the arrays and objects around the value.
  bool value(Value& out, uint32_t depth);
  // A member's name and its colon.
  bool key(std::string& out);
  bool distinct(std::vector<std::string_view> keys);
  bool expect(char token, std::string_view what);
  bool end();

  // These skip white space first, and never fail.
  bool take(char token);
  std::string_view rest();

  void skip(size_t bytes) { position_ += bytes; }
  size_t position() const { return position_; }
  const std::string& error() const { return error_; }

 private:
  bool fail(std::string message);
  bool unexpected(std::string_view what);
  bool container(Value& out, uint32_t depth);
  bool member(Value& out, uint32_t depth);
  bool pass_over(uint32_t depth);
  bool nests(uint32_t depth);
  bool scalar(Value& out);
  bool string(std::string& out);
  bool escape(std::string& out);
  bool code_unit(char32_t& out);
  bool number(std::string& out);
  bool take_here(std::string_view any_of);
  bool digits();

  std::string_view text_;
  size_t max_values_;
  std::string_view long_array_;
  size_t values_ = 0;
  size_t position_ = 0;
  std::string error_;
};

}  // namespace v3db::json
