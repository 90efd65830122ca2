#include "collection/fixture.h"
#include "collection/state.h"
#include "store/transaction.h"

namespace v3db::test {
namespace {

using enum ErrorKind;

// Publishes the latest version again, as `spoil` changes it. No checksum shows what it did.
template <class Spoil>
void publish_spoiled(const std::filesystem::path& db, const Spoil& spoil) {
  collection::OpenFolder open(db);
  const store::HeldLock lock = open.folder().lock(store::Lock::kExclusive);
  const auto [head, base] = open.read({});
  store::Transaction transaction(open.folder(), lock, head->catalog(), nullptr);
  store::SnapshotWriter& writer = transaction.begin(0);
  store::Root root = base->root();
  spoil(*base, root, writer);
  store::CatalogEntry entry = base->entry();
  entry.root = writer.add({serialise(root)});
  transaction.publish(entry);
}

class Damaged : public EachFormat {
 protected:
  // Version 1 is pruned, but later ones still use its parts. The last is a segment of its own.
  Damaged() {
    Collection collection = built(db_, Corpus(0, 4, 2),
                                  {.index = {.n_list = 2, .pq_k = 2}, .index_format = GetParam()});
    collection.update({.remove = {"doc-0"}});
    collection.prune({.versions = {1}});
    collection.update({.remove = {"doc-1"}});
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

TEST_P(Damaged, CheckNamesTheFileOfAnyFlippedByte) {
  const CheckReport sound = Collection::check(db_);
  ASSERT_TRUE(sound.ok());
  EXPECT_EQ(std::tuple(sound.files, sound.versions), std::tuple(3U, 2U));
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

TEST_P(Damaged, AMissingOrEmptiedFileIsNeverTakenForAbsence) {
  for (const auto& [name, bytes] : files_in(db_)) {
    const auto search = [&] { Collection::open(db_).search(std::vector{0.0, 0.0}); };
    remove(db_ / name);
    expect_only_problem(name);
    if (name != "signing.key") {
      EXPECT_THAT(search, fails(kDamaged, name));
    }
    write_file(db_ / name, "");
    expect_only_problem(name);
    write_file(db_ / name, bytes);
  }
  write_file(db_ / "signing.key", "");
  EXPECT_THAT([&] { Collection::open(db_).can_sign(); }, fails(kDamaged, "signing.key"));
}

TEST_P(Damaged, AFileFromAnotherDatabaseIsFound) {
  built(temporary_ / "other", Corpus(9, 4, 2), {});
  for (const std::string name : {"signing.key", "00000001.snapshot"}) {
    const std::string own = read_file(db_ / name);
    write_file(db_ / name, read_file(temporary_ / "other" / name));
    expect_only_problem(name);
    write_file(db_ / name, own);
  }
}

TEST_P(Damaged, NoWriterContinuesFromAnOlderCatalog) {
  Collection collection = Collection::open(db_);
  const std::string older = read_file(db_ / "catalog");
  collection.update({.retrain = true});
  ASSERT_EQ(collection.info().version, 4U);
  write_file(db_ / "catalog", older);
  const auto before = files_in(db_);
  EXPECT_EQ(collection.info().version, 3U);
  expect_only_problem("catalog");
  EXPECT_THAT([&] { collection.update({.retrain = true}); }, fails(kDamaged, "older than"));
  EXPECT_THAT([&] { collection.prune({}); }, fails(kDamaged));
  EXPECT_TRUE(files_in(db_) == before);
}

TEST_P(Damaged, BytesAfterTheLatestVersionAreFound) {
  write_file(db_ / "00000001.snapshot", read_file(db_ / "00000001.snapshot") + "more");
  expect_only_problem("00000001.snapshot");
}

TEST_P(Damaged, CheckComputesTheCommitmentAgain) {
  publish_spoiled(
      db_, [](const auto& /*base*/, store::Root& root, auto& /*writer*/) { root.salt[31] ^= 1; });
  EXPECT_THAT(problems_in(db_), ElementsAre(HasSubstr("do not give its commitment")));
}

INSTANTIATE_TEST_SUITE_P(Formats, Damaged, testing::Values(1, 2));

using Rewritten = EachFormat;

TEST_P(Rewritten, CheckFindsAChangedRecordInAnUnchangedList) {
  built(db_, Corpus(0, 100), shape());
  publish_spoiled(db_, [](const store::Snapshot& base, store::Root& root, auto& writer) {
    store::PagedMapEditor records(base.records(), writer, 1024);
    std::vector<uint8_t> bytes;
    store::serialise({"doc-4", "another payload"}, bytes);
    records.put(4, bytes);
    root.records = writer.add({store::bytes_of(records.finish())});
  });
  EXPECT_THAT(problems_in(db_), ElementsAre(HasSubstr("not the one that was committed")));
}

TEST_P(Rewritten, APayloadThatTheDiskChangesAfterItsFirstReadIsNeverSigned) {
  const Collection collection = built(db_, Corpus(0, 100), shape());
  ASSERT_EQ(collection.search(query_).hits[0].payload, "text of <5>");
  const std::filesystem::path file = db_ / "00000001.snapshot";
  std::fstream(file, std::ios::in | std::ios::out | std::ios::binary)
      .seekp(static_cast<std::streamoff>(read_file(file).find("text of <5>")))
      .put('n')
      .flush();
  EXPECT_THAT([&] { collection.search(query_); }, fails(kDamaged, file.string(), "committed"));
}

INSTANTIATE_TEST_SUITE_P(Formats, Rewritten, testing::Values(1, 2));

// Once every part has been read, the disk changes a byte of the list that holds "doc-5".
class ChangedOnDisk : public Database {
 protected:
  ChangedOnDisk() {
    for (const bool sign : {false, true}) collection_.search(query_, {.sign = sign});
    true_hits_ = collection_.search(query_, filtered_).hits;
  }

  // Changes the first byte of its slot in the array that `array_of` gives.
  template <class ArrayOf>
  void change(const ArrayOf& array_of) {
    const auto version = collection::OpenFolder(db_).read({}).version;
    const store::Location location = version->locate("doc-5").value();
    const auto rows = version->rows(location.list);
    const size_t slot = std::ranges::find(rows, location.row) - rows.begin();
    const ByteSpan bytes = store::bytes_of(array_of(*version, location.list));
    const size_t start = read_file(file_).find(std::string(bytes.begin(), bytes.end()));
    ASSERT_NE(start, std::string::npos);
    const size_t at = bytes.size() / rows.size() * slot;
    std::fstream(file_, std::ios::in | std::ios::out | std::ios::binary)
        .seekp(static_cast<std::streamoff>(start + at))
        .put(static_cast<char>(bytes[at] ^ 1))
        .flush();
  }

  void expect_no_write_builds_on_it() {
    EXPECT_THAT([&] { add(collection_, labelled(5, 1)); }, fails(kDamaged, file_.string()));
    EXPECT_EQ(collection_.info().version, 1U);
  }

  Collection collection_ = built(db_, labelled(0, 400), labelled_shape());
  std::filesystem::path file_ = db_ / "00000001.snapshot";
  SearchOptions filtered_{.filter = filter_of(R"({"year":2005})")};
  std::vector<Hit> true_hits_;
};

TEST_F(ChangedOnDisk, AVectorIsNeverSigned) {
  change([](const store::Snapshot& version, uint32_t list) { return version.digits(list); });
  EXPECT_THAT([&] { collection_.search(query_); }, fails(kDamaged, file_.string(), "vector"));
  expect_no_write_builds_on_it();
}

TEST_F(ChangedOnDisk, ACodeIsNeverSigned) {
  const Collection not_yet_signing = Collection::open(db_);
  not_yet_signing.search(query_, {.sign = false});
  const std::vector<Hit> hits = collection_.search(query_).hits;
  change([](const store::Snapshot& version, uint32_t list) { return version.codes(list); });
  EXPECT_THAT([&] { not_yet_signing.search(query_); }, fails(kDamaged, file_.string()));
  EXPECT_EQ(collection_.search(query_).hits, hits);
  expect_no_write_builds_on_it();
}

TEST_F(ChangedOnDisk, AnAttributeChangesNoSignedAnswer) {
  ASSERT_EQ(true_hits_.at(0).id, "doc-5");
  change([](const store::Snapshot& version, uint32_t list) { return version.cells(list, 1); });
  EXPECT_EQ(collection_.search(query_, filtered_).hits, true_hits_);
  filtered_.sign = false;
  EXPECT_NE(collection_.search(query_, filtered_).hits, true_hits_) << "the change was harmless";
  expect_no_write_builds_on_it();
}

TEST_F(ChangedOnDisk, ASourceVectorIsNeverTrainedOn) {
  const Corpus row(5, 1);
  ASSERT_TRUE(item_of(collection_, "doc-5"));
  const size_t at = read_file(file_).find(reinterpret_cast<const char*>(row.values.data()), 0, 32);
  std::fstream(file_, std::ios::in | std::ios::out | std::ios::binary)
      .seekp(static_cast<std::streamoff>(at))
      .write("\1\2", 2)
      .flush();
  EXPECT_THAT([&] { collection_.update({.retrain = true}); }, fails(kDamaged, file_.string()));
  EXPECT_THAT([&] { add(collection_, labelled(400, 1), {.retrain = true}); }, fails(kDamaged));
  expect_no_write_builds_on_it();
}

using RewrittenVector = Database;

TEST_F(RewrittenVector, CheckFindsOneThatIsNotTheCommittedOne) {
  built(db_, Corpus(0, 100), small_shape(4, 2));
  publish_spoiled(db_, [](const store::Snapshot& base, store::Root& root, auto& writer) {
    store::PagedMapEditor vectors(base.vectors(), writer, 1024);
    vectors.put(4, store::bytes_of(Corpus(5, 1).values));
    root.vectors = writer.add({store::bytes_of(vectors.finish())});
  });
  EXPECT_THAT(problems_in(db_), ElementsAre(HasSubstr("a vector is not the one")));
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
