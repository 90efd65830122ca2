#include "readers/replay.h"

#include <utility>

namespace v3db::readers {

struct Replay::Chunk {
  std::shared_ptr<Input> source;
  std::string bytes;
  std::shared_ptr<Chunk> next;

  Chunk(std::shared_ptr<Input> from, std::string_view read)
      : source(std::move(from)), bytes(read) {}
  Chunk(const Chunk&) = delete;
  Chunk& operator=(const Chunk&) = delete;
  // In a loop, since a recursion as deep as the list is long would overflow the stack.
  ~Chunk() {
    while (next.use_count() == 1) next = std::exchange(next->next, nullptr);
  }
};

namespace {

class ChunkStream final : public ByteStream {
 public:
  explicit ChunkStream(std::shared_ptr<Replay::Chunk> before) : last_(std::move(before)) {}

  size_t read(char* out, size_t /*size*/) override {
    if (!last_->next) {
      const std::string_view bytes = last_->source->peek(kLeastRead);
      if (bytes.empty()) return 0;
      last_->next = std::make_shared<Replay::Chunk>(last_->source, bytes);
      last_->source->skip(bytes.size());
    }
    last_ = std::shared_ptr(last_->next);
    return last_->bytes.copy(out, kLeastRead);
  }

 private:
  std::shared_ptr<Replay::Chunk> last_;  // that was read
};

}  // namespace

Replay::Replay(TextInput text) : text_(std::move(text)) {
  if (text_.input().can_restart()) return;
  Input empty(text_.input().name(), nullptr);
  first_ = std::make_shared<Chunk>(
      std::make_shared<Input>(std::exchange(text_.input(), std::move(empty))), "");
}

TextInput Replay::open() const {
  const Input& input = text_.input();
  if (first_) return text_.over({input.name(), std::make_unique<ChunkStream>(first_)});
  Input again = input.restarted();
  again.skip(again.peek(input.position()).size());
  return text_.over(std::move(again));
}

}  // namespace v3db::readers
