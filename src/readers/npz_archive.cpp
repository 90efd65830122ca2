// NumPy's .npz: a zip archive of .npy files.
#include <algorithm>
#include <map>
#include <utility>

#include "readers/archive.h"
#include "readers/compression.h"
#include "readers/npy_header.h"
#include "readers/numbers.h"
#include "readers/readers.h"

namespace v3db::readers {
namespace {

struct ZipMember {
  uint64_t header_offset = 0;
  uint64_t stored_size = 0;
  uint32_t crc = 0;
  uint32_t method = 0;
};

constexpr uint32_t kDeflate = 8;
// A field of this value has its real one in a zip64 record.
constexpr uint64_t kSeeZip64 = 0xffffffff;

class NpzArchive final : public Archive {
 public:
  NpzArchive(const Input& input, const ReadOptions& options)
      : input_(input.restarted()), size_(*input_.size()), options_(options) {
    auto [offset, count] = find_directory();
    if (count > kMaxArrays) count = kMaxArrays;
    for (uint64_t i = 0; i < count; ++i) offset = add_entry(offset);
    if (!arrays().empty()) return;
    input_.refuse(
        "this is a zip archive without NumPy arrays, as .xlsx and .pt files are; unpack it, or "
        "save the vectors as .npy, safetensors or CSV");
  }

  std::unique_ptr<Reader> open_rows(const ArrayInfo& array) const override {
    return open_npy(open(members_.at(array.path)), options_);
  }

  TextColumn open_column(const ArrayInfo& array) const override {
    Input input = open(members_.at(array.path));
    const NpyHeader header = read_npy_header(input);
    if (const std::optional<Element> element = header.element()) {
      return packed_column(std::move(input), *element);
    }
    const Element letter{header.type[1], static_cast<uint8_t>(header.type[1] == 'U' ? 4 : 1),
                         header.type[0] == '>' ? std::endian::big : std::endian::little};
    return packed_column(std::move(input), letter, text_width(header).value_or(0));
  }

 private:
  [[noreturn]] void refuse_damage() const {
    input_.refuse("this zip archive is truncated or damaged; copy or download it again");
  }

  std::string bytes_at(uint64_t offset, size_t size) const {
    if (offset > size_ || size > size_ - offset) refuse_damage();
    std::string bytes(size, '\0');
    input_.read_at(offset, bytes.data(), size);
    return bytes;
  }

  uint64_t field(std::string_view record, size_t at, size_t size) const {
    if (at + size > record.size()) refuse_damage();
    uint64_t value = 0;
    while (size-- > 0) value = value << 8 | static_cast<uint8_t>(record[at + size]);
    return value;
  }

  // Where the central directory starts, and its number of entries.
  std::pair<uint64_t, uint64_t> find_directory() const {
    // The end record has 22 bytes and a comment; before it may lie zip64's locator, of 20.
    const size_t length = std::min<uint64_t>(size_, 20 + 22 + 0xffff);
    const std::string tail = bytes_at(size_ - length, length);
    const size_t end = tail.rfind("PK\x05\x06");
    if (end == tail.npos) refuse_damage();
    if (end < 20 || tail.compare(end - 20, 4, "PK\x06\x07") != 0) {
      return {field(tail, end + 16, 4), field(tail, end + 10, 2)};
    }
    const std::string record = bytes_at(field(tail, end - 12, 8), 56);
    return {field(record, 48, 8), field(record, 32, 8)};
  }

  // Returns the offset of the next entry.
  uint64_t add_entry(uint64_t offset) {
    const std::string entry = bytes_at(offset, 46);
    if (!entry.starts_with("PK\x01\x02")) refuse_damage();
    const std::string name = bytes_at(offset + 46, field(entry, 28, 2));
    const std::string extra = bytes_at(offset + 46 + name.size(), field(entry, 30, 2));
    ZipMember member{field(entry, 42, 4), field(entry, 20, 4),
                     static_cast<uint32_t>(field(entry, 16, 4)),
                     static_cast<uint32_t>(field(entry, 10, 2))};
    for (size_t at = 0; at + 4 <= extra.size(); at += 4 + field(extra, at + 2, 2)) {
      if (field(extra, at, 2) != 1) continue;
      size_t next = at + 4 + (field(entry, 24, 4) == kSeeZip64 ? 8 : 0);
      for (uint64_t* value : {&member.stored_size, &member.header_offset}) {
        if (*value == kSeeZip64) *value = field(extra, std::exchange(next, next + 8), 8);
      }
    }
    if (name.ends_with(".npy") && !name.starts_with("__MACOSX/")) {
      if ((member.method != 0 && member.method != kDeflate) || (field(entry, 8, 2) & 1) != 0) {
        input_.refuse("this zip archive is encrypted, or not compressed as NumPy does; unpack it");
      }
      add_array(name.substr(0, name.size() - 4), member);
    }
    return offset + 46 + name.size() + extra.size() + field(entry, 32, 2);
  }

  Input open(const ZipMember& member) const {
    const std::string header = bytes_at(member.header_offset, 30);
    const uint64_t start = member.header_offset + 30 + field(header, 26, 2) + field(header, 28, 2);
    if (start > size_ || member.stored_size > size_ - start) refuse_damage();
    return unzip_member(input_.slice(start, member.stored_size), member.method == kDeflate,
                        member.crc);
  }

  static std::optional<size_t> text_width(const NpyHeader& header) {
    if (header.type.size() < 3 || (header.type[1] != 'U' && header.type[1] != 'S'))
      return std::nullopt;
    const std::optional<uint64_t> width = parse_count(std::string_view(header.type).substr(2));
    return width <= kMaxPayloadBytes ? width : std::nullopt;
  }

  void add_array(const std::string& path, const ZipMember& member) {
    if (!members_.emplace(path, member).second) refuse_damage();
    Input input = open(member);
    const NpyHeader header = read_npy_header(input);
    const std::optional<Element> element = header.element();
    const bool is_pickled = header.type == "|O";
    add({.path = path,
         .shape = header.shape,
         .is_matrix = element && header.shape.size() >= 2,
         .is_column = (element && element->kind != 'f') || text_width(header) || is_pickled,
         .fault = is_pickled ? "holds pickled Python objects; save texts as array.astype(str), and "
                               "vectors as numpy.stack(rows)"
                             : ""});
  }

  Input input_;
  uint64_t size_;
  ReadOptions options_;
  std::map<std::string, ZipMember> members_;
};

}  // namespace

std::unique_ptr<Reader> open_npz(Input input, const Request& request) {
  input = as_seekable(std::move(input));
  return open_archive(std::make_unique<NpzArchive>(input, request.options), input, request);
}

}  // namespace v3db::readers
