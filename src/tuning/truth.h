// The true neighbours of an evaluation's queries, by id.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "tuning/exact.h"
#include "v3db/tuning.h"

namespace v3db::tuning {

class Truth {
 public:
  // From options.ground_truth, or else from a scan. `collection` must outlive this.
  Truth(const Collection& collection, const Info& info, const Queries& queries,
        const EvalOptions& options);

  const std::string& nearest(size_t query) const { return ids_[query].front(); }
  // The share of the true 10 nearest that are among the hits. After a scan, a hit that ties with
  // the tenth counts as well. None if the ground truth's rows are too short.
  std::optional<double> share_found(size_t query, std::span<const Hit> hits) const;

 private:
  void read(const Queries& ground_truth, size_t query_count);
  void scan(const Queries& queries, const EvalOptions& options);

  const Collection& collection_;
  Info info_;
  std::vector<std::vector<std::string>> ids_;  // for each query, from 1 to 10
  bool has_ten_ = true;                        // or all that there are
  std::optional<ExactSearch> exact_;
  std::vector<std::vector<index::NearRow>> found_;
};

}  // namespace v3db::tuning
