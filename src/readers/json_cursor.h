// Moves through JSON text of any size, holding at most one value. The text is a series of
// documents: one a line, pretty-printed one after another, or in one array.
#pragma once

#include <optional>
#include <string>

#include "readers/text_input.h"

namespace v3db::readers {

// Whether text starts as a document does, rather than as a word or a cell that has a bracket.
bool is_json(std::string_view sample);

class JsonCursor {
 public:
  // With `lists_are_documents`, [1, 2] at the top is one document rather than two.
  JsonCursor(TextInput text, bool lists_are_documents);

  const TextInput& text() const { return text_; }
  uint64_t line() const { return text_.line_number(); }

  // Moves to the next document. Returns false at the end.
  bool next_document();

  // The first character of the value ahead.
  char first();
  // Whether that value is shorter than `bytes`.
  bool ends_within(size_t bytes);
  // Consumes it, and returns it as UTF-8 whose syntax is yet to be checked.
  std::string take();
  void skip();

  // An array or object that the cursor is in.
  struct Container {
    bool is_object = false;
    uint64_t members = 0;  // that were begun
  };
  // Steps into the one ahead.
  Container enter();
  // Moves to the next member's value, or else out of the container and returns false.
  bool next_member(Container& container, std::string& key);
  void leave() { skip_from(1); }

  // Names the line.
  [[noreturn]] void refuse(const Message& cause) const;

 private:
  bool opens_documents();
  void skip_from(size_t depth);
  void expect(char token, std::string_view what);

  TextInput text_;
  bool lists_are_documents_;
  bool in_array_ = false;
  uint64_t documents_ = 0;
};

}  // namespace v3db::readers
