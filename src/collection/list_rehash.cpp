#include "collection/list_rehash.h"

#include <algorithm>
#include <map>
#include <mutex>
#include <set>

#include "base/parallel.h"
#include "commitment/format2/item_paths.h"
#include "hash/sponge.h"

namespace v3db::collection {
namespace {

namespace roots2 = commitment::format2;

size_t first_branch_digest(const Manifest& manifest) {
  return roots2::kFirstAttributeDigest + manifest.attributes.size();
}

// Sets the digest of each branch whose slots have changed.
void rehash_branches(const Manifest& manifest, const roots2::EmptySlot& empty,
                     std::span<const ChangedList> lists, std::span<roots2::ListDigests> digests) {
  const size_t width = size_t{1} << empty.branch_level;
  const auto under = [width](std::span<const roots2::SlotDigests> slots, size_t branch) {
    slots = slots.subspan(std::min(branch * width, slots.size()));
    return slots.first(std::min(width, slots.size()));
  };
  std::vector<Bytes32*> changed;
  std::vector<roots2::SlotDigests> slots;
  for (size_t i = 0; i < lists.size(); ++i) {
    if (lists[i].now.slots.empty()) continue;
    // The last may have lost slots.
    std::set<size_t> branches = {(lists[i].now.slots.size() - 1) / width};
    for (const uint32_t slot : lists[i].changed_slots)
      branches.insert(branches.end(), slot / width);
    for (const size_t branch : branches) {
      const auto now = under(lists[i].now.slots, branch);
      const auto before = under(lists[i].before.slots, branch);
      if (std::ranges::equal(now, before)) continue;
      changed.push_back(&digests[i][first_branch_digest(manifest) + branch]);
      slots.insert(slots.end(), now.begin(), now.end());
      slots.resize(changed.size() * width, empty.digests);
    }
  }
  const commitment::Tree tree = roots2::slot_tree(slots, empty, empty.branch_level);
  for (size_t i = 0; i < changed.size(); ++i) {
    *changed[i] = hash::to_bytes(tree.node(empty.branch_level, i));
  }
}

// A list's tree from its branches up, without the nodes that cover only padding.
using UpperLevels = std::vector<std::vector<hash::Word>>;

// The trees that this process has lately computed, by their roots, since only branches and roots
// are stored. A tree is used only where its nodes are the same, so none can give a wrong root.
class KnownTrees {
 public:
  static KnownTrees& of_process() {
    static KnownTrees* const trees = new KnownTrees;  // a writer may outlast the statics
    return *trees;
  }

  // Empty if it is not known. The list is about to change, so it is not needed again.
  UpperLevels take(const Bytes32& root) {
    const std::lock_guard lock(mutex_);
    auto found = trees_.extract(root);
    if (found.empty()) return {};
    weight_ -= weight_of(found.mapped());
    return std::move(found.mapped());
  }

  void put(const Bytes32& root, UpperLevels&& levels) {
    const std::lock_guard lock(mutex_);
    // Roots are hashes, so those that go are as good as random.
    for (auto next = trees_.lower_bound(root); weight_ > kMostWeight; next = trees_.erase(next)) {
      if (next == trees_.end()) next = trees_.begin();
      weight_ -= weight_of(next->second);
    }
    const size_t weight = weight_of(levels);
    if (trees_.try_emplace(root, std::move(levels)).second) weight_ += weight;
  }

 private:
  static constexpr size_t kMostWeight = size_t{16} << 20;  // bytes: about two million items

  static size_t weight_of(const UpperLevels& levels) {
    return 2 * sizeof(hash::Word) * (levels.front().size() + levels.size());
  }

