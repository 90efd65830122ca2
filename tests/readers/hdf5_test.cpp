#include <hdf5.h>

#include <cmath>

#include "readers/reading.h"

namespace v3db::test {
namespace {

class Hdf5File : public Reading {
 protected:
  void SetUp() override {
    H5Fclose(H5Fcreate(path_.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT));
  }

  template <class T>
  void add(const char* name, hid_t type, std::vector<hsize_t> shape, const std::vector<T>& values) {
    const hid_t out = H5Fopen(path_.c_str(), H5F_ACC_RDWR, H5P_DEFAULT);
    const hid_t space = H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr);
    const hid_t links = H5Pcreate(H5P_LINK_CREATE);
    H5Pset_create_intermediate_group(links, 1);
    const hid_t set = H5Dcreate2(out, name, type, space, links, H5P_DEFAULT, H5P_DEFAULT);
    if (!values.empty())
      H5Dwrite(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, static_cast<const void*>(values.data()));
    for (const hid_t id : {set, links, space, out}) H5Idec_ref(id);
  }

  const std::filesystem::path path_ = folder_ / "a.data";
};

TEST_F(Hdf5File, TrainIsTheCorpusAndTestTheQueries) {
  add<int32_t>("neighbors", H5T_NATIVE_INT32, {1, 2}, {1, 0});
  add<double>("test", H5T_NATIVE_DOUBLE, {1, 2}, {0.1, 0.2});
  add<float>("train", H5T_NATIVE_FLOAT, {2, 2}, {1, 2, 3, 4.5});
  EXPECT_EQ(read_path(path_), "-|-|1 2 / -|-|3 4.5");
  EXPECT_THAT(read_queries(path_).values, ElementsAre(0.1, 0.2));
  EXPECT_THAT(read_neighbors(path_).values, ElementsAre(1, 0));
  EXPECT_EQ(read_path(path_, {.dataset = "neighbors"}), "-|-|1 0");
  EXPECT_THAT(read_path(path_, {.dataset = "base"}), Refused("no dataset \"base\"", "\"train\""));
  const std::string bytes = read_file(path_);
  EXPECT_THAT(read("a.h5.gz", gzipped(bytes)), Refused("unpack"));
  EXPECT_THAT(read("cut.h5", bytes.substr(0, bytes.size() - 4)), Refused("truncated"));
}

TEST_F(Hdf5File, IdsAndPayloadsComeFromBesideTheVectors) {
  const hid_t text = H5Tcopy(H5T_C_S1);
  H5Tset_size(text, H5T_VARIABLE);
  add<const char*>("docs/text", text, {2}, {"café", "b"});
  const hid_t fixed = H5Tcopy(H5T_C_S1);
  H5Tset_size(fixed, 3);
  add<char>("codes", fixed, {2}, {'x', 'y', 'z', 'w', 0, 0});
  H5Tclose(text);
  H5Tclose(fixed);
  add<uint64_t>("docs/ids", H5T_NATIVE_UINT64, {2}, {UINT64_MAX, 7});
  add<uint8_t>("docs/m", H5T_NATIVE_UINT8, {2, 1}, {1, 255});
  EXPECT_EQ(read_path(path_), "18446744073709551615|café|1 / 7|b|255");
  EXPECT_EQ(read_path(path_, {.id_column = "codes", .payload_column = "none"}),
            "xyz|-|1 / w|-|255");
}

TEST_F(Hdf5File, AVirtualDatasetNeedsAllOfItsSources) {
  add<float>("part", H5T_NATIVE_FLOAT, {1, 2}, {1, 2});
  const std::filesystem::path joined = folder_ / "joined.h5";
  const auto join = [&](hsize_t parts) {
    const hsize_t whole_shape[] = {2, 2};
    const hsize_t part_shape[] = {1, 2};
    const hid_t whole = H5Screate_simple(2, whole_shape, nullptr);
    const hid_t part = H5Screate_simple(2, part_shape, nullptr);
    const hid_t layout = H5Pcreate(H5P_DATASET_CREATE);
    for (hsize_t row = 0; row < parts; ++row) {
      const hsize_t start[] = {row, 0};
      H5Sselect_hyperslab(whole, H5S_SELECT_SET, start, nullptr, part_shape, nullptr);
      H5Pset_virtual(layout, whole, "a.data", "part", part);
    }
    const hid_t out = H5Fcreate(joined.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    const hid_t set =
        H5Dcreate2(out, "all", H5T_NATIVE_FLOAT, whole, H5P_DEFAULT, layout, H5P_DEFAULT);
    for (const hid_t id : {set, layout, part, whole, out}) H5Idec_ref(id);
    return read_path(joined);
  };
  EXPECT_THAT(join(1), Refused("virtual dataset", "do not fill it"));
  EXPECT_EQ(join(2), "-|-|1 2 / -|-|1 2");
  std::filesystem::remove(path_);
  EXPECT_THAT(read_path(joined), Refused("virtual dataset", "\"a.data\" cannot be opened"));
}

TEST_F(Hdf5File, OneThatIsTooNewSaysSo) {
  add<float>("a", H5T_NATIVE_FLOAT, {1, 1}, {1});
  std::string bytes = read_file(path_);
  // The version of the dataset's layout message, whose type is 8, and then that of the superblock.
  const size_t layout = bytes.find(std::string("\x08\0\x18\0", 4));
  ASSERT_NE(layout, bytes.npos);
  for (const size_t version : {layout + 8, size_t{8}}) {
    bytes[version] = 99;
    EXPECT_THAT(read("new.h5", bytes), Refused("too new for the installed HDF5 library"));
  }
}

TEST_F(Hdf5File, FaultsAreNamed) {
  EXPECT_THAT(read_path(path_), Refused("no dataset"));
  add<float>("a", H5T_NATIVE_FLOAT, {2, 1}, {1, NAN});
  add<float>("b", H5T_NATIVE_FLOAT, {4000000000, 4096}, {});
  EXPECT_THAT(read_path(path_), Refused("\"a\", \"b\"", "--dataset"));
  EXPECT_THAT(read_path(path_, {.dataset = "a"}), Refused("row 1, column 0", "NaN"));
  EXPECT_THAT(read_path(path_, {.dataset = "b"}), Refused("nothing was written"));
}

}  // namespace
}  // namespace v3db::test
