#include <algorithm>
#include <string>

#include "base/parallel.h"
#include "collection/state.h"
#include "spec/encoding.h"

namespace v3db {
namespace {

// What all the queries of one call share.
class Request {
 public:
  // `time_ms` is a reading time from before `reading` was taken.
  Request(const SearchOptions& options, int64_t time_ms, collection::Reading reading)
      : options_(options),
        reading_(std::move(reading)),
        time_ms_(std::max(time_ms, version().entry().time_ms)),
        n_probe_(options.n_probe.value_or(manifest().n_probe)) {
    if (options.k < 1 || options.k > kMaxK) {
      throw Error(ErrorKind::kBadInput, "k is " + std::to_string(options.k) +
                                            ", but must be from 1 to " + std::to_string(kMaxK));
    }
    if (n_probe_ < manifest().n_probe || n_probe_ > manifest().shape.n_list) {
      throw Error(ErrorKind::kBadInput, "n_probe is " + std::to_string(n_probe_) +
                                            ", but must be from the promised " +
                                            std::to_string(manifest().n_probe) + " to n_list, " +
                                            std::to_string(manifest().shape.n_list));
    }
    if (options.nonce && !options.sign) {
      throw Error(ErrorKind::kBadInput, "a nonce needs a signed answer");
    }
    version().require_provable(n_probe_, options.k);
    if (options.sign) signer_ = &reading_.head->signer();
  }

  const collection::Version& version() const { return *reading_.version; }
  const Manifest& manifest() const { return version().root().manifest; }
  uint32_t n_probe() const { return n_probe_; }

  Result<std::vector<int32_t>> encode(std::span<const double> query) const {
    return encode_query(query, manifest().shape, manifest().metric, manifest().scale_log2);
  }

  Answer answer(std::span<const double> query, std::span<const index::Neighbor> neighbors) const {
    Answer answer{version().entry().commitment,
                  manifest(),
                  {query.begin(), query.end()},
                  options_.k,
                  n_probe_,
                  version().hits_of(neighbors),
                  std::nullopt};
    if (signer_ != nullptr) {
      signer_->sign_answer(answer, version().version(), time_ms_, options_.nonce);
    }
    return answer;
  }

 private:
  const SearchOptions& options_;
  collection::Reading reading_;
  int64_t time_ms_;
  uint32_t n_probe_;
  const auditing::Signer* signer_ = nullptr;
};

}  // namespace

Answer Collection::search(std::span<const double> query, const SearchOptions& options) const {
  const int64_t time_ms = options.sign ? state_->folder().reading_time_ms() : 0;
  const Request request(options, time_ms, state_->read(options.version));
  const std::vector<int32_t> encoded = or_throw(request.encode(query));
  return request.answer(query,
                        request.version().searcher().search(encoded, options.k, request.n_probe()));
}

std::vector<Answer> Collection::search_batch(std::span<const double> queries, size_t dimension,
                                             const SearchOptions& options) const {
  if (dimension == 0 || queries.size() % dimension != 0) {
    throw Error(ErrorKind::kBadInput, std::to_string(queries.size()) +
                                          " values are not whole queries of " +
                                          std::to_string(dimension) + " dimensions");
  }
  const int64_t time_ms = options.sign ? state_->folder().reading_time_ms() : 0;
  const Request request(options, time_ms, state_->read(options.version));
  const size_t count = queries.size() / dimension;
  const auto query = [&](size_t i) { return queries.subspan(i * dimension, dimension); };

  std::vector<Result<std::vector<int32_t>>> results(count, std::vector<int32_t>());
  parallel_for(count, [&](size_t i) { results[i] = request.encode(query(i)); });
  std::vector<int32_t> encoded;
  for (size_t i = 0; i < count; ++i) {
    if (!results[i].ok()) {
      throw Error(ErrorKind::kBadInput, "query " + std::to_string(i) + ": " + results[i].message());
    }
    encoded.insert(encoded.end(), results[i]->begin(), results[i]->end());
  }
  const auto neighbors =
      request.version().searcher().search_batch(encoded, options.k, request.n_probe());
  std::vector<Answer> answers(count);
  parallel_for(count, [&](size_t i) { answers[i] = request.answer(query(i), neighbors[i]); });
  return answers;
}

}  // namespace v3db
