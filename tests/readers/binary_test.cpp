#include <unistd.h>

#include <cmath>
#include <limits>
#include <numeric>

#include "readers/npy_writer.h"
#include "readers/reading.h"

namespace v3db::test {
namespace {

using Binary = Reading;

const std::string kTwoRows = "-|-|1 2 3 / -|-|4 5 100";

template <class T>
std::string six(bool big_endian = false) {
  return packed<T>({1, 2, 3, 4, 5, 100}, big_endian);
}

std::string as_vecs(const std::string& values, uint32_t dimension, size_t element_size) {
  std::string out;
  for (size_t at = 0; at < values.size(); at += dimension * element_size) {
    out += packed<uint32_t>({dimension}) + values.substr(at, dimension * element_size);
  }
  return out;
}

std::string as_bin(const std::string& values, uint32_t rows = 2, uint32_t dimension = 3) {
  return packed<uint32_t>({rows, dimension}) + values;
}

std::string as_npy(const std::string& descr, const std::string& shape, const std::string& values,
                   bool fortran = false) {
  const std::string header = "{'descr': '" + descr +
                             "', 'fortran_order': " + (fortran ? "True" : "False") +
                             ", 'shape': " + shape + ", }\n";
  return std::string("\x93NUMPY\x01\0", 8) + packed<uint16_t>({uint16_t(header.size())}) + header +
         values;
}

TEST_F(Binary, EveryFormatIsReadUnderItsNameUnderNoneAndFromGzip) {
  const std::pair<std::string, std::string> files[] = {
      {"a.fvecs", as_vecs(six<float>(), 3, 4)},
      {"a.ivecs", as_vecs(six<int32_t>(), 3, 4)},
      {"a.bvecs", as_vecs(six<uint8_t>(), 3, 1)},
      {"a.fbin", as_bin(six<float>())},
      {"a.ibin", as_bin(six<int32_t>())},
      {"a.npy", as_npy("<f4", "(2, 3)", six<float>())},
      {"a-idx3-ubyte", packed<uint32_t>({0x803, 2, 1, 3}, true) + six<uint8_t>()},
      {"a-idx2-float", packed<uint32_t>({0xd02, 2, 3}, true) + six<float>(true)}};
  for (const auto& [name, bytes] : files) {
    SCOPED_TRACE(name);
    EXPECT_EQ(read(name, bytes), kTwoRows);
    EXPECT_THAT(notices_, ElementsAre());
    EXPECT_EQ(open_vectors(folder_ / name)->size_hint(), 2);
    EXPECT_EQ(read("unnamed", bytes), kTwoRows);
    EXPECT_EQ(read(name + ".gz", gzipped(bytes)), kTwoRows);
    EXPECT_EQ(read("members", gzipped(bytes.substr(0, 9)) + gzipped(bytes.substr(9))), kTwoRows);
  }
}

TEST_F(Binary, AWrongNameLosesToTheContent) {
  EXPECT_EQ(read("a.fbin", as_vecs(six<float>(), 3, 4)), kTwoRows);
  EXPECT_THAT(notices_, ElementsAre(HasSubstr("is .fvecs, not .fbin")));
  EXPECT_EQ(read("a.fvecs", as_bin(six<float>())), kTwoRows);
  EXPECT_EQ(read("a.fvecs", as_vecs(six<int32_t>(), 3, 4)), kTwoRows);
  EXPECT_EQ(read("a.ivecs", as_vecs(six<float>(), 3, 4)), kTwoRows);
  EXPECT_EQ(read("a.fvecs", as_vecs(six<uint8_t>(), 3, 1)), kTwoRows);
  EXPECT_EQ(read("a.csv", as_npy("<f4", "(2, 3)", six<float>())), kTwoRows);
  EXPECT_EQ(read("a.fvecs", "1,2,3\n4,5,100\n"), kTwoRows);
  // Three rows of 8 bytes also have the size and first word of one row of 8 floats.
  EXPECT_THAT(read("a.fvecs", as_vecs(std::string(24, 7), 8, 1)),
              StartsWith("-|-|7 7 7 7 7 7 7 7 / "));
}

TEST_F(Binary, OnlyTheNameOrAFlagTellsWhetherBytesAreSigned) {
  const std::string bytes = as_bin("\x01\xff", 1, 2);
  EXPECT_EQ(read("a.u8bin", bytes), "-|-|1 255");
  EXPECT_EQ(read("a.I8BIN", bytes), "-|-|1 -1");
  EXPECT_THAT(read("a.bin", bytes), Refused("--format u8bin or --format i8bin"));
  EXPECT_THAT(read("a.fbin", bytes), Refused("truncated", "--format u8bin"));
  EXPECT_EQ(read("a.bin", bytes, {.format = "i8bin"}), "-|-|1 -1");
  EXPECT_THAT(read("a.bin", bytes, {.format = "bytes"}), Refused("--format", "u8bin"));
}

TEST_F(Binary, ARowCountThatSpellsASignatureIsStillARowCount) {
  // These start as gzip and as a byte-order mark do.
  for (const uint32_t rows : {0x088b1fU, 0xfeffU}) {
    const auto source = open_vectors(file("a.u8bin", as_bin(std::string(rows, 'a'), rows, 1)));
    EXPECT_EQ(source->size_hint(), rows);
  }
}

TEST_F(Binary, NpyOfEveryTypeAndOrder) {
  const auto check = [&]<class T>(const std::string& type, std::vector<T> values) {
    EXPECT_EQ(read("a", as_npy("<" + type, "(2, 3)", packed(values))), kTwoRows) << type;
    EXPECT_EQ(read("a", as_npy(">" + type, "(2, 3)", packed(values, true))), kTwoRows) << type;
    values = {values[0], values[3], values[1], values[4], values[2], values[5]};
    const std::string fortran = as_npy("<" + type, "(2, 3)", packed(values), true);
    EXPECT_EQ(read("a", fortran), kTwoRows) << type;
    EXPECT_EQ(read("a", gzipped(fortran)), kTwoRows) << type;
  };
  check("f2", std::vector<uint16_t>{0x3c00, 0x4000, 0x4200, 0x4400, 0x4500, 0x5640});
  check("f4", std::vector<float>{1, 2, 3, 4, 5, 100});
  check("f8", std::vector<double>{1, 2, 3, 4, 5, 100});
  check("u1", std::vector<uint8_t>{1, 2, 3, 4, 5, 100});
  check("i2", std::vector<int16_t>{1, 2, 3, 4, 5, 100});
  check("u4", std::vector<uint32_t>{1, 2, 3, 4, 5, 100});
  check("i8", std::vector<int64_t>{1, 2, 3, 4, 5, 100});
  EXPECT_EQ(read("a", as_npy("<f2", "(3,)", packed<uint16_t>({1, 0xc100, 0x7bff}))),
            "-|-|5.9604645e-08 -2.5 65504");
  EXPECT_EQ(read("a", as_npy("<i2", "(1,)", packed<int16_t>({-2}))), "-|-|-2");
  EXPECT_EQ(read("a", as_npy("<f4", "(2L, 1L, 3L)", six<float>())), kTwoRows);
}

TEST_F(Binary, NpyThatHoldsNoVectors) {
  EXPECT_THAT(read("a", as_npy("|O", "(2,)", "")), Refused("pickled", "numpy.stack"));
  EXPECT_THAT(read("a", as_npy("<c8", "(1, 3)", six<float>())), Refused("\"<c8\""));
  EXPECT_THAT(read("a", as_npy("<f4", "(0, 3)", "")), Refused("no vectors"));
  EXPECT_THAT(read("a", as_npy("<f4", "()", "abcd")), Refused("single number"));
  EXPECT_THAT(read("a", as_npy("<f4", "(2, 3", six<float>())), Refused("header is damaged"));
}

TEST_F(Binary, RowsSpanBatchesInOrder) {
  constexpr uint32_t kRows = 1500;
  constexpr uint32_t kWidth = 100;
  std::vector<float> values(size_t{kRows} * kWidth);
  std::iota(values.begin(), values.end(), 0.0F);
  std::vector<float> by_column(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    by_column[i] = values[i % kRows * kWidth + i / kRows];
  }
  for (const std::string& bytes :
       {as_vecs(packed(values), kWidth, 4), gzipped(as_bin(packed(values), kRows, kWidth)),
        as_npy("<f4", "(1500, 100)", packed(by_column), true)}) {
    const auto source = open_vectors(file("a", bytes));
    std::vector<float> all;
    size_t batches = 0;
    for (VectorBatch batch; source->next(batch); ++batches) {
      all.insert(all.end(), batch.values.begin(), batch.values.end());
    }
    EXPECT_GT(batches, 1);
    EXPECT_TRUE(all == values);
  }
}

TEST_F(Binary, BadValuesAreRefusedByRowAndColumn) {
  EXPECT_THAT(read("a.fvecs", as_vecs(packed<float>({1, 2, 3, 4, 5, -NAN}), 3, 4)),
              Refused("a.fvecs: row 1, column 2", "NaN"));
  EXPECT_THAT(read("a.fbin", as_bin(packed<float>({1, INFINITY, 3, 4, 5, 6}))),
              Refused("row 0, column 1", "infinite"));
  EXPECT_THAT(read("a", as_npy("<f2", "(2,)", packed<uint16_t>({0, 0x7e00}))),
              Refused("column 1", "NaN"));
  EXPECT_THAT(read("a", as_npy("<f8", "(1,)", packed<double>({1e300}))), Refused("32-bit float"));
  EXPECT_THAT(read("a.fvecs", as_vecs(six<float>(), 3, 4) + as_vecs(six<float>(), 2, 4)),
              Refused("row 2, column 2", "states 2 dimensions, but row 0 has 3"));
}

TEST_F(Binary, ACutFileIsRefusedWhereItEnds) {
  const std::pair<std::string, std::string> files[] = {
      {"a.fvecs", as_vecs(six<float>(), 3, 4)},
      {"a.fbin", as_bin(six<float>())},
      {"a.npy", as_npy("<f4", "(2, 3)", six<float>())}};
  for (const auto& [name, bytes] : files) {
    const std::string cut = bytes.substr(0, bytes.size() - 5);
    EXPECT_THAT(read(name, cut), Refused("row 1, column 1", "truncated"));
    EXPECT_THAT(read(name + ".gz", gzipped(cut)), Refused("row 1, column 1", "truncated"));
    const std::string zipped = gzipped(bytes);
    EXPECT_THAT(read(name, zipped.substr(0, zipped.size() - 3)), Refused("gzip data is truncated"));
    EXPECT_THAT(read(name, bytes + "x"), StartsWith("refused"));
  }
}

TEST_F(Binary, AHugeHeaderIsRefusedAtOnce) {
  EXPECT_THAT(read("a", as_npy("<f4", "(1, 4097)", "")), Refused("4097 dimensions", "4096"));
  EXPECT_THAT(read("a", as_npy("<f4", "(99999999999, 3)", "")),
              Refused("more rows than the limit"));
  EXPECT_THAT(read("a", gzipped(as_npy("<f8", "(4000000000, 4096)", "abcdefgh", true))),
              Refused("truncated"));
  EXPECT_THAT(read("a.fbin", as_bin(six<float>(), 4000000000, 3)), Refused("row 2", "truncated"));
}

TEST_F(Binary, OtherFilesAreNamedForWhatTheyAre) {
  EXPECT_THAT(read("a.parquet", "PAR1\x15\x04"), Refused("Parquet", "Python package"));
  EXPECT_THAT(read("a.fbin", "version https://git-lfs.github.com/spec/v1\n"), Refused("Git LFS"));
  EXPECT_THAT(read("a.npz", "PK\x03\x04\x14"), Refused("zip archive"));
  EXPECT_THAT(read("a", packed<uint32_t>({0x801, 2}, true) + "ab"), Refused("labels"));
  EXPECT_THAT(read("a.fvecs", ""), Refused("a.fvecs: the file is empty"));
  EXPECT_THAT(read_path(folder_ / "no\x1b[2J"), Refused("no\\u{1b}[2J: there is no such file"));
  EXPECT_THAT(read_path(folder_.path()), Refused("folder"));
  EXPECT_THAT(read("a.fbin", as_bin(six<float>()), {.id_column = "1"}), Refused("no columns"));
}

TEST_F(Binary, StandardInputMayBeAPipe) {
  const std::string bytes = gzipped(as_vecs(six<float>(), 3, 4));
  int ends[2];
  ASSERT_EQ(pipe(ends), 0);
  ASSERT_EQ(write(ends[1], bytes.data(), bytes.size()), std::ssize(bytes));
  close(ends[1]);
  const int saved = dup(STDIN_FILENO);
  dup2(ends[0], STDIN_FILENO);
  EXPECT_EQ(read_path("-"), kTwoRows);
  EXPECT_THAT(read_path("-"), Refused("standard input: the file is empty"));
  dup2(saved, STDIN_FILENO);
  close(saved);
  close(ends[0]);
}

TEST_F(Binary, WrittenNpyHeaderIsNumPysOwn) {
  const std::string header = readers::npy_header('i', 2, {2, 3});
  const std::string text = "{'descr': '<i2', 'fortran_order': False, 'shape': (2, 3), }";
  EXPECT_EQ(header, std::string("\x93NUMPY\x01\0v\0", 10) + text +
                        std::string(117 - text.size(), ' ') + "\n");
  EXPECT_EQ(read("a", header + six<int16_t>()), kTwoRows);
  EXPECT_THAT(readers::npy_header('u', 1, {6}), AllOf(HasSubstr("'|u1'"), HasSubstr("(6,)")));
}

TEST_F(Binary, QueriesKeepBinary64) {
  const Queries queries =
      read_queries(file("q", as_npy("<f8", "(2, 2)", packed<double>({0.1, 1e300, -0.0, 2}))));
  ASSERT_EQ(queries.size(), 2);
  EXPECT_THAT(queries.values, ElementsAre(0.1, 1e300, 0, 2));
  EXPECT_FALSE(std::signbit(queries.row(1)[0]));
  const Queries typed =
      read_queries(file("q", "{\"id\": \"q\", \"vector\": [0.1, 0.30000000000000004]}"));
  EXPECT_THAT(typed.values, ElementsAre(0.1, 0.30000000000000004));
  EXPECT_THAT(typed.ids, ElementsAre("q"));
}

TEST(Memory, RowsAreCheckedAsAFilesAre) {
  const auto read = [](std::vector<float> values, size_t dimension, std::vector<std::string> ids,
                       std::vector<std::optional<std::string>> payloads) {
    return outcome_of([&] { return rows_of(*memory_vectors(values, dimension, ids, payloads)); });
  };
  EXPECT_EQ(read({1, 2, 3, 4}, 2, {"a", "b"}, {"x", std::nullopt}), "a|x|1 2 / b|-|3 4");
  EXPECT_THAT(read({1, 2, NAN, 4}, 2, {}, {}), Refused("row 1, column 0", "NaN"));
  EXPECT_THAT(read({1, 2, 3}, 2, {}, {}), Refused("whole rows"));
  EXPECT_THAT(read({1, 2}, 1, {"a"}, {}), Refused("1 ids for 2 vectors"));
  EXPECT_THAT(read({1}, 1, {"\xff"}, {}), Refused("row 0", "not UTF-8"));
  EXPECT_THAT(read({1}, 1, {std::string(kMaxIdBytes + 1, 'a')}, {}), Refused("limit"));
  EXPECT_THAT(read({1}, 1, {}, {std::string(kMaxPayloadBytes + 1, 'a')}), Refused("16 MiB"));
  EXPECT_THAT(read({}, 0, {}, {}), Refused("no coordinates"));
}

}  // namespace
}  // namespace v3db::test
