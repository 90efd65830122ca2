#include <fmt/format.h>

#include <algorithm>

#include "service/fields.h"
#include "service/routes.h"

namespace v3db::service {
namespace {

void require_within(const char* key, std::optional<uint32_t> asked, uint32_t most) {
  if (asked <= most) return;
  throw Failure(Code::kOverLimit,
                fmt::format("{} is {}, but this service allows at most {}", key, *asked, most));
}

void fit_to_manifest(const Context& context, const Fields& fields, SearchOptions& options) {
  const Limits& limits = context.limits;
  const Manifest manifest = info_of(context.collection, options.version).manifest;
  options.filter = fields.filter(manifest);
  require_within("n_probe", options.n_probe, std::max(limits.n_probe, manifest.n_probe));
  require_within("rerank", options.rerank, std::max(limits.rerank, manifest.rerank));
  const uint32_t widest = std::max(limits.max_probe, options.n_probe.value_or(manifest.n_probe));
  require_within("max_probe", options.max_probe, widest);
  if (options.filter && !options.max_probe && widest < manifest.shape.n_list) {
    options.max_probe = widest;
  }
  options.provable_for_ms = context.retention.window_for(options.version);
  if (manifest.format != kManifestFormat && options.version && options.provable_for_ms == 0) {
    throw Failure(Code::kPruned, fmt::format("version {} is about to be pruned", *options.version));
  }
}

SearchOptions read_search_options(const Context& context, const Fields& fields) {
  const Limits& limits = context.limits;
  SearchOptions options;
  options.k = fields.count("k", kMaxK).value_or(std::min(options.k, limits.k));
  options.n_probe = fields.count("n_probe", kMaxLists);
  options.version = fields.count("version", kMaxVersion);
  options.nonce = fields.text("nonce");
  options.question = fields.text("question");
  options.rerank = fields.count("rerank", kMaxK, 0);
  options.max_probe = fields.count("max_probe", kMaxLists);
  require_within("k", options.k, limits.k);
  // Most searches need no look at the manifest.
  if (options.version || options.n_probe > limits.n_probe || options.rerank > limits.rerank ||
      options.max_probe || fields.find("filter") != nullptr) {
    fit_to_manifest(context, fields, options);
  } else {
    options.provable_for_ms = context.retention.window_for({});
  }
  return options;
}

using Search = std::function<std::vector<Answer>(const SearchOptions&)>;

std::vector<Answer> run_search(const Context& context, const SearchOptions& options,
                               const Search& search) {
  try {
    return search(options);
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kBadInput) throw Failure(Code::kInvalid, error.message());
    if (error.kind() == ErrorKind::kNotFound && options.version) {
      info_of(context.collection, options.version);
      throw Failure(Code::kPruned, "an item that this search would return has been erased");
    }
    // The collection's own words would give away how many items it holds.
    if (error.kind() == ErrorKind::kTooLarge) {
      throw Failure(Code::kOverLimit, "no proof could hold this search: lower k or n_probe");
    }
    throw;
  }
}

// An answer of format 2 promises a proof, so none leaves that would be too large to prove. A filter
// whose request sets no limit then widens less.
std::vector<Answer> provable_answers(Context& context, const Fields& fields, const Search& search) {
  const uint64_t budget =
      context.limits.proof_memory != 0 ? context.limits.proof_memory : UINT64_MAX - 1;
  const auto is_too_large = [&](const Answer& answer) {
    return context.allowances.of(context.collection, answer) > budget;
  };
  for (SearchOptions options = read_search_options(context, fields);;) {
    std::vector<Answer> answers = run_search(context, options, search);
    if (answers.front().manifest.format == kManifestFormat) return answers;
    const auto large = std::ranges::find_if(answers, is_too_large);
    if (large == answers.end()) {
      context.retention.record_promise(answers.back().attestation->prove_until_ms);
      return answers;
    }
    const uint32_t probed = large->widening.value_or(Widening()).probed;
    if (fields.find("max_probe") != nullptr || probed <= large->n_probe) {
      throw Failure(Code::kOverLimit,
                    "this service has too little memory to prove this search: lower k, n_probe, "
                    "rerank or max_probe, or ask the operator");
    }
    options.max_probe = std::max(probed / 2, large->n_probe);
  }
}

std::string answer_text(const Context& context, const Answer& answer) {
  std::string text = to_json(answer);
  if (text.size() > context.limits.answer_bytes()) {
    throw Failure(Code::kOverLimit,
                  fmt::format("an answer may take at most {} bytes, so that it can be challenged: "
                              "lower k",
                              context.limits.answer_bytes()));
  }
  return text;
}

}  // namespace

Response search(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const Fields fields(
      body, "the search",
      {"query", "k", "n_probe", "version", "nonce", "filter", "rerank", "max_probe", "question"});
  std::vector<double> query;
  append_vector(fields.required("query"), "\"query\"", query);
  const std::vector<Answer> answers = provable_answers(context, fields, [&](const auto& options) {
    std::vector<Answer> one;
    one.push_back(context.collection.search(query, options));
    return one;
  });
  Response response = json_response(answer_text(context, answers.front()));
  ++context.answers_signed;
  return response;
}

Response search_batch(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const Fields fields(
      body, "the search",
      {"queries", "k", "n_probe", "version", "nonce", "filter", "rerank", "max_probe", "question"});
  const auto rows = fields.list("queries", context.limits.batch_queries);
  const size_t dimension = rows.front().items().size();
  std::vector<double> queries;
  for (size_t i = 0; i < rows.size(); ++i) {
    if (append_vector(rows[i], fmt::format("query {}", i), queries) != dimension) {
      throw Failure(Code::kInvalid, fmt::format("query {} and query 0 differ in length", i));
    }
  }
  const std::vector<Answer> answers = provable_answers(context, fields, [&](const auto& options) {
    if (rows.size() > 1 && rows.size() * options.k > kMaxBatchHits) {
      throw Failure(
          Code::kOverLimit,
          fmt::format("queries times k may be at most {}: split the batch", kMaxBatchHits));
    }
    return context.collection.search_batch(queries, dimension, options);
  });

  json::Writer out;
  out.begin_object().key("answers").begin_array();
  size_t bytes = 0;
  for (const Answer& answer : answers) {
    const std::string text = answer_text(context, answer);
    bytes += text.size();
    if (bytes > context.limits.batch_answer_bytes()) {
      throw Failure(Code::kOverLimit,
                    fmt::format("a batch's answers may take at most {} bytes: split it",
                                context.limits.batch_answer_bytes()));
    }
    out.raw(text);
  }
  context.answers_signed += answers.size();
  return json_response(out.end_array().end_object().take());
}

}  // namespace v3db::service
