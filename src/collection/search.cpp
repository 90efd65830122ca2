#include <algorithm>
#include <string>

#include "base/parallel.h"
#include "collection/limits.h"
#include "collection/state.h"
#include "spec/encoding.h"
#include "spec/filter_program.h"
#include "spec/request.h"
#include "store/clock.h"

namespace v3db {
namespace {

constexpr size_t kQueriesBetweenReports = 1024;

[[noreturn]] void refuse_search(const Message& why) { throw Error(ErrorKind::kBadInput, why); }

// What all the queries of one call share.
class Request {
 public:
  // `time_ms` is a reading time from before `reading` was taken.
  Request(const SearchOptions& options, int64_t time_ms, collection::Reading reading)
      : options_(options),
        reading_(std::move(reading)),
        time_ms_(std::max(time_ms, version().entry().time_ms)),
        sizes_{{},
               options.k,
               options.n_probe.value_or(manifest().n_probe),
               options.rerank.value_or(default_rerank(manifest(), options.k))} {
    check_sizes();
    if (options.filter) take_filter(*options.filter);
    if ((options.nonce || options.question) && !options.sign) {
      refuse_search(
          Message::of("a {} needs a signed answer", options.nonce ? "nonce" : "question"));
    }
    collection::require_provable_search(workload(sizes_.n_probe), manifest());
    if (options.sign) signer_ = &reading_.head->signer();
  }
  Request(const Request&) = delete;
  Request& operator=(const Request&) = delete;

  const collection::Version& version() const { return *reading_.version; }
  const Manifest& manifest() const { return version().manifest(); }
  const index::Searcher& searcher() const { return version().searcher(options_.sign); }

  Result<std::vector<int32_t>> encode(std::span<const double> query) const {
    return encode_query(query, manifest().shape, manifest().metric, manifest().scale_log2);
  }

  index::SearchRequest for_index(std::span<const int32_t> encoded) const {
    index::SearchRequest request = sizes_;
    request.query = encoded;
    return request;
  }

  Answer answer(std::span<const double> query, const index::SearchResult& found) const {
    if (found.probed != sizes_.n_probe) {
      collection::require_provable_search(workload(found.probed), manifest());
    }
    Answer answer{version().entry().commitment,
                  manifest(),
                  {query.begin(), query.end()},
                  sizes_.k,
                  sizes_.n_probe,
                  version().hits_of(found.neighbors),
                  std::nullopt,
                  sizes_.rerank,
                  filter_};
    if (filter_) answer.widening = {sizes_.max_probe, found.probed, found.limited};
    if (manifest().format >= 2) answer.salt = commitment::random_salt();
    if (signer_ != nullptr) {
      version().require_committed(answer.hits, found.neighbors);
      signer_->sign_answer(
          answer, version().version(), time_ms_, options_.nonce,
          {!options_.version, options_.provable_for_ms.value_or(kDefaultProofWindowMs),
           options_.question});
    }
    return answer;
  }

 private:
  // Of the largest answer that scans that many lists.
  circuit::Workload workload(uint32_t lists) const {
    const uint64_t hits = manifest().format == 1 ? version().root().count : kMaxK;
    circuit::Workload job =
        circuit::Workload::of(manifest(), lists, std::min<uint64_t>(sizes_.k, hits), sizes_.rerank);
    if (program_) job.filter = program_->form;
    return job;
  }

  void require_format2(const char* option) const {
    if (manifest().format >= 2) return;
    refuse_search(Message::of("{} needs format 2, but version {} is of format 1. {} changes that",
                              Option(option), version().version(), Option("upgrade()")));
  }

  void check_sizes() const {
    if (sizes_.k < 1 || sizes_.k > kMaxK) {
      refuse_search(Message::of("k is {}, but must be from 1 to {}", sizes_.k, kMaxK));
    }
    if (sizes_.n_probe < manifest().n_probe || sizes_.n_probe > manifest().shape.n_list) {
      refuse_search(Message::of("n_probe is {}, but must be from the promised {} to n_list, {}",
                                sizes_.n_probe, manifest().n_probe, manifest().shape.n_list));
    }
    if (sizes_.rerank > 0) require_format2("rerank");
    if (sizes_.rerank > 0 && !manifest().grids.has_vectors()) {
      refuse_search(Message::of("an imported index has no vectors to re-rank by. Leave out {}",
                                Option("rerank")));
    }
    if (sizes_.rerank < manifest().rerank || sizes_.rerank > kMaxK) {
      refuse_search(Message::of("rerank is {}, but must be from the promised {} to {}",
                                sizes_.rerank, manifest().rerank, kMaxK));
    }
  }

  void take_filter(const Filter& filter) {
    require_format2("filter");
    or_throw(validate(filter, manifest().attributes));
    sizes_.filter = &program_.emplace(filter_.emplace(canonical(filter)), manifest().attributes);
    const Shape& shape = manifest().shape;
    sizes_.max_probe = options_.max_probe ? *options_.max_probe
                                          : collection::affordable_lists(workload(sizes_.n_probe));
    if (sizes_.max_probe < sizes_.n_probe || sizes_.max_probe > shape.n_list) {
      refuse_search(Message::of("max_probe is {}, but must be from n_probe, {}, to n_list, {}",
                                sizes_.max_probe, sizes_.n_probe, shape.n_list));
    }
  }

  const SearchOptions& options_;
  collection::Reading reading_;
  int64_t time_ms_;
  index::SearchRequest sizes_;  // without a query
  std::optional<Filter> filter_;
  std::optional<FilterProgram> program_;
  const auditing::Signer* signer_ = nullptr;
};

}  // namespace

Answer Collection::search(std::span<const double> query, const SearchOptions& options) const {
  const int64_t time_ms = options.sign ? reading_time_ms(state_->folder()) : 0;
  const Request request(options, time_ms, state_->read(options.version));
  const std::vector<int32_t> encoded = or_throw(request.encode(query));
  return request.answer(query, request.searcher().search(request.for_index(encoded)));
}

std::vector<Answer> Collection::search_batch(std::span<const double> queries, size_t dimension,
                                             const SearchOptions& options) const {
  if (dimension == 0 || queries.size() % dimension != 0) {
    refuse_search(
        Message::of("{} values are not whole queries of {} dimensions", queries.size(), dimension));
  }
  const int64_t time_ms = options.sign ? reading_time_ms(state_->folder()) : 0;
  const Request request(options, time_ms, state_->read(options.version));
  std::vector<Answer> answers(queries.size() / dimension);
  for (size_t first = 0; first < answers.size(); first += kQueriesBetweenReports) {
    const size_t count = std::min(kQueriesBetweenReports, answers.size() - first);
    const auto query = [&](size_t i) {
      return queries.subspan((first + i) * dimension, dimension);
    };
    std::vector<Result<std::vector<int32_t>>> results(count, std::vector<int32_t>());
    parallel_for(count, [&](size_t i) { results[i] = request.encode(query(i)); });
    std::vector<int32_t> encoded;
    for (size_t i = 0; i < count; ++i) {
      if (!results[i].ok())
        refuse_search(Message::of("query {}: {}", first + i, results[i].message()));
      encoded.insert(encoded.end(), results[i]->begin(), results[i]->end());
    }
    const std::vector<index::SearchResult> found =
        request.searcher().search_batch(request.for_index(encoded));
    parallel_for(count, [&](size_t i) { answers[first + i] = request.answer(query(i), found[i]); });
    report(options.progress, "searching", first + count, answers.size());
  }
  return answers;
}

}  // namespace v3db
