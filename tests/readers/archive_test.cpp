// .npz and safetensors.
#include "readers/reading.h"

namespace v3db::test {
namespace {

using Archives = Reading;

std::string npy_member(const std::string& type, const std::string& shape, const std::string& data) {
  const std::string header =
      "{'descr': '" + type + "', 'fortran_order': False, 'shape': " + shape + ", }\n";
  return std::string("\x93NUMPY\1\0", 8) +
         packed<uint16_t>({static_cast<uint16_t>(header.size())}) + header + data;
}

std::string deflated(const std::string& bytes) {
  std::string out(compressBound(bytes.size()), '\0');
  uLongf size = out.size();
  compress(reinterpret_cast<Bytef*>(out.data()), &size,
           reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
  return out.substr(2, size - 6);
}

// With `is_modern`, as a large numpy.savez_compressed: deflated, and with zip64's fields.
std::string zipped(const std::vector<std::pair<std::string, std::string>>& members,
                   bool is_modern) {
  const auto u16 = [](size_t n) { return packed<uint16_t>({static_cast<uint16_t>(n)}); };
  const auto u32 = [](size_t n) { return packed<uint32_t>({static_cast<uint32_t>(n)}); };
  std::string body;
  std::string directory;
  for (const auto& [name, bytes] : members) {
    const std::string data = is_modern ? deflated(bytes) : bytes;
    const std::string extra =
        is_modern ? u16(1) + u16(24) + packed<uint64_t>({bytes.size(), data.size(), body.size()})
                  : "";
    const auto small = [&](size_t n) { return u32(is_modern ? 0xffffffff : n); };
    const std::string common =
        u16(20) + u16(0) + u16(is_modern ? 8 : 0) + u32(0) +
        u32(crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size())) +
        small(data.size()) + small(bytes.size()) + u16(name.size()) + u16(extra.size());
    directory.append("PK\1\2")
        .append(u16(45))
        .append(common)
        .append(10, '\0')
        .append(small(body.size()))
        .append(name)
        .append(extra);
    body.append("PK\3\4").append(common).append(name).append(extra).append(data);
  }
  return body + directory + "PK\5\6" + u32(0) + u16(members.size()) + u16(members.size()) +
         u32(directory.size()) + u32(body.size()) + u16(0);
}

std::string safetensors(const std::string& header, const std::string& data) {
  return packed<uint64_t>({header.size()}) + header + data;
}

TEST_F(Archives, AnNpzHasVectorsAndWhatLiesBesideThem) {
  const std::string vectors = npy_member("<f4", "(2, 2)", packed<float>({0.5, -1.25, 3, 1000}));
  for (const bool is_modern : {false, true}) {
    const std::string bytes =
        zipped({{"arr.npy", vectors},
                {"ids.npy", npy_member("<i2", "(2,)", packed<int16_t>({-7, 300}))},
                {"texts.npy", npy_member("<U2", "(2,)", packed<char32_t>({U'é', U'😀', U'b', 0}))},
                {"new.npy", npy_member("|b1", "(2,)", packed<uint8_t>({1, 0}))}},
               is_modern);
    EXPECT_EQ(read("a.npz", bytes), "-7|é😀|0.5 -1.25 / 300|b|3 1000");
    EXPECT_EQ(attributes_of(*open_vectors(folder_ / "a.npz",
                                          {.attributes = {{"new", AttributeType::kBool}}})),
              R"({"new":true}{"new":false})");
    EXPECT_THAT(read("a.gz", gzipped(bytes)), StartsWith("-7|é😀|0.5"));
    EXPECT_THAT(read("a.npz", bytes.substr(0, bytes.size() - 30)), Refused("truncated"));
  }
  const std::string long_row =
      npy_member("<f4", "(1, 4000)", packed(std::vector<float>(4000, 1.5)));
  EXPECT_THAT(read("a.npz", zipped({{"a.npy", long_row}}, false)), StartsWith("-|-|1.5 1.5 "));
  std::string damaged = zipped({{"a.npy", vectors}}, false);
  damaged[30 + 5 + vectors.size() - 3] ^= 1;
  EXPECT_THAT(read("a.npz", damaged), Refused("damaged"));
  const std::string two =
      zipped({{"a.npy", vectors}, {"b.npy", npy_member("|u1", "(1, 1)", "\7")}}, false);
  EXPECT_THAT(read("a.npz", two), Refused("\"a\", \"b\"", "--dataset"));
  EXPECT_EQ(read("a.npz", two, {.dataset = "b"}), "-|-|7");
  const std::string pickle = npy_member("|O", "(2,)", "?");
  EXPECT_THAT(read("a.npz", zipped({{"a.npy", vectors}, {"ids.npy", pickle}}, false)),
              Refused("\"ids\"", "pickled", "--id-column none"));
  EXPECT_THAT(read("a.npz", zipped({{"a.npy", vectors}, {"embeddings.npy", pickle}}, false)),
              Refused("\"embeddings\"", "pickled"));
  EXPECT_THAT(read("a.xlsx", zipped({{"sheet.xml", "<a/>"}}, false)),
              Refused("without NumPy arrays"));
}

TEST_F(Archives, SafetensorsOfEveryFloatAgree) {
  const auto one = [](const std::string& type, const std::string& data) {
    return safetensors(
        R"({"__metadata__":{"format":"pt"},"ids":{"dtype":"I64","shape":[2],"data_offsets":[0,16]},"w":{"dtype":")" +
            type + R"(","shape":[2,2],"data_offsets":[16,)" + std::to_string(16 + data.size()) +
            "]}}  ",
        packed<int64_t>({7, 9}) + data);
  };
  for (const std::string& bytes :
       {one("F32", packed<float>({0.5, -1.25, 3, 1000})),
        one("F64", packed<double>({0.5, -1.25, 3, 1000})),
        one("F16", packed<uint16_t>({0x3800, 0xbd00, 0x4200, 0x63d0})),
        one("BF16", packed<uint16_t>({0x3f00, 0xbfa0, 0x4040, 0x447a}))}) {
    EXPECT_EQ(read("a", bytes), "7|-|0.5 -1.25 / 9|-|3 1000");
    EXPECT_THAT(read("a", bytes.substr(0, bytes.size() - 1)), Refused("\"w\"", "truncated"));
  }
  EXPECT_THAT(read("a", one("BF16", packed<uint16_t>({0, 0x7fc0, 0, 0}))),
              Refused("row 0, column 1", "NaN"));
  EXPECT_THAT(read("a", one("F8_E4M3", "abcd")), Refused("\"F8_E4M3\""));
  EXPECT_THAT(read("a", one("F32", "abcd")), Refused("truncated"));
}

}  // namespace
}  // namespace v3db::test
