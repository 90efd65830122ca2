#include "readers/json_walk.h"

#include <fmt/format.h>

#include <utility>

#include "readers/json_sample.h"
#include "readers/names.h"
#include "v3db/text.h"

namespace v3db::readers {

JsonWalk::JsonWalk(JsonCursor cursor, JsonPath path, Rules rules)
    : cursor_(std::move(cursor)), path_(std::move(path)), rules_(std::move(rules)) {}

std::string JsonWalk::quoted_path(size_t steps) const {
  return steps == 0 ? "the document" : quote(spell(JsonSteps(path_).first(steps)));
}

void JsonWalk::pass(const std::string& key) {
  if (!rules_.seen_keys || rules_.seen_keys->contains(key)) return cursor_.skip();
  if (cursor_.ends_within(kSmallValueBytes)) {
    const std::string text = cursor_.take();
    const Result<JsonNode> node = parse_tree(text, cursor_.line());
    if (!node.ok()) cursor_.refuse(node.message());
    // A bare list beside the rows is no row: it is a cursor or a shape.
    if (vector_length(*node) > 0 || !holds_vector(*node, false)) return;
  }
  cursor_.refuse(Message::of("{} could hold more vectors than those in {}; choose with {}",
                             quote(key), quoted_path(path_.size()), option_of(Role::kVector)));
}

// Goes to the next member of the innermost container, or out of it.
JsonWalk::Move JsonWalk::advance() {
  if (levels_.empty()) {
    positions_.assign(1, {documents_++});
    return cursor_.next_document() ? Move::kToValue : Move::kToEnd;
  }
  Level& level = levels_.back();
  const JsonStep& step = path_[levels_.size() - 1];
  positions_.resize(level.positions);
  std::string key;
  if (!cursor_.next_member(level.container, key)) {
    const bool is_missing = step.is_named() && !level.found;
    if (is_missing && !rules_.is_optional) {
      cursor_.refuse(quoted_path(levels_.size()) + " is missing; correct or remove the record");
    }
    levels_.pop_back();
    return is_missing ? Move::kToGap : Move::kOn;
  }
  const uint64_t index = level.container.members - 1;
  if (!step.is_named()) {
    positions_.push_back({index, std::move(key)});
  } else if (level.container.is_object ? key != step.name : index != step.index) {
    pass(key);
    return Move::kOn;
  } else if (std::exchange(level.found, true)) {
    cursor_.refuse("invalid JSON: duplicate key " + quote(key));
  }
  return Move::kToValue;
}

void JsonWalk::read() {
  line_ = cursor_.line();
  text_ = cursor_.take();
  value_ = parse_tree(text_, line_);
  if (!rules_.has_actions || !value_.ok()) return;
  action_text_ = text_;
  if (!is_bulk_action(*value_) || !cursor_.next_document()) {
    value_ = Status::failure(
        R"(in the bulk format, each record follows one action such as {"index": {...}})");
    return;
  }
  text_ = cursor_.take();
  value_ = parse_tree(text_, line_ + 1);
  if (value_.ok()) join_action(std::move(*parse_tree(action_text_, line_)), *value_);
}

bool JsonWalk::next() {
  for (Move move = advance(); move != Move::kToEnd; move = advance()) {
    if (move == Move::kOn) continue;
    if (move == Move::kToGap) {
      value_ = JsonNode();
      return true;
    }
    const char first = cursor_.first();
    if (levels_.size() == path_.size()) {
      read();
      return true;
    }
    const JsonStep::Kind kind = path_[levels_.size()].kind;
    const bool wants_object = kind == JsonStep::Kind::kKey || kind == JsonStep::Kind::kMap;
    if (first == (wants_object ? '{' : '[')) {
      levels_.push_back({cursor_.enter(), positions_.size()});
      continue;
    }
    if (first == 'n' && rules_.is_optional) {
      read();
      return true;
    }
    const std::string found = printable(cursor_.take().substr(0, 200), 40);
    cursor_.refuse(fmt::format("{} is {}, but must be an {}; correct or remove the record",
                               quoted_path(levels_.size()), found,
                               wants_object ? "object" : "array"));
  }
  return false;
}

}  // namespace v3db::readers
