#include "store/lock.h"

#include <gtest/gtest.h>
#include <sys/file.h>
#include <sys/wait.h>
#include <unistd.h>

#include "store/folder.h"
#include "support/files.h"

namespace v3db::store {
namespace {

// The holder ends as a kill would end it, without unlocking, while its child lives on.
TEST(HeldLock, IsNotKeptByAForkedChild) {
  const test::TempDir folder;
  int until[2];
  int ready[2];
  ASSERT_EQ(pipe(until) + pipe(ready), 0);
  char byte = 0;
  const pid_t holder = fork();
  if (holder == 0) {
    const HeldLock lock = HeldLock::create(folder / "lock");
    if (fork() == 0) {
      close(until[1]);
      _exit(write(ready[1], &byte, 1) == 1 && read(until[0], &byte, 1) == 0 ? 0 : 1);
    }
    _exit(0);
  }
  ASSERT_EQ(read(ready[0], &byte, 1), 1);
  ASSERT_EQ(waitpid(holder, nullptr, 0), holder);
  EXPECT_TRUE(exists(folder / "lock"));
  EXPECT_FALSE(locked_since(folder / "lock"));
  for (const int fd : {until[0], until[1], ready[0], ready[1]}) close(fd);

  const HeldLock own = HeldLock::create(folder / "lock");
  EXPECT_TRUE(locked_since(folder / "lock"));
}

// NFS passes only a file's lock to its server.
TEST(HeldLock, OfAFolderCoversItsCatalog) {
  const test::TempDir temporary;
  const Folder folder(temporary.path());
  test::write_file(folder.catalog_path(), "");
  const auto is_free = [&](const Path& path) {
    return flock(open_existing(path).value().get(), LOCK_SH | LOCK_NB) == 0;
  };
  std::optional<HeldLock> lock = folder.lock(Lock::kExclusive);
  EXPECT_FALSE(is_free(folder.path()) || is_free(folder.catalog_path()));
  lock.reset();
  EXPECT_TRUE(is_free(folder.path()) && is_free(folder.catalog_path()));
}

}  // namespace
}  // namespace v3db::store
