#include "commitment/format2/roots.h"

#include "base/parallel.h"
#include "commitment/format2/item_paths.h"
#include "commitment/format2/messages.h"
#include "hash/sponge.h"
#include "v3db/error.h"

namespace v3db::commitment::format2 {
namespace {

using hash::Word;

Word hash_words(Domain domain, const std::vector<Word>& words) {
  return hash::hash_all({domain, 1, words.size(), false,
                         [&](size_t, Word* out) { std::ranges::copy(words, out); }})[0];
}

int32_t digit_on(const Grid& grid, int32_t value) {
  const int32_t digit = value >> grid.step_log2;
  if (digit * (1 << grid.step_log2) != value || digit < grid.least_digit() ||
      digit > grid.greatest_digit()) {
    throw Error(ErrorKind::kDamaged, "a centroid or codeword does not lie on its grid");
  }
  return digit;
}

}  // namespace

std::vector<Word> hash_codes(const Manifest& manifest, std::span<const ListContent> lists) {
  const Layout layout(manifest);
  const uint64_t pq_m = manifest.shape.pq_m;
  const auto write = [&](size_t i, Word* out) {
    pack_codes(
        layout, pq_m, lists[i].slots.size(), [](uint64_t) { return 1; },
        [&](uint64_t slot, uint64_t m) { return lists[i].codes[slot * pq_m + m]; }, out);
  };
  return hash::hash_all({kCodes, lists.size(), 2 * layout.code_blocks, false, write});
}

std::vector<Word> hash_attribute(const Manifest& manifest, size_t attribute,
                                 std::span<const ListContent> lists) {
  const auto write = [&](size_t i, Word* out) {
    for (size_t c = 0; !lists[i].slots.empty() && c < lists[i].cells[attribute].size(); ++c) {
      element_of(out, c) = Fp(lists[i].cells[attribute][c]);
    }
  };
  const uint64_t blocks = Layout(manifest).attribute_blocks(manifest.attributes[attribute].type);
  return hash::hash_all({kAttribute, lists.size(), 2 * blocks, false, write});
}

void hash_leaves(const Manifest& manifest, std::span<const Word> codes,
                 std::span<ListDigests> digests) {
  const size_t attributes = manifest.attributes.size();
  const std::vector<Word> contents =
      hash::hash_all({kContents, digests.size(), 1 + attributes, false, [&](size_t i, Word* out) {
                        out[0] = codes[i];
                        for (size_t a = 0; a < attributes; ++a) {
                          out[1 + a] = hash::to_word(digests[i][kFirstAttributeDigest + a]);
                        }
                      }});
  const std::vector<Word> leaves =
      hash::hash_all({kListLeaf, digests.size(), 2, false, [&](size_t i, Word* out) {
                        out[0] = hash::to_word(digests[i][kItemsRootDigest]);
                        out[1] = contents[i];
                      }});
  for (size_t i = 0; i < digests.size(); ++i) digests[i][0] = hash::to_bytes(leaves[i]);
}

std::vector<Bytes32> hash_vectors(const Manifest& manifest, std::span<const int16_t> digits) {
  const Layout layout(manifest);
  const size_t dimension = manifest.shape.dimension;
  const auto write = [&](size_t i, Word* out) {
    pack(layout.vector, dimension, [&](uint64_t j) { return digits[i * dimension + j]; }, out);
  };
  std::vector<Bytes32> digests;
  digests.reserve(digits.size() / dimension);
  for (const Word& digest : hash::hash_all(
           {kVector, digits.size() / dimension, 2 * layout.vector_blocks, false, write})) {
    digests.push_back(hash::to_bytes(digest));
  }
  return digests;
}

size_t digest_count(const Manifest& manifest, size_t fill) {
  return kFirstAttributeDigest + manifest.attributes.size() +
         ceil_div(fill, uint64_t{1} << std::min(kBranchLevel, Layout(manifest).item_depth));
}

std::vector<ListDigests> commit_lists(const Manifest& manifest,
                                      std::span<const ListContent> lists) {
  std::vector<std::vector<Word>> attributes(manifest.attributes.size());
  for (size_t a = 0; a < attributes.size(); ++a) attributes[a] = hash_attribute(manifest, a, lists);

  const EmptySlot empty(manifest);
  const uint32_t depth = Layout(manifest).item_depth;
  std::vector<ListDigests> digests(lists.size());
  parallel_for(lists.size(), [&](size_t i) {
    const Tree items = slot_tree(lists[i].slots, empty, depth);
    ListDigests& own = digests[i];
    own = {{}, hash::to_bytes(items.root())};
    for (const std::vector<Word>& words : attributes) own.push_back(hash::to_bytes(words[i]));
    const size_t count = digest_count(manifest, lists[i].slots.size());
    for (size_t branch = 0; own.size() < count; ++branch) {
      own.push_back(hash::to_bytes(items.node(empty.branch_level, branch)));
    }
  });
  hash_leaves(manifest, hash_codes(manifest, lists), digests);
  return digests;
}

Bytes32 commit_training(const Manifest& manifest, const index::QuantizerView& quantizer) {
  const Layout layout(manifest);
  const Shape& shape = manifest.shape;
  const size_t dimension = shape.padded_dimension();
  const auto centroid = [&](size_t i, Word* out) {
    const auto digit = [&](uint64_t j) {
      return digit_on(manifest.grids.centroid, quantizer.centroids[i * dimension + j]);
    };
    pack(layout.centroid, dimension, digit, out);
  };
  const auto codewords = [&](size_t k, Word* out) {
    const auto digit = [&](uint64_t j) {
      return digit_on(manifest.grids.codeword, quantizer.codebooks[codeword_index(shape, k, j)]);
    };
    pack(layout.codeword, dimension, digit, out);
  };
  std::vector<Word> digests =
      hash::hash_all({kCentroid, shape.n_list, 2 * layout.centroid_blocks, false, centroid});
  std::ranges::copy(
      hash::hash_all({kCodewords, shape.pq_k, 2 * layout.codeword_blocks, false, codewords}),
      std::back_inserter(digests));
  return hash::to_bytes(hash_words(kTraining, digests));
}

void commit_roots(Manifest& manifest, const Bytes32& training, std::span<const Bytes32> list_leaves,
                  const Bytes32& salt) {
  const Tree lists(hash::to_words(list_leaves), {}, Layout(manifest).list_depth, kListNode);
  manifest.root_mk = hash::to_bytes(hash_words(kRootMk, {hash::to_word(salt), lists.root()}));
  manifest.root_cb =
      hash::to_bytes(hash_words(kRootCb, {hash::to_word(salt), hash::to_word(training)}));
}

}  // namespace v3db::commitment::format2
