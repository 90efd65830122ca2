// Edits of honest files, which reach deeper into a parser than random bytes do.
#pragma once

#include <fuzzer/FuzzedDataProvider.h>

#include <span>
#include <string>

namespace v3db::fuzz {

inline void spoil(std::span<std::string> files, FuzzedDataProvider& input) {
  while (input.remaining_bytes() > 0) {
    std::string& file = files[input.ConsumeIntegralInRange<size_t>(0, files.size() - 1)];
    const size_t at = input.ConsumeIntegral<uint16_t>() % (file.size() + 1);
    const size_t length = input.ConsumeIntegral<uint8_t>();
    const bool overwrite = input.ConsumeBool();
    const std::string text = input.ConsumeRandomLengthString();
    file.replace(at, overwrite ? text.size() : length, text);
  }
}

}  // namespace v3db::fuzz
