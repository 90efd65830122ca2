// Generated rows, and short ways to put them in a collection.
#pragma once

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "v3db/collection.h"

namespace v3db::test {

// A source that checks nothing, and gives its rows in several batches.
class Corpus : public VectorSource {
 public:
  // Row i is the same in every corpus, and has the id "doc-i". Every third row has no payload.
  Corpus(size_t first, size_t count, uint32_t dimension = 8) : dimension_(dimension) {
    for (size_t row = first; row < first + count; ++row) {
      for (uint32_t i = 0; i < dimension; ++i) {
        values.push_back(static_cast<float>(scrambled(row * dimension + i) % 2001) / 1000 - 1);
      }
      ids.push_back("doc-" + std::to_string(row));
      payloads.emplace_back();
      if (row % 3 != 0) payloads.back() = "text of <" + std::to_string(row) + ">";
    }
  }

  std::string name() const override { return "corpus"; }
  uint32_t dimension() const override { return dimension_; }
  bool next(VectorBatch& batch) override {
    batch = {std::min<size_t>(500, values.size() / dimension_ - read_)};
    for (const size_t end = read_ + batch.rows; read_ < end; ++read_) {
      batch.values.insert(batch.values.end(), row(read_).begin(), row(read_).end());
      if (!ids.empty()) batch.ids.push_back(ids[read_]);
      batch.payloads.push_back(payloads[read_]);
      if (!attributes.empty()) batch.attributes.push_back(attributes[read_]);
    }
    if (batch.rows == 0) read_ = 0;
    return batch.rows > 0;
  }

  std::span<float> row(size_t i) { return std::span(values).subspan(i * dimension_, dimension_); }
  std::vector<double> query(size_t i) { return {row(i).begin(), row(i).end()}; }
  Item item(size_t i) {
    return {ids[i],
            payloads[i],
            {row(i).begin(), row(i).end()},
            attributes.empty() ? Attributes() : attributes[i]};
  }

  std::vector<float> values;
  std::vector<std::string> ids;
  std::vector<std::optional<std::string>> payloads;
  std::vector<Attributes> attributes;

 private:
  static uint64_t scrambled(uint64_t word) {
    for (int round = 0; round < 3; ++round) word = (word ^ word >> 32) * 0x9e3779b97f4a7c15 + 1;
    return word >> 32;
  }

  uint32_t dimension_;
  size_t read_ = 0;
};

// The same rows, with the attributes of labelled_shape(). Every seventh has no year.
inline Corpus labelled(size_t first, size_t count, uint32_t dimension = 8) {
  Corpus corpus(first, count, dimension);
  for (size_t row = first; row < first + count; ++row) {
    Attributes& each = corpus.attributes.emplace_back();
    each["tenant"] = "tenant <" + std::to_string(row % 100) + ">";
    each["public"] = row % 2 == 0;
    if (row % 7 != 0) each["year"] = static_cast<int64_t>(2000 + row % 25);
  }
  return corpus;
}

// Quick to train and to prove.
inline BuildOptions small_shape(uint32_t n_list = 4, uint32_t format = 1) {
  BuildOptions options{.index = {.n_list = n_list, .n_probe = 2, .pq_m = 4, .pq_k = 16},
                       .index_format = format};
  if (format >= 2) options.index.rerank = 32;
  return options;
}

inline BuildOptions labelled_shape(uint32_t n_list = 4) {
  BuildOptions options = small_shape(n_list, 2);
  options.attributes = {{"tenant", AttributeType::kKeyword},
                        {"year", AttributeType::kInt},
                        {"public", AttributeType::kBool}};
  return options;
}

inline Collection built(const std::filesystem::path& folder, Corpus corpus,
                        const BuildOptions& options = small_shape()) {
  Collection::build(folder, corpus, options);
  return Collection::open(folder);
}

inline WriteReport add(Collection& collection, Corpus corpus, UpdateOptions options = {}) {
  options.add = &corpus;
  return collection.update(options);
}

}  // namespace v3db::test
