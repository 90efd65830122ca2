#include "collection/memory.h"

#include <gtest/gtest.h>

#include "support/files.h"

namespace v3db::collection {
namespace {

TEST(Quota, OfMemoryIsTheLeastThatAGroupOrAParentHasLeft) {
  const test::TempDir root;
  const auto put = [&](const std::string& name, const std::string& text) {
    create_directories((root / name).parent_path());
    test::write_file(root / name, text);
  };
  put("proc/self/cgroup", "0::/pod/box\n");
  put("sys/fs/cgroup/pod/box/memory.max", "max\n");
  EXPECT_EQ(cgroup_room(root.path()), UINT64_MAX);
  put("sys/fs/cgroup/pod/box/memory.max", "5000\n");
  put("sys/fs/cgroup/pod/box/memory.stat", "file 3000\nanon 1000\n");
  EXPECT_EQ(cgroup_room(root.path()), 4000U);
  put("sys/fs/cgroup/pod/memory.max", "9000\n");
  put("sys/fs/cgroup/pod/memory.stat", "anon 7000\n");
  EXPECT_EQ(cgroup_room(root.path()), 2000U);

  put("proc/self/cgroup", "5:cpuset:/\n4:memory:/box\n");
  put("sys/fs/cgroup/memory/box/memory.limit_in_bytes", "800\n");
  put("sys/fs/cgroup/memory/box/memory.stat", "rss 1\ntotal_rss 900\n");
  EXPECT_EQ(cgroup_room(root.path()), 0U);
}

}  // namespace
}  // namespace v3db::collection
