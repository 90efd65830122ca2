#include "collection/fixture.h"
#include "store/snapshot.h"
#include "store/transaction.h"

namespace v3db::test {
namespace {

using enum ErrorKind;

class Damaged : public Database {
 protected:
  // Version 1 is pruned, but later ones still use parts of its file.
  Damaged() {
    Collection collection = built(db_, Corpus(0, 4, 2), {.index = {.n_list = 2, .pq_k = 2}});
    collection.update({.remove = {"doc-0"}});
    collection.update({.remove = {"doc-1"}});
    collection.prune({.versions = {1}});
  }

  void expect_only_problem(const std::string& name) const {
    const CheckReport report = Collection::check(db_);
    ASSERT_EQ(report.problems.size(), 1U) << name;
    EXPECT_EQ(report.problems[0].file, db_ / name);
    EXPECT_THAT(report.problems[0].message, HasSubstr(name));
  }

  // In place: truncating a file makes some file systems wait for the disk.
  void put_byte(const std::string& name, size_t offset, char byte) const {
    std::fstream file(db_ / name, std::ios::in | std::ios::out | std::ios::binary);
    file.seekp(static_cast<std::streamoff>(offset)).put(byte);
  }
};

TEST_F(Damaged, CheckNamesTheFileOfAnyFlippedByte) {
  const CheckReport sound = Collection::check(db_);
  ASSERT_TRUE(sound.ok());
  EXPECT_EQ(std::tuple(sound.files, sound.versions), std::tuple(5U, 2U));
  EXPECT_THAT(sound.notes, IsEmpty());
  for (const auto& [name, bytes] : files_in(db_)) {
    for (size_t i = 0; i < bytes.size() && !HasFailure(); ++i) {
      SCOPED_TRACE(i);
      put_byte(name, i, static_cast<char>(bytes[i] ^ 1 << i % 7));
      expect_only_problem(name);
      put_byte(name, i, bytes[i]);
    }
  }
}

TEST_F(Damaged, AMissingOrEmptiedFileIsNeverTakenForAbsence) {
  for (const auto& [name, bytes] : files_in(db_)) {
    const auto search = [&] { Collection::open(db_).search(std::vector{0.0, 0.0}); };
    remove(db_ / name);
    expect_only_problem(name);
    if (name == "catalog" || name == "00000001.snapshot" || name == "00000003.snapshot") {
      EXPECT_THAT(search, fails(kDamaged, name));
    }
    write_file(db_ / name, "");
    expect_only_problem(name);
    write_file(db_ / name, bytes);
  }
  write_file(db_ / "signing.key", "");
  EXPECT_THAT([&] { Collection::open(db_).can_sign(); }, fails(kDamaged, "signing.key"));
}

TEST_F(Damaged, AFileFromAnotherDatabaseIsFound) {
  built(temporary_ / "other", Corpus(9, 4, 2), {});
  for (const std::string name : {"signing.key", "00000001.snapshot"}) {
    const std::string own = read_file(db_ / name);
    write_file(db_ / name, read_file(temporary_ / "other" / name));
    expect_only_problem(name);
    write_file(db_ / name, own);
  }
}

TEST_F(Damaged, NoWriterContinuesFromAnOlderCatalog) {
  Collection collection = Collection::open(db_);
  const std::string older = read_file(db_ / "catalog");
  collection.update({.retrain = true});
  ASSERT_EQ(collection.info().version, 4U);
  write_file(db_ / "catalog", older);
  EXPECT_EQ(collection.info().version, 3U);
  expect_only_problem("catalog");
  EXPECT_THAT([&] { collection.update({.retrain = true}); }, fails(kDamaged, "00000004.snapshot"));
  EXPECT_THAT([&] { collection.prune({}); }, fails(kDamaged));
  EXPECT_TRUE(exists(db_ / "00000004.snapshot"));
}

TEST_F(Damaged, CheckComputesTheCommitmentAgain) {
  const store::Folder folder(db_);
  {
    store::Transaction transaction(folder);
    store::CatalogEntry entry = transaction.catalog().entries.back();
    store::Root root = store::Snapshot(folder, entry).root();
    root.salt[0] ^= 1;
    root.files.push_back(4);
    store::SnapshotWriter writer(folder.snapshot_path(4), 4);
    entry.root = writer.add({serialise(root)});
    transaction.publish(writer, entry);
  }
  EXPECT_THAT(problems_in(db_), ElementsAre(HasSubstr("do not give its commitment")));
}

using Rewritten = Database;

// A faulty writer could do this, and no checksum would show it.
TEST_F(Rewritten, CheckFindsAChangedRecordInAnUnchangedList) {
  built(db_, Corpus(0, 100));
  const store::Folder folder(db_);
  {
    store::Transaction transaction(folder);
    store::CatalogEntry entry = transaction.catalog().entries.back();
    const store::Snapshot base(folder, entry);
    store::SnapshotWriter writer(folder.snapshot_path(2), 2);
    store::TableEditor records(base.records(), writer, 1024);
    std::vector<uint8_t> bytes;
    store::serialise({"doc-4", "another payload"}, bytes);
    records.put(4, bytes);
    store::Root root = base.root();
    root.records = writer.add({store::bytes_of(records.finish())});
    root.files.push_back(2);
    entry.root = writer.add({serialise(root)});
    transaction.publish(writer, entry);
  }
  EXPECT_THAT(problems_in(db_), ElementsAre(HasSubstr("not the one that was committed")));
}

using Laziness = Database;

// Damage shows which parts a call reads.
TEST_F(Laziness, OpenSearchProveAndUpdateReadOnlyWhatTheyNeed) {
  Corpus corpus(0, 5000);
  built(db_, corpus);
  const std::filesystem::path file = db_ / "00000001.snapshot";
  std::string bytes = read_file(file);
  bytes[bytes.find({reinterpret_cast<const char*>(corpus.row(5).data()), 32})] ^= 1;
  bytes[bytes.find("text of <2501>")] ^= 1;
  write_file(file, bytes);

  Collection collection = Collection::open(db_);
  const Answer answer = collection.search(query_, {.k = 1});
  ASSERT_EQ(answer.hits[0].id, "doc-5");
  EXPECT_GT(collection.plan_proof(answer).cells, 0U);
  EXPECT_EQ(add(collection, Corpus(4999, 2)).replaced, 1U);
  EXPECT_THAT([&] { item_of(collection, "doc-5"); }, fails(kDamaged, file.string()));
  EXPECT_THAT([&] { searchable_ids(collection); }, fails(kDamaged, file.string()));
}

}  // namespace
}  // namespace v3db::test
