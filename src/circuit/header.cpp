#include "circuit/header.h"

#include <algorithm>

namespace v3db::circuit {
namespace {

constexpr std::string_view kProofMagic = "v3db proof";

}  // namespace

void write_header(const Header& header, ByteWriter& out) {
  out.raw(as_bytes(kProofMagic));
  out.u32(header.format);
  out.u8(static_cast<uint8_t>(header.design));
  out.u8(static_cast<uint8_t>(header.security));
}

Result<Header> read_header(ByteReader& in, Security lowest) {
  const bool has_magic = std::ranges::equal(in.raw(kProofMagic.size()), as_bytes(kProofMagic));
  const Header header{in.u32(), static_cast<Design>(in.u8()), static_cast<Security>(in.u8())};
  if (!has_magic || !in.ok()) return Status::failure("this is not a v3db proof");
  if (header.format < kProofFormat || header.format > kLatestFormat) {
    return Status::failure("the proof has format " + std::to_string(header.format) +
                           ", which this version of v3db does not know");
  }
  if (name_of(header.design).empty()) return Status::failure("the proof's design is unknown");
  if (name_of(header.security).empty()) {
    return Status::failure("the proof's security level is unknown");
  }
  if (header.security < lowest) {
    return Status::failure("the proof's security level is " +
                           std::string(name_of(header.security)) + ", below the lowest accepted, " +
                           std::string(name_of(lowest)));
  }
  return header;
}

}  // namespace v3db::circuit
