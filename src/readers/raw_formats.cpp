#include "readers/raw_formats.h"

#include "v3db/shape.h"

namespace v3db::readers {
namespace {

// Four rows of the greatest dimension, and the start of a fifth.
constexpr size_t kRawHeadBytes = 4 * (4 + 4 * size_t{kMaxDimension}) + 4;

constexpr RawFormat kRawFormats[] = {{"fvecs", true, {'f', 4}}, {"ivecs", true, {'i', 4}},
                                     {"bvecs", true, {'u', 1}}, {"fbin", false, {'f', 4}},
                                     {"ibin", false, {'i', 4}}, {"u8bin", false, {'u', 1}},
                                     {"i8bin", false, {'i', 1}}};

struct PrefixFit {
  size_t repeats = 0;  // later rows in the head that state the same dimension
  bool exact = false;  // all of them do, and the file is whole rows
};

PrefixFit fit_prefixes(std::string_view head, std::optional<uint64_t> size, size_t element_size) {
  const uint32_t dimension = load_u32(head);
  if (dimension == 0) return {};
  const uint64_t stride = 4 + uint64_t{dimension} * element_size;
  PrefixFit fit;
  for (uint64_t at = stride; at + 4 <= head.size(); at += stride, ++fit.repeats) {
    if (load_u32(head.substr(at)) != dimension) return fit;
  }
  fit.exact = size ? *size % stride == 0 && (fit.repeats > 0 || *size == stride) : fit.repeats > 0;
  return fit;
}

// The element size that makes the header's rows fill the file, or 0.
size_t bin_element_size(std::string_view head, std::optional<uint64_t> size) {
  if (head.size() < 8 || !size) return 0;
  const uint64_t values = uint64_t{load_u32(head)} * load_u32(head.substr(4));
  if (values == 0 || values > *size) return 0;
  return *size - 8 == values ? 1 : *size - 8 == 4 * values ? 4 : 0;
}

// Small integers are subnormal or NaN as floats, and ordinary floats are huge as integers.
struct WordCensus {
  size_t integers = 0;
  size_t floats = 0;
  size_t others = 0;

  WordCensus(std::string_view head, bool prefixed) {
    const uint64_t stride = 4 + 4 * uint64_t{load_u32(head)};
    for (size_t at = prefixed ? 0 : 8; at + 4 <= head.size(); at += 4) {
      const uint32_t word = load_u32(head.substr(at));
      if (word == 0 || (prefixed && at % stride == 0)) continue;
      const uint32_t exponent = (word >> 23) & 0xff;
      // 0xffc00000 is the NaN that x86 makes.
      const bool is_small = word < (1U << 23) || word > 0xffc00000;
      ++(is_small ? integers : exponent > 127 - 40 && exponent < 127 + 40 ? floats : others);
    }
  }
};

const RawFormat* four_byte_format(std::string_view head, bool prefixed, const RawFormat* named) {
  const WordCensus words(head, prefixed);
  const bool named_integers =
      named != nullptr && named->element.kind == 'i' && named->element.size == 4;
  const bool integers = named_integers ? words.floats == 0 || words.integers + words.others > 0
                                       : words.integers > 0 && words.floats == 0;
  return raw_format(prefixed ? (integers ? "ivecs" : "fvecs") : (integers ? "ibin" : "fbin"));
}

}  // namespace

const RawFormat* raw_format(std::string_view name) {
  for (const RawFormat& format : kRawFormats) {
    if (format.name == name) return &format;
  }
  return nullptr;
}

bool fits_bin_header(Input& input) {
  const std::string_view head = input.peek(8);
  return bin_element_size(head, input.size()) != 0;
}

const RawFormat* match_raw_format(Input& input, const RawFormat* named) {
  const std::string_view head = input.peek(kRawHeadBytes);
  if (head.size() < 5) return nullptr;
  const PrefixFit wide = fit_prefixes(head, input.size(), 4);
  const PrefixFit narrow = fit_prefixes(head, input.size(), 1);
  const size_t bin_size = bin_element_size(head, input.size());
  const bool named_bin = named != nullptr && !named->prefixed;

  if (bin_size == 0 || !named_bin || wide.repeats > 2 || narrow.repeats > 2) {
    // Three rows of 8 bytes are as long as one of 8 floats, and then both fit.
    const bool named_integers = named != nullptr && named->name == "ivecs";
    if (narrow.exact && !(wide.exact && named_integers)) return raw_format("bvecs");
    if (wide.exact) return four_byte_format(head, true, named);
  }
  if (bin_size == 4) return four_byte_format(head, false, named);
  if (bin_size == 1 && named_bin && named->element.size == 1) return named;
  if (bin_size == 1 && named_bin) {
    input.refuse(
        Message::of("it has one byte a value, not four; it is truncated, or needs {} or {}",
                    Option("format", "u8bin"), Option("format", "i8bin")));
  }
  if (bin_size == 1 && (named == nullptr || wide.repeats + narrow.repeats == 0)) {
    input.refuse(Message::of(
        "it has one byte a value, but does not say whether they are signed; pass {} or {}",
        Option("format", "u8bin"), Option("format", "i8bin")));
  }

  // No size adds up, so the file is a stream or damaged, and the reader will say where.
  const size_t needed = named != nullptr && !named_bin ? 1 : 2;
  if (wide.repeats >= needed && narrow.repeats < 2) return four_byte_format(head, true, named);
  if (narrow.repeats >= needed && (named == nullptr || narrow.repeats > 1))
    return raw_format("bvecs");
  if (named != nullptr && (named_bin || input.size())) return nullptr;
  if (head.size() < 64 || load_u32(head) == 0 || load_u32(head.substr(4)) - 1 >= kMaxDimension) {
    return nullptr;
  }
  const WordCensus words(head, false);
  return words.floats > 9 * (words.integers + words.others) ? raw_format("fbin") : nullptr;
}

}  // namespace v3db::readers
