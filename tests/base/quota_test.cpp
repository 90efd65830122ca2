#include "base/quota.h"

#include <gtest/gtest.h>

#include "support/files.h"

namespace v3db {
namespace {

TEST(Quota, IsTheTightestOfAGroupAndItsParents) {
  const test::TempDir root;
  EXPECT_EQ(cores_in_quota(root.path()), std::nullopt);
  test::write_with_folders(root / "proc/self/cgroup", "0::/pod/box\n");
  test::write_with_folders(root / "sys/fs/cgroup/pod/box/cpu.max", "max 100000\n");
  EXPECT_EQ(cores_in_quota(root.path()), std::nullopt);
  test::write_with_folders(root / "sys/fs/cgroup/pod/cpu.max", "250000 100000\n");
  EXPECT_EQ(cores_in_quota(root.path()), 3U);
  test::write_with_folders(root / "sys/fs/cgroup/pod/box/cpu.max", "50000 100000\n");
  EXPECT_EQ(cores_in_quota(root.path()), 1U);

  test::write_with_folders(root / "proc/self/cgroup", "5:cpuset:/\n4:cpu,cpuacct:/box\n");
  test::write_with_folders(root / "sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
  test::write_with_folders(root / "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
  EXPECT_EQ(cores_in_quota(root.path()), std::nullopt);
  test::write_with_folders(root / "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "200000\n");
  EXPECT_EQ(cores_in_quota(root.path()), 2U);
}

}  // namespace
}  // namespace v3db
