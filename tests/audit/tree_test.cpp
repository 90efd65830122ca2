#include "audit/tree.h"

#include <bit>

#include "audit/merkle.h"
#include "fixtures.h"

namespace v3db::auditing {
namespace {

using Leaves = std::span<const Bytes32>;

// RFC 6962, section 2.1, as it is written there.
size_t split_point(Leaves leaves) { return std::bit_floor(leaves.size() - 1); }

Bytes32 rfc_root(Leaves leaves) {
  if (leaves.size() == 1) return leaves[0];
  const size_t k = split_point(leaves);
  return hash_children(rfc_root(leaves.first(k)), rfc_root(leaves.subspan(k)));
}

std::vector<Bytes32> rfc_path(size_t m, Leaves leaves) {
  if (leaves.size() == 1) return {};
  const size_t k = split_point(leaves);
  auto path = m < k ? rfc_path(m, leaves.first(k)) : rfc_path(m - k, leaves.subspan(k));
  path.push_back(rfc_root(m < k ? leaves.subspan(k) : leaves.first(k)));
  return path;
}

std::vector<Bytes32> rfc_subproof(size_t m, Leaves leaves, bool whole) {
  if (m == leaves.size()) return whole ? std::vector<Bytes32>{} : std::vector{rfc_root(leaves)};
  const size_t k = split_point(leaves);
  auto proof = m <= k ? rfc_subproof(m, leaves.first(k), whole)
                      : rfc_subproof(m - k, leaves.subspan(k), false);
  proof.push_back(rfc_root(m <= k ? leaves.subspan(k) : leaves.first(k)));
  return proof;
}

// Every path that differs by one changed, dropped or added hash.
std::vector<std::vector<Bytes32>> spoiled(const std::vector<Bytes32>& path) {
  std::vector<std::vector<Bytes32>> paths;
  for (size_t i = 0; i < path.size(); ++i) {
    paths.emplace_back(path)[i][31] ^= 1;
    auto& shorter = paths.emplace_back(path);
    shorter.erase(shorter.begin() + i);
  }
  paths.emplace_back(path).push_back(empty_root());
  return paths;
}

TEST(Tree, GivesCertificateTransparencysReferenceRoots) {
  const std::pair<const char*, const char*> steps[] = {
      {"", "6e340b9cffb37a989ca544e6bb780a2c78901d3fb33738768511a30617afa01d"},
      {"00", "fac54203e7cc696cf0dfcb42c92a1d9dbaf70ad9e621f4bd8d98662f00e3c125"},
      {"10", "aeb6bcfe274b70a14fb067a5e5578264db0fa9b51af5e0ba159158f329e06e77"},
      {"2021", "d37ee418976dd95753c1c73862b9398fa2a2cf9b4ff0fdfe8b30cd95209614b7"},
      {"3031", "4e3bbb1f7b478dcfe71fb631631519a3bca12c9aefca1612bfce4c13a86264d4"},
      {"40414243", "76e67dadbcdf1e10e1b74ddc608abd2f98dfb16fbce75277b5232a127f2087ef"},
      {"5051525354555657", "ddb89be403809e325750d3d263cd78929c2942b7942a34b77e122c9594a74c8c"},
      {"606162636465666768696a6b6c6d6e6f",
       "5dc9da79a70659a9ad559cb701ded9a2ab9d823aad2f4960cfe370eff4604328"}};
  Tree tree;
  EXPECT_EQ(to_hex(tree.root(0)),
            "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855");
  for (const auto& [leaf, root] : steps) {
    tree.append(hash_leaf(*from_hex(leaf)));
    EXPECT_EQ(to_hex(tree.root(tree.size())), root);
  }
}

TEST(Tree, GivesTheProofsOfRfc6962sExample) {
  Tree tree;
  std::vector<Bytes32> leaves;
  for (const char* data : {"d0", "d1", "d2", "d3", "d4", "d5", "d6"}) {
    tree.append(leaves.emplace_back(hash_leaf(as_bytes(data))));
  }
  // The names of section 2.1.3.
  const Bytes32 a = leaves[0], b = leaves[1], c = leaves[2], d = leaves[3], e = leaves[4],
                f = leaves[5], j = leaves[6];
  const Bytes32 g = hash_children(a, b), h = hash_children(c, d), i = hash_children(e, f),
                k = hash_children(g, h), l = hash_children(i, j);
  EXPECT_EQ(tree.inclusion_path(0, 7), (std::vector{b, h, l}));
  EXPECT_EQ(tree.inclusion_path(3, 7), (std::vector{c, g, l}));
  EXPECT_EQ(tree.inclusion_path(4, 7), (std::vector{f, j, k}));
  EXPECT_EQ(tree.inclusion_path(6, 7), (std::vector{i, k}));
  EXPECT_EQ(tree.consistency_path(3, 7), (std::vector{c, d, g, l}));
  EXPECT_EQ(tree.consistency_path(4, 7), std::vector<Bytes32>(1, l));
  EXPECT_EQ(tree.consistency_path(6, 7), (std::vector{i, j, k}));
}

TEST(Tree, EveryProofOfEverySmallTreeIsTheRfcsAndNoNeighbourOfItHolds) {
  const VersionLog log = log_of(35);
  std::vector<Bytes32> all;
  for (const LogEntry& entry : log.entries()) all.push_back(hash_entry(entry));

  for (uint64_t n = 1; n <= log.size(); ++n) {
    const Leaves leaves = Leaves(all).first(n);
    const Checkpoint to{"log", n, rfc_root(leaves)};
    ASSERT_EQ(log.root(n), to.root);
    for (uint64_t m = 1; m <= n; ++m) {
      SCOPED_TRACE(std::to_string(m) + " of " + std::to_string(n));
      const InclusionProof inclusion = log.prove_inclusion(m, n);
      ASSERT_EQ(inclusion.hashes, rfc_path(m - 1, leaves));
      ASSERT_TRUE(verify_inclusion(inclusion, to).ok());
      for (const auto& path : spoiled(inclusion.hashes)) {
        ASSERT_FALSE(verify_inclusion({inclusion.entry, path}, to).ok());
      }
      ASSERT_NE(root_from_inclusion(leaves[m - 1], m, n, inclusion.hashes), to.root);

      const Checkpoint from{"log", m, log.root(m)};
      const ConsistencyProof consistency = log.prove_consistency(m, n);
      ASSERT_EQ(consistency.hashes, rfc_subproof(m, leaves, true));
      ASSERT_TRUE(verify_consistency(consistency, from, to).ok());
      for (const auto& path : spoiled(consistency.hashes)) {
        ASSERT_FALSE(verify_consistency({m, n, from.root, path}, from, to).ok());
      }
      ASSERT_FALSE(is_consistent({m, n, empty_root(), consistency.hashes}, to.root));

      for (uint64_t prefix = 0; prefix <= n; ++prefix) {
        const bool implied = prefix > 0 && prefix < n && (prefix == m || prefix == m - 1);
        ASSERT_EQ(consistency_from_inclusion(inclusion, prefix, n),
                  implied ? std::optional(log.prove_consistency(prefix, n)) : std::nullopt);
      }
    }
  }
}

TEST(Tree, ImpossibleSizesAreRefused) {
  const Bytes32 root = empty_root();
  EXPECT_FALSE(root_from_inclusion(root, 0, 0, {}));
  EXPECT_FALSE(root_from_inclusion(root, UINT64_MAX - 1, UINT64_MAX, {}));
  EXPECT_FALSE(verify_inclusion({{.version = 0}, {}}, {"log", UINT64_MAX, root}).ok());
  EXPECT_FALSE(is_consistent({2, 1, root, {}}, root));
  EXPECT_FALSE(is_consistent({3, UINT64_MAX, root, {}}, root));
  EXPECT_FALSE(is_consistent({0, 1, digest_of("not empty"), {}}, root));
}

TEST(VersionLog, ProofsStayShortAtAHundredThousandVersions) {
  const VersionLog log = log_of(100000);
  const Checkpoint to =
      or_throw(open_checkpoint(log.sign_checkpoint(operator_key(), 0), public_key()));
  for (uint64_t version = 1; version <= log.size(); version += 271) {
    const InclusionProof inclusion = log.prove_inclusion(version, log.size());
    ASSERT_LE(inclusion.hashes.size(), 17);
    ASSERT_TRUE(verify_inclusion(inclusion, to).ok());
    const Checkpoint from{to.origin, version, log.root(version)};
    ASSERT_TRUE(verify_consistency(log.prove_consistency(version, log.size()), from, to).ok());
  }
}

TEST(VersionLog, RefusesGapsAndTimeRunningBackwards) {
  VersionLog log = log_of(2);
  const int64_t last = log.entry(2).time_ms;
  EXPECT_EQ(error_of([&] { log.append({2, {}, last}); }), ErrorKind::kBadInput);
  EXPECT_EQ(error_of([&] { log.append({4, {}, last}); }), ErrorKind::kBadInput);
  EXPECT_EQ(error_of([&] { log.append({3, {}, last - 1}); }), ErrorKind::kBadInput);
  EXPECT_EQ(error_of([&] { log.append({3, {}, kMaxTimeMs + 1}); }), ErrorKind::kBadInput);
  EXPECT_EQ(log.root(log.size()), log_of(2).root(2));
  log.append({3, {}, last});
  EXPECT_EQ(log.size(), 3);
}

TEST(VersionLog, RefusesToProveWhatItDoesNotHave) {
  const VersionLog log = log_of(3);
  EXPECT_EQ(error_of([&] { log.entry(0); }), ErrorKind::kNotFound);
  EXPECT_EQ(error_of([&] { log.root(4); }), ErrorKind::kNotFound);
  EXPECT_EQ(error_of([&] { log.prove_inclusion(3, 2); }), ErrorKind::kNotFound);
  EXPECT_EQ(error_of([&] { log.prove_inclusion(1, 4); }), ErrorKind::kNotFound);
  EXPECT_EQ(error_of([&] { log.prove_consistency(1, 4); }), ErrorKind::kNotFound);
  EXPECT_EQ(error_of([&] { log.prove_consistency(3, 2); }), ErrorKind::kBadInput);
}

}  // namespace
}  // namespace v3db::auditing