  std::mutex mutex_;
  std::map<Bytes32, UpperLevels> trees_;
  size_t weight_ = 0;
};

// Climbs from the branches in all lists at once, since one list's upper levels fill no vector.
void rehash_items_roots(const Manifest& manifest, const roots2::EmptySlot& empty,
                        std::span<roots2::ListDigests> digests) {
  const size_t height = roots2::Layout(manifest).item_depth - empty.branch_level;
  std::vector<UpperLevels> known;
  std::vector<UpperLevels> trees(digests.size(), UpperLevels(height + 1));
  for (size_t i = 0; i < digests.size(); ++i) {
    known.push_back(KnownTrees::of_process().take(digests[i][roots2::kItemsRootDigest]));
    known[i].resize(height + 1);
    trees[i][0] = hash::to_words(std::span(digests[i]).subspan(first_branch_digest(manifest)));
  }
  hash::Word padding = empty.branch;
  for (size_t level = 0; level < height; ++level) {
    std::vector<hash::Word*> parents = {&padding};
    std::vector<hash::Word> children = {padding, padding};
    for (size_t i = 0; i < trees.size(); ++i) {
      const std::vector<hash::Word>& now = trees[i][level];
      const std::vector<hash::Word>& before = known[i][level];
      std::vector<hash::Word>& above = trees[i][level + 1];
      above.resize(ceil_div(now.size(), 2));
      const size_t comparable =
          std::min({now.size() / 2, before.size() / 2, known[i][level + 1].size()});
      for (size_t node = 0; node < above.size(); ++node) {
        const size_t left = 2 * node;
        if (node < comparable && now[left] == before[left] && now[left + 1] == before[left + 1]) {
          above[node] = known[i][level + 1][node];
          continue;
        }
        parents.push_back(&above[node]);
        children.insert(children.end(),
                        {now[left], left + 1 < now.size() ? now[left + 1] : padding});
      }
    }
    const auto write = [&](size_t i, hash::Word* out) { std::copy_n(&children[2 * i], 2, out); };
    const std::vector<hash::Word> hashed =
        hash::hash_all({roots2::kItemNode, parents.size(), 2, false, write});
    for (size_t i = 0; i < parents.size(); ++i) *parents[i] = hashed[i];
  }
  for (size_t i = 0; i < trees.size(); ++i) {
    Bytes32& root = digests[i][roots2::kItemsRootDigest];
    root = hash::to_bytes(trees[i].back().empty() ? padding : trees[i].back()[0]);
    KnownTrees::of_process().put(root, std::move(trees[i]));
  }
}

// Sets that attribute's digest in each list whose cells have changed.
void rehash_attribute(const Manifest& manifest, size_t attribute,
                      std::span<const ChangedList> lists, std::span<roots2::ListDigests> digests) {
  std::vector<size_t> changed;
  std::vector<roots2::ListContent> contents;
  for (size_t i = 0; i < lists.size(); ++i) {
    if (std::ranges::equal(lists[i].now.cells[attribute], lists[i].before.cells[attribute]))
      continue;
    changed.push_back(i);
    contents.push_back(lists[i].now);
  }
  const std::vector<hash::Word> words = roots2::hash_attribute(manifest, attribute, contents);
  for (size_t i = 0; i < changed.size(); ++i) {
    digests[changed[i]][roots2::kFirstAttributeDigest + attribute] = hash::to_bytes(words[i]);
  }
}

}  // namespace

std::vector<roots2::ListDigests> rehash_lists(const Manifest& manifest,
                                              std::span<const ChangedList> lists) {
  const size_t attributes = manifest.attributes.size();
  std::vector<roots2::ListContent> contents;
  std::vector<roots2::ListDigests> digests;
  for (const ChangedList& list : lists) {
    contents.push_back(list.now);
    digests.emplace_back(list.digests_before.begin(), list.digests_before.end())
        .resize(roots2::digest_count(manifest, list.now.slots.size()));
  }

  // A sponge cannot be divided, so the long ones run beside each other and the trees.
  std::vector<hash::Word> codes;
  parallel_for(attributes + 2, [&](size_t task) {
    if (task < attributes) {
      rehash_attribute(manifest, task, lists, digests);
    } else if (task == attributes) {
      codes = roots2::hash_codes(manifest, contents);
    } else {
      const roots2::EmptySlot empty(manifest);
      rehash_branches(manifest, empty, lists, digests);
      rehash_items_roots(manifest, empty, digests);
    }
  });
  roots2::hash_leaves(manifest, codes, digests);
  return digests;
}

}  // namespace v3db::collection
