#include <fmt/core.h>

#include "service/fields.h"
#include "service/routes.h"

namespace v3db::service {
namespace {

SearchOptions read_search_options(const Context& context, const Fields& fields) {
  const Limits& limits = context.limits;
  SearchOptions options;
  options.k = fields.count("k", kMaxK).value_or(std::min(options.k, limits.k));
  options.n_probe = fields.count("n_probe", kMaxLists);
  options.version = fields.count("version", kMaxVersion);
  options.nonce = fields.text("nonce");
  if (options.k > limits.k) {
    throw Failure(Code::kOverLimit,
                  fmt::format("k is {}, but this service allows at most {}", options.k, limits.k));
  }
  if (options.n_probe > limits.n_probe) {
    const uint32_t promised = info_of(context.collection, options.version).manifest.n_probe;
    if (options.n_probe > promised) {
      throw Failure(Code::kOverLimit,
                    fmt::format("n_probe is {}, but this service allows at most {}",
                                *options.n_probe, std::max(limits.n_probe, promised)));
    }
  }
  return options;
}

template <class Search>
auto run_search(const Context& context, const SearchOptions& options, const Search& search) {
  try {
    return search();
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kBadInput) throw Failure(Code::kInvalid, error.what());
    if (error.kind() == ErrorKind::kNotFound && options.version) {
      fail_absent(context.collection, *options.version);
    }
    // The collection's own words would give away how many items it holds.
    if (error.kind() == ErrorKind::kTooLarge) {
      throw Failure(Code::kOverLimit, "no proof could hold this search: lower k or n_probe");
    }
    throw;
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
  const Fields fields(body, "the search", {"query", "k", "n_probe", "version", "nonce"});
  std::vector<double> query;
  append_vector(fields.required("query"), "\"query\"", query);
  const SearchOptions options = read_search_options(context, fields);
  const Answer answer =
      run_search(context, options, [&] { return context.collection.search(query, options); });
  Response response = json_response(answer_text(context, answer));
  ++context.answers_signed;
  return response;
}

Response search_batch(Context& context, const Request& request) {
  const json::Value body = parse_body(request);
  const Fields fields(body, "the search", {"queries", "k", "n_probe", "version", "nonce"});
  const auto rows = fields.list("queries", context.limits.batch_queries);
  const size_t dimension = rows.front().items().size();
  std::vector<double> queries;
  for (size_t i = 0; i < rows.size(); ++i) {
    if (append_vector(rows[i], fmt::format("query {}", i), queries) != dimension) {
      throw Failure(Code::kInvalid, fmt::format("query {} and query 0 differ in length", i));
    }
  }
  const SearchOptions options = read_search_options(context, fields);
  if (rows.size() > 1 && rows.size() * options.k > kMaxBatchHits) {
    throw Failure(Code::kOverLimit,
                  fmt::format("queries times k may be at most {}: split the batch", kMaxBatchHits));
  }
  const std::vector<Answer> answers = run_search(context, options, [&] {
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
