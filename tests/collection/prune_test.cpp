// Taking data off the disk: pruning and erasure.
#include <random>

#include "collection/fixture.h"

namespace v3db::test {
namespace {

using enum ErrorKind;

class Pruning : public EachFormat {
 protected:
  Pruning() {
    collection_.update({.remove = {"doc-1001"}});
    add(collection_, Corpus(2000, 1));
    add(collection_, Corpus(2001, 1));
  }

  Collection collection_ = built(db_, Corpus(0, 2000), shape());
};

TEST_P(Pruning, ErasesWhatOnlyPrunedVersionsHeldAndKeepsTheLog) {
  const Corpus gone(1001, 1);
  const std::string vector(reinterpret_cast<const char*>(gone.values.data()), 8 * sizeof(float));
  ASSERT_TRUE(is_stored(db_, *gone.payloads[0]) && is_stored(db_, vector));
  const Answer first = collection_.search(query_, {.version = 1});
  const Answer third = collection_.search(query_, {.version = 3, .sign = false});
  const InclusionProof logged = collection_.inclusion_proof(1);

  const PruneReport report = collection_.prune({.before = 3});
  EXPECT_THAT(report.pruned, ElementsAre(1, 2));
  EXPECT_GT(report.bytes_freed, 0U);
  EXPECT_FALSE(is_stored(db_, *gone.payloads[0]) || is_stored(db_, vector) ||
               is_stored(db_, gone.ids[0]));
  EXPECT_THAT([&] { collection_.search(query_, {.version = 1}); }, fails(kNotFound, "pruned"));
  EXPECT_THAT([&] { collection_.prove(first); }, fails(kNotFound, "pruned"));
  EXPECT_TRUE(collection_.find_version(first.commitment)->pruned);
  EXPECT_EQ(collection_.summary(1), collection_.find_version(first.commitment));
  EXPECT_FALSE(collection_.summary(5));
  EXPECT_EQ(collection_.inclusion_proof(1), logged);
  EXPECT_EQ(Collection::open(db_).search(query_, {.version = 3, .sign = false}), third);
  EXPECT_THAT(problems_in(db_), IsEmpty());
  EXPECT_EQ(collection_.prune({.before = 3}).bytes_freed, 0U);
}

TEST_P(Pruning, TakesOnlyTheVersionsNamedAndNeverTheLatest) {
  for (const PruneOptions& options :
       {PruneOptions{.versions = {1, 4}}, PruneOptions{.before = 5}, PruneOptions{.keep = 0}}) {
    EXPECT_THAT([&] { collection_.prune(options); }, fails(kBadInput, "latest"));
  }
  EXPECT_THAT([&] { collection_.prune({.versions = {9}}); }, fails(kNotFound, "version 9"));
  EXPECT_THAT(collection_.prune({}).pruned, IsEmpty());
  EXPECT_THAT(collection_.prune({.versions = {2}}).pruned, ElementsAre(2));
  EXPECT_THAT(collection_.prune({.keep = 2}).pruned, ElementsAre(1));
  const uint64_t whole = collection_.update({.retrain = true}).bytes_written;
  EXPECT_THAT(collection_.prune({.keep = 1}).pruned, ElementsAre(3, 4));
  EXPECT_EQ(file_size(db_ / "00000005.snapshot"), whole);
  EXPECT_FALSE(exists(db_ / "00000001.snapshot")) << "a retrained version needs no older part";
}

TEST_P(Pruning, ByTimeKeepsEachVersionThatWasStillTheLatestThenAndThoseThatAreSpared) {
  const int64_t third_ms = collection_.info(3).time_ms;
  EXPECT_THAT(collection_.prune({.superseded_before_ms = third_ms - 1, .spare = {1}}).pruned,
              IsEmpty());
  EXPECT_THAT(collection_.prune({.superseded_before_ms = third_ms, .spare = {1}}).pruned,
              ElementsAre(2));
  EXPECT_THAT(collection_.prune({.superseded_before_ms = kMaxTimeMs}).pruned, ElementsAre(1, 3));
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

TEST_P(Pruning, LazilyRewritesOnlyToFreeHalf) {
  const std::string before = read_file(db_ / "00000001.snapshot");
  EXPECT_EQ(collection_.prune({.keep = 1, .lazy = true}).bytes_freed, 0U);
  EXPECT_TRUE(read_file(db_ / "00000001.snapshot") == before);
  collection_.update({.retrain = true});
  collection_.update({.retrain = true});
  EXPECT_GT(collection_.prune({.keep = 1, .lazy = true}).bytes_freed, before.size());
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

TEST_P(Pruning, DoesNotDisturbAScanUnderWay) {
  const auto source = collection_.scan(1);
  collection_.prune({.keep = 1});
  size_t rows = 0;
  for (VectorBatch batch; source->next(batch);) rows += batch.rows;
  EXPECT_EQ(rows, 2000U);
}

INSTANTIATE_TEST_SUITE_P(Formats, Pruning, testing::Values(1, 2));

using Erasing = EachFormat;

TEST_P(Erasing, LeavesNoByteOfAnIdOrPayloadInAnyVersion) {
  Corpus rows(0, 2000);
  rows.ids[5] = "the secret id";
  rows.payloads[5] = "first secret text";
  BuildOptions options = shape();
  if (GetParam() == 2) {
    options.attributes = {{"name", AttributeType::kKeyword}};
    rows.attributes.resize(2000);
    rows.attributes[5] = {{"name", "a secret name"}};
  }
  Collection collection = built(db_, rows, options);
  collection.update({.retrain = true});
  Corpus replacement(5, 2);
  replacement.ids = {"the secret id", "a deleted secret id"};
  replacement.payloads = {"second secret text", "third secret text"};
  add(collection, replacement);
  for (size_t i = 0; i < 5; ++i) add(collection, Corpus(3000 + i, 1));
  collection.update({.remove = {"a deleted secret id"}});
  collection.prune({.versions = {3}, .lazy = true});

  const Collection other_process = Collection::open(db_);
  const Answer with_it = other_process.search(query_, {.version = 1});
  const Answer without = other_process.search(Corpus(900, 1).query(0), {.k = 1, .version = 1});
  ASSERT_EQ(with_it.hits[0].id, "the secret id");
  ASSERT_TRUE(is_stored(db_, "third secret text"));

  const EraseReport report = collection.erase(
      std::vector<std::string>{"the secret id", "nobody", "a deleted secret id", "nobody"});
  EXPECT_EQ(report.erased, 2U);
  EXPECT_THAT(report.missing, ElementsAre("nobody"));
  EXPECT_EQ(report.version, 10U);
  EXPECT_FALSE(is_stored(db_, "secret"));
  EXPECT_THAT(problems_in(db_), IsEmpty());

  EXPECT_THAT([&] { other_process.search(query_, {.version = 1}); }, fails(kNotFound, "erased"));
  EXPECT_FALSE(item_of(other_process, "the secret id", 1));
  EXPECT_EQ(other_process.search(without.query, {.k = 1, .version = 1}).hits, without.hits);
  size_t scanned = 0;
  const auto source = other_process.scan(1);
  for (VectorBatch batch; source->next(batch);) scanned += batch.rows;
  EXPECT_EQ(scanned, 1999U);
  other_process.export_index(temporary_ / "out", 1);
  EXPECT_FALSE(is_stored(temporary_ / "out", "secret"));
  for (const Answer& answer : {with_it, without}) {
    EXPECT_EQ(verify(answer, other_process.prove(answer), answer.commitment).message(), "");
  }

  EXPECT_EQ(collection.erase(replacement.ids).missing, replacement.ids);
  EXPECT_EQ(add(collection, replacement).added, 2U) << "an erased id can be used again";
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

// The callback would wait for ever if its caller held the lock.
TEST_P(Erasing, LetsWritesGoOnWhileItCopiesAndKeepsThem) {
  Collection collection = built(db_, Corpus(0, 2000), shape());
  collection.update({.retrain = true});
  Collection other = Collection::open(db_);
  size_t next = 2000;
  size_t while_rewriting = 0;
  const auto write = [&](std::string_view stage, uint64_t, uint64_t) {
    if (stage != "finding" && stage != "rewriting") return;
    add(other, Corpus(next++, 1));
    while_rewriting += stage == "rewriting";
  };
  collection.erase(std::vector<std::string>{"doc-1999"}, write);
  EXPECT_EQ(while_rewriting, 2U);
  EXPECT_FALSE(is_stored(db_, "doc-1999"));
  collection.prune({.keep = 2, .progress = write});
  EXPECT_EQ(while_rewriting, 3U);
  const Collection reopened = Collection::open(db_);
  for (size_t row = 2000; row < next; ++row) {
    EXPECT_EQ(item_of(reopened, "doc-" + std::to_string(row)), Corpus(row, 1).item(0));
  }
  const CheckReport report = Collection::check(db_);
  EXPECT_TRUE(report.ok());
  EXPECT_THAT(report.notes, IsEmpty());
}

TEST_P(Erasing, RetrainsATinyCollectionWhoseCodebooksMayHoldTheVector) {
  Collection collection = built(db_, Corpus(0, 20), {.index_format = GetParam()});
  collection.erase(std::vector<std::string>{"doc-4"});
  EXPECT_EQ(collection.info().trained_count, 19U);
  collection.update({.remove = {"doc-5"}});
  EXPECT_EQ(collection.erase(std::vector<std::string>{"doc-5"}).version, 4U);
  EXPECT_EQ(collection.info().trained_count, 18U);
  EXPECT_FALSE(collection.erase(std::vector<std::string>{"doc-5"}).version);
}

// Every version that is left must read as it did, through any mix of the writers.
TEST_P(Erasing, AgreesWithAModelOfEveryVersion) {
  std::mt19937 random(GetParam());
  copy_released("l2.db", db_);
  Collection collection = Collection::open(db_);
  const uint32_t dimension = collection.info().manifest.shape.dimension;
  add(collection, Corpus(100, 1100, dimension), {.index = {.capacity = 400}});
  if (GetParam() == 2) collection.upgrade({.index = {.rerank = 16}});
  const std::vector<std::string> ids = Corpus(1150, 80).ids;
  std::map<uint64_t, std::vector<std::optional<Item>>> model;
  std::vector<std::optional<Item>> items = collection.fetch(ids);
  for (size_t round = 0; round < 60; ++round) {
    const size_t chosen = random() % ids.size();
    if (round % 10 == 4) {
      collection.erase(std::span(ids).subspan(chosen, 1));
      for (auto& [version, then] : model) then[chosen].reset();
      items[chosen].reset();
    } else if (round % 10 == 9) {
      PruneOptions options{.lazy = round % 20 == 9};
      for (const auto& [version, then] : model) {
        if (version < model.rbegin()->first && random() % 3 == 0)
          options.versions.push_back(version);
      }
      for (const uint64_t version : collection.prune(options).pruned) model.erase(version);
    } else {
      Corpus row(5000 + round, 1, dimension);
      row.ids[0] = ids[chosen];
      add(collection, row);
      items[chosen] = row.item(0);
    }
    model[collection.info().version] = items;
    for (const auto& [version, then] : model) {
      ASSERT_EQ(collection.fetch(ids, version), then) << round << ", version " << version;
    }
  }
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(Formats, Erasing, testing::Values(1, 2));

}  // namespace
}  // namespace v3db::test
