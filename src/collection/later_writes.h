// What writers did between two versions of one training, as the update that would do it again.
#pragma once

#include <string>
#include <vector>

#include "store/snapshot.h"
#include "v3db/vectors.h"

namespace v3db::collection {

// Its rows are the items that are new or changed. Both versions have their source vectors, hold no
// erased item, and outlive it.
class LaterWrites final : public VectorSource {
 public:
  LaterWrites(const store::Snapshot& before, const store::Snapshot& after);

  const std::vector<std::string>& removed() const { return removed_; }

  std::string name() const override { return "the items that were written meanwhile"; }
  uint32_t dimension() const override { return after_.shape().dimension; }
  std::optional<uint64_t> size_hint() const override { return rows_.size(); }
  bool next(VectorBatch& batch) override;

 private:
  const store::Snapshot& after_;
  std::vector<std::string> removed_;
  std::vector<uint64_t> rows_;  // of `after_`
  size_t read_ = 0;
};

}  // namespace v3db::collection
