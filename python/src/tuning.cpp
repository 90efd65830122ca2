// v3db/tuning.h. Reports leave as tuples in the order of the fields of their classes in _tuning.py.
#include "v3db/tuning.h"

#include <nanobind/ndarray.h>

#include "convert.h"

namespace v3db::python {
namespace {

// None gives no rows.
Queries queries_in(const nb::dict& given, const char* key, const char* name) {
  using Rows = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
  if (given[key].is_none()) return {name};
  const auto rows = nb::cast<Rows>(given[key]);
  return {name, static_cast<uint32_t>(rows.shape(1)), {rows.data(), rows.data() + rows.size()}};
}

Judgements judgements_in(const nb::dict& given) {
  if (const auto path = option<std::filesystem::path>(given, "qrels_file")) {
    return released([&] { return read_judgements(*path); });
  }
  Judgements judgements;
  for (const nb::handle line : nb::cast<nb::list>(given["qrels"])) {
    judgements[text_of(nb::object(line[0]))][text_of(nb::object(line[1]))] =
        nb::cast<double>(line[2]);
  }
  return judgements;
}

nb::tuple evaluate_collection(const Collection& collection, const nb::dict& given) {
  Queries queries = queries_in(given, "queries", "the queries");
  queries.ids = texts_of(nb::object(given["query_ids"]));
  const Queries truth = queries_in(given, "ground_truth", "the ground truth");
  const auto filter = option<std::string>(given, "filter");
  EvalOptions options{.cutoffs = {},
                      .version = option<uint64_t>(given, "version"),
                      .n_probe = option<uint32_t>(given, "n_probe"),
                      .rerank = option<uint32_t>(given, "rerank"),
                      .filter = filter ? or_throw(filter_from_json(*filter)) : std::nullopt,
                      .max_probe = option<uint32_t>(given, "max_probe"),
                      .ground_truth = given["ground_truth"].is_none() ? nullptr : &truth,
                      .judgements = judgements_in(given),
                      .recall = nb::cast<bool>(given["recall"]),
                      .progress = progress_of(nb::object(given["progress"]))};
  for (const nb::handle k : nb::cast<nb::list>(given["k"])) {
    options.cutoffs.push_back(nb::cast<uint32_t>(k));
  }
  const Evaluation result = released([&] { return evaluate(collection, queries, options); });

  const nb::dict recall_at;
  for (const auto& [k, recall] : result.recall_at) recall_at[nb::int_(k)] = recall;
  const Evaluation::Widened widening =
      result.widening.value_or(Evaluation::Widened{static_cast<double>(result.n_probe)});
  const auto score = [&](double mean) {
    return result.judged_queries > 0 ? std::optional(mean) : std::nullopt;
  };
  return nb::make_tuple(result.info.version, result.queries, result.n_probe, result.rerank,
                        result.top10_recall, recall_at, widening.mean_probed, widening.widened,
                        widening.limited, result.judged_queries, score(result.ranking.hit),
                        score(result.ranking.mrr), score(result.ranking.ndcg));
}

nb::tuple tune_sizes(Source& source, const nb::dict& given) {
  const Queries queries = queries_in(given, "queries", "the array");
  const TuneOptions options{.metric = metric_of(nb::cast<std::string>(given["metric"])),
                            .index_format = option<uint32_t>(given, "index_format"),
                            .k = nb::cast<uint32_t>(given["k"]),
                            .sample = nb::cast<uint64_t>(given["sample"]),
                            .count = option<uint64_t>(given, "count"),
                            .queries = given["queries"].is_none() ? nullptr : &queries,
                            .seed = nb::cast<uint64_t>(given["seed"]),
                            .skip_zero_vectors = nb::cast<bool>(given["skip_zero_vectors"]),
                            .recall = option<double>(given, "recall"),
                            .target_recall = option<double>(given, "target_recall"),
                            .max_prove_seconds = option<double>(given, "max_prove_seconds"),
                            .progress = progress_of(nb::object(given["progress"]))};
  const Tuning tuning = released([&] { return tune(*source.rows, options); });
  const auto fields_of = [](const TunedSizes& c) {
    return nb::make_tuple(c.shape.n_list, c.n_probe, c.shape.capacity, c.shape.pq_m, c.shape.pq_k,
                          c.rerank, c.top10_recall, c.recall_at_k, c.prove_seconds, c.proof_bytes,
                          c.memory_bytes, c.efficient);
  };
  const IndexOptions& index = tuning.index;
  const nb::dict sizes;
  for (const auto& [name, size] : {std::pair{"n_list", index.n_list},
                                   {"n_probe", index.n_probe},
                                   {"capacity", index.capacity},
                                   {"pq_m", index.pq_m},
                                   {"pq_k", index.pq_k},
                                   {"rerank", index.rerank}}) {
    if (size) sizes[name] = *size;
  }
  if (index.recall) sizes["recall"] = *index.recall;
  return nb::make_tuple(tuning.count, tuning.sampled, tuning.queries,
                        list_of(tuning.candidates, fields_of), tuning.chosen, sizes,
                        str_of(to_svg(tuning)));
}

}  // namespace

void bind_tuning(nb::module_& module) {
  module.def("evaluate", evaluate_collection).def("tune", tune_sizes);
}

}  // namespace v3db::python
