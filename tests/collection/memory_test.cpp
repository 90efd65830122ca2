#include "collection/memory.h"

#include <gtest/gtest.h>

#include "support/files.h"

namespace v3db::collection {
namespace {

TEST(Quota, OfMemoryIsTheLeastThatAGroupOrAParentHasLeft) {
  const test::TempDir root;
  test::write_with_folders(root / "proc/self/cgroup", "0::/pod/box\n");
  test::write_with_folders(root / "sys/fs/cgroup/pod/box/memory.max", "max\n");
  EXPECT_EQ(cgroup_room(root.path()), UINT64_MAX);
  test::write_with_folders(root / "sys/fs/cgroup/pod/box/memory.max", "5000\n");
  test::write_with_folders(root / "sys/fs/cgroup/pod/box/memory.stat", "file 3000\nanon 1000\n");
  EXPECT_EQ(cgroup_room(root.path()), 4000U);
  test::write_with_folders(root / "sys/fs/cgroup/pod/memory.max", "9000\n");
  test::write_with_folders(root / "sys/fs/cgroup/pod/memory.stat", "anon 7000\n");
  EXPECT_EQ(cgroup_room(root.path()), 2000U);

  test::write_with_folders(root / "proc/self/cgroup", "5:cpuset:/\n4:memory:/box\n");
  test::write_with_folders(root / "sys/fs/cgroup/memory/box/memory.limit_in_bytes", "800\n");
  test::write_with_folders(root / "sys/fs/cgroup/memory/box/memory.stat", "rss 1\ntotal_rss 900\n");
  EXPECT_EQ(cgroup_room(root.path()), 0U);
}

}  // namespace
}  // namespace v3db::collection
