#include "readers/json_sample.h"

#include <algorithm>
#include <utility>

#include "readers/names.h"
#include "v3db/json.h"

namespace v3db::readers {
namespace {

// Some records may leave out a key, so several are sampled.
constexpr size_t kSampleElements = 100;
constexpr size_t kSampleBytes = size_t{1} << 20;
// An object is cut later than an array, since it may be one record and not a map.
constexpr size_t kSampleMembers = 1024;
constexpr size_t kMaxSampleBytes = 4 * kMaxLineBytes;
constexpr size_t kMaxSampleNodes = size_t{1} << 21;

size_t count_nodes(const JsonNode& node) {
  size_t count = 1;
  for (const JsonNode& item : node.items) count += count_nodes(item);
  return count;
}

bool is_sampled(const JsonNode& node, size_t bytes) {
  const size_t count = node.items.size();
  if (node.is(JsonNode::Kind::kObject)) {
    return count >= kSampleMembers || (count >= kSampleElements && bytes > 16 * kSampleBytes);
  }
  return count >= kSampleElements || (count >= 2 && bytes > kSampleBytes);
}

}  // namespace

JsonSample::JsonSample(JsonCursor cursor) {
  try {
    while (!is_complete_ && documents_.size() < kSampleElements && bytes_ < kSampleBytes &&
           cursor.next_document()) {
      JsonNode document = read(cursor, 0);
      if (documents_.empty()) has_actions_ = is_bulk_action(document);
      if (has_actions_ && is_bulk_action(document) && cursor.next_document()) {
        JsonNode action = std::exchange(document, read(cursor, 0));
        join_action(std::move(action), document);
      }
      documents_.push_back(std::move(document));
    }
  } catch (const Error& error) {
    // The reader will meet it again, and can then name the row.
    if (documents_.empty()) throw;
    fault_ = error;
  }
}

JsonNodes JsonSample::documents() const {
  JsonNodes nodes;
  for (const JsonNode& document : documents_) nodes.push_back(&document);
  return nodes;
}

void JsonSample::throw_fault() const {
  if (fault_) throw Error(fault_->kind(), fault_->message());
}

JsonNode JsonSample::read_whole(JsonCursor& cursor) {
  const uint64_t line = cursor.line();
  const std::string& text = texts_.emplace_back(cursor.take());
  Result<JsonNode> node = parse_tree(text, line);
  if (!node.ok()) cursor.text().input().refuse(Message::of("line {}: {}", line, node.message()));
  bytes_ += text.size();
  nodes_ += count_nodes(*node);
  return std::move(*node);
}

JsonNode JsonSample::read(JsonCursor& cursor, uint32_t depth) {
  if (bytes_ > kMaxSampleBytes || ++nodes_ > kMaxSampleNodes) {
    cursor.text().input().refuse(
        "its first document has too many different parts to search for rows; write one record a "
        "line",
        ErrorKind::kTooLarge);
  }
  const char first = cursor.first();
  if ((first != '{' && first != '[') || depth == json::kMaxDepth ||
      cursor.ends_within(kSmallValueBytes)) {
    return read_whole(cursor);
  }
  JsonNode node{first == '{' ? JsonNode::Kind::kObject : JsonNode::Kind::kArray};
  const size_t bytes_before = bytes_;
  JsonCursor::Container container = cursor.enter();
  for (std::string key; !is_complete_ && cursor.next_member(container, key);) {
    JsonNode& item = node.items.emplace_back(read(cursor, depth + 1));
    const bool is_record = item.is(JsonNode::Kind::kObject) && holds_vector(item, true);
    bytes_ += key.size();
    item.key = key;
    if (is_complete_ || !is_sampled(node, bytes_ - bytes_before)) continue;
    is_complete_ = depth == 0 || is_record;
    if (!is_complete_) cursor.leave();
    break;
  }
  return node;
}

bool holds_vector(const JsonNode& node, bool named) {
  if (!named && vector_length(node) > 1) return true;
  return std::ranges::any_of(node.items, [&](const JsonNode& item) {
    return holds_vector(item, named && !rank_of(item.key, Role::kVector));
  });
}

}  // namespace v3db::readers
