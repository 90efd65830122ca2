// What format 2 adds: re-ranking, attributes, filters, inner products, and the way there.
#include <numeric>

#include "collection/fixture.h"
#include "collection/state.h"

namespace v3db::test {
namespace {

using enum ErrorKind;

std::vector<std::string> ids_of(const Answer& answer) {
  std::vector<std::string> ids(answer.hits.size());
  std::ranges::transform(answer.hits, ids.begin(), &Hit::id);
  return ids;
}

// The k rows with the least `cost` for each coordinate and the query's, among those that match.
template <class Cost>
std::vector<std::string> scanned(Corpus& rows, std::span<const double> query, size_t k,
                                 const std::optional<Filter>& filter, const Cost& cost) {
  std::vector<std::pair<double, std::string>> all;
  for (size_t i = 0; i < rows.ids.size(); ++i) {
    if (filter && !matches(*filter, rows.attributes[i])) continue;
    all.emplace_back(
        std::inner_product(query.begin(), query.end(), rows.row(i).begin(), 0.0, std::plus(), cost),
        rows.ids[i]);
  }
  std::ranges::sort(all);
  std::vector<std::string> ids;
  for (size_t i = 0; i < std::min(k, all.size()); ++i) ids.push_back(all[i].second);
  return ids;
}

double squared_gap(double a, double b) { return (a - b) * (a - b); }

class Format2 : public Database {
 protected:
  Corpus rows_ = labelled(0, 2000);
  Collection collection_ = built(db_, rows_, labelled_shape(16));
};

TEST_F(Format2, RerankingEverythingGivesTheExactOrderAndDistances) {
  collection_.update({.reveal_distances = true});
  const std::vector<double> query = Corpus(9000, 1).query(0);
  const Answer answer = collection_.search(query, {.k = 5, .n_probe = 16, .rerank = 2000});
  EXPECT_EQ(ids_of(answer), scanned(rows_, query, 5, {}, squared_gap));
  const Item first = item_of(collection_, answer.hits[0].id).value();
  EXPECT_EQ(answer.hits[0].attributes, first.attributes);
  EXPECT_NEAR(score_of(answer.hits[0], answer.manifest).value(),
              std::inner_product(query.begin(), query.end(), first.vector.begin(), 0.0, std::plus(),
                                 squared_gap),
              0.01);
  EXPECT_EQ(claim_of(answer).message(), "");
  collection_.update({.reveal_distances = false});
  EXPECT_FALSE(collection_.search(query).hits[0].distance);
}

TEST_F(Format2, EachAnswerHasItsOwnSaltAndAShortlistThatSuitsItsK) {
  const Answer answer = collection_.search(query_);
  EXPECT_NE(answer.salt, collection_.search(query_).salt);
  EXPECT_EQ(answer.rerank, 32U);
  EXPECT_EQ(collection_.search(query_, {.k = 100}).rerank, 200U);
  EXPECT_EQ(collection_.search(query_, {.k = 100, .rerank = 40}).rerank, 40U);
  EXPECT_THAT([&] { collection_.search(query_, {.rerank = 0}); }, fails(kBadInput, "promised 32"));
}

TEST_F(Format2, AFilterWidensUntilItHasEnoughOrSaysThatItWasLimited) {
  const Filter rare = filter_of(R"({"tenant": "tenant <7>", "year": {"$gte": 2005}})");
  const Answer whole = collection_.search(query_, {.filter = rare});
  EXPECT_EQ(ids_of(whole), scanned(rows_, query_, 10, rare, squared_gap));
  EXPECT_EQ(whole.widening, (Widening{16, 16, false}));
  EXPECT_EQ(claim_of(whole).message(), "");
  EXPECT_EQ(collection_.search(query_, {.filter = rare, .max_probe = 4}).widening,
            (Widening{4, 4, true}));
  EXPECT_EQ(collection_.search_batch(query_, 8, {.sign = false, .filter = rare})[0].hits,
            whole.hits);

  const auto with = [&](const SearchOptions& options) {
    return [this, options] { collection_.search(query_, options); };
  };
  EXPECT_THAT(with({.filter = filter_of(R"({"colour": 1})")}), fails(kBadInput, "\"colour\""));
  EXPECT_THAT(with({.filter = filter_of(R"({"year": "2020"})")}), fails(kBadInput, "\"year\""));
  EXPECT_THAT(with({.filter = rare, .max_probe = 1}), fails(kBadInput, "max_probe is 1"));
}

TEST_F(Format2, OnlyTheTrueAnswerIsConfirmed) {
  const Answer truth = collection_.search(query_, {.filter = filter_of(R"({"public": true})")});
  const auto version = collection::OpenFolder(db_).read({}).version;
  EXPECT_EQ(version->confirm(truth).message(), "");
  const std::vector<void (*)(Answer&)> changes = {
      [](Answer& a) { a.hits.erase(a.hits.begin()); },
      [](Answer& a) { a.hits[0].attributes["year"] = 1; },
      [](Answer& a) { a.hits[0].attributes["other"] = 1; },
      [](Answer& a) { a.hits[0].inner_product = 0; },
      [](Answer& a) { a.rerank = 0; },
      [](Answer& a) { a.filter->values = {false}; },
      [](Answer& a) { a.filter->attribute = "other"; },
      [](Answer& a) { a.filter.reset(); },
      [](Answer& a) { a.widening->probed += 1; },
      [](Answer& a) { a.widening->limited = true; },
      [](Answer& a) { a.widening->max_probe = 0; }};
  for (size_t i = 0; i < changes.size(); ++i) {
    Answer answer = truth;
    changes[i](answer);
    EXPECT_FALSE(version->confirm(answer).ok()) << i;
  }
}

TEST_F(Format2, AttributesChangeWithoutTheVector) {
  const WriteReport report =
      collection_.update({.set_attributes = {{"doc-5", {{"tenant", "moved"}}, {"year"}},
                                             {"doc-5", {{"public", true}}, {}}}});
  EXPECT_EQ(std::tuple(report.changed, report.removed, report.lists_written),
            std::tuple(1U, 0U, 1U));
  Item expected = rows_.item(5);
  expected.attributes = {{"tenant", "moved"}, {"public", true}};
  EXPECT_EQ(item_of(collection_, "doc-5"), expected);
  EXPECT_EQ(item_of(collection_, "doc-5", 1), rows_.item(5));
  const SearchOptions moved{.filter = filter_of(R"({"tenant": "moved"})")};
  EXPECT_THAT(ids_of(collection_.search(query_, moved)), ElementsAre("doc-5"));
  collection_.update({.retrain = true, .set_attributes = {{"doc-6", {{"tenant", "moved"}}, {}}}});
  EXPECT_THAT(ids_of(collection_.search(query_, moved)), ElementsAre("doc-5", "doc-6"));
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

TEST_F(Format2, BadAttributesAreRefusedByName) {
  const auto before = files_in(db_);
  const auto setting = [&](const AttributeChange& change) {
    return
        [this, change] { collection_.update({.remove = {"doc-9"}, .set_attributes = {change}}); };
  };
  EXPECT_THAT(setting({"doc-1", {{"year", true}}, {}}), fails(kBadInput, "\"doc-1\"", "\"year\""));
  EXPECT_THAT(setting({"doc-1", {}, {"colour"}}), fails(kBadInput, "\"colour\""));
  EXPECT_THAT(setting({"nobody", {{"year", 1}}, {}}), fails(kNotFound, "\"nobody\""));
  EXPECT_THAT(setting({"doc-9", {{"year", 1}}, {}}), fails(kBadInput, "also deletes"));
  Corpus more = labelled(3000, 3);
  more.attributes[2]["colour"] = "red";
  EXPECT_THAT([&] { add(collection_, more); }, fails(kBadInput, "row 2", "\"colour\""));
  EXPECT_TRUE(files_in(db_) == before);
}

TEST_F(Format2, ItemsAreDeletedByFilter) {
  const Filter filter =
      filter_of(R"({"$or": [{"tenant": "tenant <3>"}, {"year": {"$lt": 2001}}]})");
  const auto doomed = static_cast<uint64_t>(std::ranges::count_if(
      rows_.attributes, [&](const Attributes& each) { return matches(filter, each); }));
  EXPECT_EQ(collection_.update({.remove_matching = filter}).removed, doomed);
  EXPECT_EQ(searchable_ids(collection_).size(), 2000 - doomed);
  EXPECT_THAT(collection_.search(query_, {.filter = filter}).hits, IsEmpty());
  EXPECT_THAT([&] { collection_.update({.remove_matching = filter}); },
              fails(kBadInput, "no item matches"));
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

TEST_F(Format2, WhatUpdatesWroteIsProvedAfterAPrune) {
  Corpus more = labelled(5000, 900);
  more.ids[0] = "doc-5";
  const uint32_t capacity = collection_.info().manifest.shape.capacity;
  ASSERT_GT(add(collection_, more).info.manifest.shape.capacity, capacity);
  collection_.update({.remove = {"doc-5002"}, .set_attributes = {{"doc-5", {{"year", 1}}, {}}}});
  collection_.prune({.keep = 1});
  const Answer answer =
      collection_.search(more.query(0), {.filter = filter_of(R"({"year": {"$lt": 2020}})")});
  EXPECT_EQ(answer.hits[0].id, "doc-5");
  EXPECT_EQ(verify(answer, collection_.prove(answer), answer.commitment).message(), "");
  const PlacementProof placed = collection_.prove_placement("doc-5");
  EXPECT_EQ(verify(placed.item, placed.proof, answer.commitment).message(), "");
}

TEST_F(Format2, AScanBuildsTheSameCollectionAgain) {
  Collection::build(temporary_ / "again", *collection_.scan(), labelled_shape(16));
  EXPECT_EQ(Collection::open(temporary_ / "again").fetch(rows_.ids), collection_.fetch(rows_.ids));
}

using NewDatabase = Database;

TEST_F(NewDatabase, IsOfFormat2AndReranksUnlessItsCodesAreGiven) {
  Corpus rows(0, 100);
  const WriteReport report = Collection::build(db_, rows);
  EXPECT_EQ(report.info.manifest.format, 2U);
  EXPECT_GT(report.info.manifest.rerank, 0U);
  EXPECT_GE(report.recall.value(), 0.95);
  EXPECT_EQ(Collection::open(db_).info().recall, report.recall);
  EXPECT_EQ(built(temporary_ / "coded", rows, {.index = {.pq_m = 4}}).info().manifest.rerank, 0U);
}

using InnerProduct = Database;

TEST_F(InnerProduct, RanksByTheLargestProductAndRevealsIt) {
  Corpus rows(0, 500);
  for (size_t i = 0; i < 500; ++i) {
    for (float& value : rows.row(i)) value *= static_cast<float>(1 + i % 10);
  }
  BuildOptions options = small_shape(4, 2);
  options.metric = Metric::kDot;
  options.reveal_distances = true;
  const Answer answer =
      built(db_, rows, options).search(query_, {.k = 3, .n_probe = 4, .rerank = 500});
  EXPECT_EQ(ids_of(answer),
            scanned(rows, query_, 3, {}, [](double a, double b) { return -a * b; }));
  EXPECT_GT(answer.hits[0].inner_product, answer.hits[1].inner_product);
  EXPECT_FALSE(answer.hits[0].distance);
}

using Format1 = Database;

TEST_F(Format1, RefusesWhatOnlyFormat2HasAndSaysHowToGetIt) {
  BuildOptions options = labelled_shape();
  options.index_format = 1;
  EXPECT_THAT([&] { built(db_, Corpus(0, 50), options); }, fails(kBadInput, "index_format=2"));
  EXPECT_THAT([&] { built(db_, Corpus(0, 50), {.index_format = 3}); },
              fails(kBadInput, "index_format"));
  Collection collection = built(db_, Corpus(0, 50));
  const Filter filter = filter_of(R"({"year": 1})");
  EXPECT_THAT([&] { collection.search(query_, {.filter = filter}); }, fails(kBadInput, "upgrade"));
  EXPECT_THAT([&] { collection.search(query_, {.rerank = 20}); }, fails(kBadInput, "upgrade"));
  EXPECT_THAT([&] { collection.update({.remove_matching = filter}); }, fails(kBadInput, "upgrade"));
  EXPECT_EQ(collection.search(query_, {.rerank = 0}).salt, Bytes32());
  EXPECT_EQ(collection.update({.retrain = true}).info.manifest.format, 1U);
}

class Upgrading : public Database, public testing::WithParamInterface<std::string> {};

TEST_P(Upgrading, AReleasedDatabaseKeepsItsItemsItsLogAndItsProofs) {
  copy_released(GetParam() + ".db", db_);
  Collection collection = Collection::open(db_);
  const std::vector<double> query(collection.info().manifest.shape.dimension, 0.25);
  const Answer old = collection.search(query);
  const std::vector<std::string> ids = searchable_ids(collection);
  std::vector<std::optional<Item>> items = collection.fetch(ids);
  const std::vector<VersionSummary> log = collection.versions();

  const WriteReport report =
      collection.upgrade({.index = {.rerank = 16},
                          .attributes = {{"seen", AttributeType::kBool}},
                          .set_attributes = {{ids[0], {{"seen", true}}, {}}}});
  EXPECT_EQ(
      std::tuple(report.info.version, report.info.manifest.format, report.info.manifest.rerank),
      std::tuple(log.size() + 1, 2U, 16U));
  items[0]->attributes = {{"seen", true}};
  const Collection reopened = Collection::open(db_);
  EXPECT_EQ(reopened.fetch(ids), items);
  EXPECT_TRUE(std::equal(log.begin(), log.end(), reopened.versions().begin()));
  EXPECT_THAT(ids_of(reopened.search(query, {.filter = filter_of(R"({"seen": true})")})),
              ElementsAre(ids[0]));
  EXPECT_EQ(verify(old, reopened.prove(old), old.commitment).message(), "");
  EXPECT_THAT([&] { collection.upgrade(); }, fails(kBadInput, "already"));
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(Stored, Upgrading, testing::Values("l2", "cosine"));

}  // namespace
}  // namespace v3db::test
