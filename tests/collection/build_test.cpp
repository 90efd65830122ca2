#include <cmath>

#include "collection/fixture.h"

namespace v3db::test {
namespace {

using Build = Database;
using enum ErrorKind;

TEST_F(Build, KeepsEveryItemAsItWasGiven) {
  Corpus corpus(0, 3000, 30);
  corpus.ids[1] = "18446744073709551617";
  corpus.payloads[1] = std::string("a\0b\n\xc3\xa9", 6);
  corpus.payloads[2] = "";
  corpus.payloads[4] = std::string(200000, 'x');
  const WriteReport report = Collection::build(db_, corpus, small_shape());
  const Collection collection = Collection::open(db_);
  EXPECT_EQ(report.info, collection.info());
  EXPECT_EQ(report.info.version, 1U);
  EXPECT_EQ(report.info.count, 3000U);
  EXPECT_EQ(report.info.commitment, commitment_of(report.info.manifest));

  const auto items = collection.fetch(corpus.ids);
  for (size_t i = 0; i < items.size(); ++i) ASSERT_EQ(items[i], corpus.item(i)) << i;
  EXPECT_FALSE(item_of(collection, "doc-3000"));
  std::vector<float> scanned;
  VectorBatch batch;
  for (const auto source = collection.scan(); source->next(batch);) {
    scanned.insert(scanned.end(), batch.values.begin(), batch.values.end());
  }
  EXPECT_EQ(scanned, corpus.values);
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

TEST_F(Build, IsForItsOwnerOnlyAndSalted) {
  const Collection first = built(db_, Corpus(0, 100));
  using std::filesystem::perms;
  EXPECT_EQ(status(db_).permissions(), perms::owner_all);
  for (const auto& [name, bytes] : files_in(db_)) {
    EXPECT_EQ(status(db_ / name).permissions(), perms::owner_read | perms::owner_write) << name;
  }
  const Collection second = built(temporary_ / "again", Corpus(0, 100));
  EXPECT_EQ(first.search(query_).hits, second.search(query_).hits);
  EXPECT_NE(first.info().manifest.root_mk, second.info().manifest.root_mk);
  EXPECT_NE(first.info().manifest.root_cb, second.info().manifest.root_cb);
}

TEST_F(Build, RefusesBadRowsByPlaceAndLeavesNothing) {
  const auto refuses = [&](const auto& spoil, const auto&... phrases) {
    Corpus corpus(0, 900);
    spoil(corpus);
    EXPECT_THAT([&] { built(db_ / "nested", corpus, {.metric = Metric::kCosine}); },
                fails(kBadInput, phrases...));
    EXPECT_FALSE(exists(db_));
  };
  refuses([](Corpus& c) { c.ids[800] = c.ids[700] = c.ids[3]; }, "\"doc-3\"", "row 3 ", "row 700");
  refuses([](Corpus& c) { c.ids.assign(900, "\x1b[2J"); }, "\\u{1b}", "row 0 ", "row 1.");
  refuses([](Corpus& c) { c.row(600)[7] = NAN; }, "corpus, row 600, column 7", "NaN");
  refuses([](Corpus& c) { c.row(1)[0] = -INFINITY; }, "row 1, column 0", "infinity");
  refuses([](Corpus& c) { std::ranges::fill(c.row(9), -0.0F); }, "row 9", "skip_zero_vectors");
  refuses([](Corpus& c) { c.ids[4] = ""; }, "row 4", "empty");
  refuses([](Corpus& c) { c.ids[4] = "\xff"; }, "row 4", "UTF-8");
  refuses([](Corpus& c) { c.payloads[4] = "\xc0\x80"; }, "row 4", "UTF-8");
}

TEST_F(Build, SkippedZeroVectorsKeepTheirRowNumbers) {
  const BuildOptions options{.metric = Metric::kCosine, .skip_zero_vectors = true};
  Corpus corpus(0, 5);
  std::ranges::fill(corpus.row(1), 0.0F);
  corpus.ids[4] = corpus.ids[2];
  EXPECT_THAT([&] { built(db_, corpus, options); }, fails(kBadInput, "row 2 ", "row 4"));
  corpus.ids.clear();
  EXPECT_EQ(Collection::build(db_, corpus, options).skipped, 1U);
  EXPECT_THAT(searchable_ids(Collection::open(db_)), ElementsAre("0", "2", "3", "4"));
}

TEST_F(Build, NeverOverwrites) {
  built(db_, Corpus(0, 100));
  const auto rebuild = [&](const std::filesystem::path& folder) {
    return [folder] { built(folder, Corpus(0, 100)); };
  };
  const auto before = files_in(db_);
  EXPECT_THAT(rebuild(db_), fails(kBadInput, "already holds a database"));
  EXPECT_THAT(rebuild(db_ / "catalog"), fails(kBadInput, "not a folder"));
  EXPECT_THAT(rebuild(temporary_.path()), fails(kBadInput, "not empty"));
  EXPECT_EQ(files_in(db_), before);
  remove(db_ / "catalog");
  EXPECT_THAT(rebuild(db_), fails(kBadInput, "already holds a database"));
  EXPECT_EQ(files_in(db_).size(), before.size() - 1);
}

TEST_F(Build, CancellingAtAnyStepLeavesTheFolderAsItWas) {
  create_directory(db_);
  for (int stop = 0; !exists(db_ / "catalog"); ++stop) {
    ASSERT_THAT(files_in(db_), IsEmpty());
    BuildOptions options = small_shape();
    options.progress = [left = stop](auto...) mutable {
      if (left-- == 0) throw Error(kCancelled, "stopped");
    };
    try {
      built(db_, Corpus(0, 100), options);
      EXPECT_GT(stop, 2);
    } catch (const Error& error) {
      ASSERT_EQ(error.kind(), kCancelled);
    }
  }
}

TEST_F(Build, RefusesAnUnprovableShapeBeforeTraining) {
  const BuildOptions options{
      .index = {.n_list = 2000, .n_probe = 2000, .capacity = kMaxCapacity, .pq_m = 8},
      .progress = [](std::string_view stage,
                     auto...) { EXPECT_FALSE(stage.starts_with("training")); },
      .index_format = 1};
  EXPECT_THAT([&] { built(db_, Corpus(0, 2000), options); }, fails(kTooLarge, "a smaller n_probe"));
  EXPECT_FALSE(exists(db_));
}

TEST_F(Build, OpenSaysWhenThereIsNoDatabase) {
  EXPECT_THAT([&] { Collection::open(db_); }, fails(kNotFound, db_.string()));
  EXPECT_THAT([&] { Collection::check(db_); }, fails(kNotFound, db_.string()));
  EXPECT_THAT([&] { Collection::check(temporary_.path()); }, fails(kNotFound));
}

class Import : public Database {
 protected:
  // Two lists, whose items lie at (1, 0), (0, 1) and (10, 11).
  std::vector<float> centroids_ = {0, 0, 10, 10};
  std::vector<float> codebooks_ = {0, 1, 0, 1};
  std::vector<uint32_t> fills_ = {2, 1};
  std::vector<uint8_t> codes_ = {1, 0, 0, 1, 0, 1};
  std::vector<std::string> ids_ = {"east", "north", "far"};
  TrainedIndex index_{2, 2, 2, centroids_, codebooks_, fills_, codes_, ids_, {}};
};

TEST_F(Import, SearchesAndUpdatesButCannotRetrain) {
  EXPECT_FALSE(Collection::import_index(db_, index_, {.capacity = 2}).info.has_vectors);
  Collection collection = Collection::open(db_);
  EXPECT_EQ(collection.search(std::vector{0.1, 0.9}).hits[0].id, "north");
  EXPECT_EQ(item_of(collection, "far"), (Item{"far"}));
  EXPECT_THAT([&] { collection.update({.retrain = true}); }, fails(kBadInput, "source vectors"));
  EXPECT_THAT([&] { collection.scan(); }, fails(kBadInput, "source vectors"));
  EXPECT_THAT([&] { add(collection, Corpus(0, 2, 2)); },
              fails(kBadInput, "1 free slots", "capacity=16"));
  EXPECT_FALSE(add(collection, Corpus(0, 2, 2), {.remove = {"east"}}).trained);
  EXPECT_THAT(searchable_ids(collection), ElementsAre("doc-0", "doc-1", "far", "north"));
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

TEST_F(Import, GetsMoreRoomUnaskedOrWhenItsFixedCapacityIsRaised) {
  Collection::import_index(db_, index_);
  Collection unfixed = Collection::open(db_);
  for (size_t first = 0; first < 600; first += 100) add(unfixed, Corpus(first, 100, 2));
  EXPECT_EQ(searchable_ids(unfixed).size(), 603U);
  EXPECT_THAT(problems_in(db_), IsEmpty());

  Collection::import_index(temporary_ / "fixed", index_, {.capacity = 2});
  Collection fixed = Collection::open(temporary_ / "fixed");
  EXPECT_THAT([&] { fixed.update({.index = {.capacity = 1}}); }, fails(kBadInput, "capacity=2"));
  EXPECT_EQ(add(fixed, Corpus(0, 9, 2), {.index = {.capacity = 6}}).info.count, 12U);
  EXPECT_THAT(problems_in(temporary_ / "fixed"), IsEmpty());
}

TEST_F(Import, UpgradesWithItsCodesAndWithoutReranking) {
  Collection::import_index(db_, index_, {.reveal_distances = true, .index_format = 1});
  Collection collection = Collection::open(db_);
  collection.update({.remove = {"east"}});
  const std::vector query = {0.1, 0.9};
  const Answer before = collection.search(query);
  EXPECT_THAT([&] { collection.upgrade({.index = {.rerank = 8}}); }, fails(kBadInput, "imported"));
  const WriteReport report = collection.upgrade(
      {.attributes = {{"n", AttributeType::kInt}}, .set_attributes = {{"far", {{"n", 1}}, {}}}});
  EXPECT_FALSE(report.trained);
  EXPECT_EQ(report.info.manifest.format, 2U);
  EXPECT_FALSE(report.info.manifest.grids.has_vectors());
  std::vector<Hit> hits = before.hits;
  hits[1].attributes = {{"n", 1}};
  EXPECT_EQ(collection.search(query).hits, hits);
  EXPECT_THAT(collection.search(query, {.filter = filter_of(R"({"n": 1})")}).hits,
              ElementsAre(hits[1]));
  EXPECT_THAT([&] { collection.search(query, {.rerank = 8}); }, fails(kBadInput, "imported"));
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

TEST_F(Import, TakesAttributesInFormat2) {
  const std::vector<Attributes> attributes = {{{"n", 1}}, {}, {{"n", 3}}};
  index_.attributes = attributes;
  Collection::import_index(db_, index_,
                           {.index_format = 2, .attributes = {{"n", AttributeType::kInt}}});
  EXPECT_EQ(item_of(Collection::open(db_), "far")->attributes, attributes[2]);
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

TEST_F(Import, RefusesIdsThatRepeatOrAreTooFew) {
  const auto run = [&] { Collection::import_index(db_, index_); };
  ids_[2] = "east";
  EXPECT_THAT(run, fails(kBadInput, "row 0 ", "row 2"));
  index_.ids = index_.ids.first(2);
  EXPECT_THAT(run, fails(kBadInput, "3 vectors", "2 ids"));
  EXPECT_FALSE(exists(db_));
}

TEST_F(Import, ExportGivesTheIndexBack) {
  const Info info = Collection::import_index(db_, index_, {.capacity = 2}).info;
  Collection::open(db_).export_index(temporary_ / "out");
  const auto files = files_in(temporary_ / "out");
  const auto expect_array = [&](const char* name, const char* header, const auto& elements) {
    const std::string bytes(reinterpret_cast<const char*>(elements.data()),
                            std::span(elements).size_bytes());
    EXPECT_THAT(files.at(name), AllOf(HasSubstr(header), testing::EndsWith("\n" + bytes))) << name;
  };
  const auto one = static_cast<int16_t>(1 << info.manifest.scale_log2);
  const auto ten = static_cast<int16_t>(10 * one);
  expect_array("centroids.npy", "(2, 2", std::vector<int16_t>{0, 0, ten, ten});
  expect_array("codebooks.npy", "(2, 2, 1", std::vector<int16_t>{0, one, 0, one});
  expect_array("codes.npy", "(2, 2, 2", std::vector<uint8_t>{1, 0, 0, 1, 0, 1, 0, 0});
  expect_array("valid.npy", "(2, 2", std::vector<uint8_t>{1, 1, 1, 0});
  EXPECT_EQ(files.at("ids.json"), "[[\"east\",\"north\"],\n[\"far\",null]]\n");
  EXPECT_EQ(files.size(), 5U);
}

}  // namespace
}  // namespace v3db::test
