// v3db::Collection. Options arrive as dicts, and reports leave as tuples in the order of the fields
// of their classes in _values.py.
#include "v3db/collection.h"

#include <nanobind/ndarray.h>

#include "convert.h"
#include "v3db/json.h"
#include "v3db/prove_batches.h"
#include "v3db/text.h"

namespace v3db::python {
namespace {

using Path = std::filesystem::path;
using Matrix = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

template <class T>
using Flat = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;

template <class Array>
auto elements_of(const Array& array) {
  return std::span(array.data(), array.size());
}

bool flag(const nb::dict& options, const char* name) { return nb::cast<bool>(options[name]); }

std::string text(const nb::dict& options, const char* name) {
  return option<std::string>(options, name).value_or("");
}

// The dict keeps the callback alive.
Progress progress_in(const nb::dict& options) {
  return progress_of(nb::object(options["progress"]));
}

IndexOptions index_options(const nb::dict& given) {
  return {option<uint32_t>(given, "n_list"),   option<uint32_t>(given, "n_probe"),
          option<uint32_t>(given, "capacity"), option<uint32_t>(given, "pq_m"),
          option<uint32_t>(given, "pq_k"),     option<uint64_t>(given, "seed"),
          option<uint32_t>(given, "rerank"),   option<double>(given, "recall")};
}

std::vector<AttributeChange> changes_in(const nb::dict& given) {
  std::vector<AttributeChange> changes;
  for (const nb::handle change : nb::cast<nb::list>(given["set_attributes"])) {
    changes.push_back({text_of(nb::object(change[0])), attributes_of(nb::object(change[1])),
                       texts_of(nb::object(change[2]))});
  }
  return changes;
}

std::optional<Filter> filter_in(const nb::dict& given, const char* name) {
  const auto json = option<std::string>(given, name);
  return json ? or_throw(filter_from_json(*json)) : std::nullopt;
}

ProveOptions prove_options(const nb::dict& given) {
  return {design_of(text(given, "design")), security_of(text(given, "security")),
          option<uint64_t>(given, "max_memory"), progress_in(given)};
}

nb::tuple tuple_of(const Info& info) {
  return nb::make_tuple(info.version, to_hex(info.commitment), to_json(info.manifest), info.time_ms,
                        info.count, info.longest_list, info.trained_count, info.has_vectors,
                        info.recall, info.retraining_due);
}

nb::tuple tuple_of(const WriteReport& report) {
  return nb::make_tuple(tuple_of(report.info), report.added, report.replaced, report.removed,
                        report.skipped, report.moved, report.first_numbered_id, report.trained,
                        nb::tuple(list_of(report.warning_messages, spelled)), report.changed,
                        report.recall);
}

nb::tuple build(const Path& folder, Source& source, const nb::dict& given) {
  const BuildOptions options{metric_of(text(given, "metric")),
                             index_options(given),
                             flag(given, "reveal_distances"),
                             flag(given, "skip_zero_vectors"),
                             text(given, "origin"),
                             progress_in(given),
                             option<uint32_t>(given, "index_format"),
                             declared_in(given)};
  return tuple_of(released([&] { return Collection::build(folder, *source.rows, options); }));
}

nb::tuple import_index(const Path& folder, const Flat<float>& centroids,
                       const Flat<float>& codebooks, const Flat<uint32_t>& fills,
                       const Flat<uint8_t>& codes, const nb::dict& given) {
  const auto ids = texts_of(nb::object(given["ids"]));
  const auto payloads = optional_texts_of(nb::object(given["payloads"]));
  std::vector<Attributes> attributes;
  for (const nb::handle row : nb::cast<nb::list>(given["attributes"])) {
    attributes.push_back(attributes_of(row));
  }
  const TrainedIndex index{nb::cast<uint32_t>(given["dimension"]),
                           nb::cast<uint32_t>(given["pq_m"]),
                           nb::cast<uint32_t>(given["pq_k"]),
                           elements_of(centroids),
                           elements_of(codebooks),
                           elements_of(fills),
                           elements_of(codes),
                           ids,
                           payloads,
                           attributes};
  const ImportOptions options{metric_of(text(given, "metric")),
                              option<uint32_t>(given, "n_probe"),
                              option<uint32_t>(given, "capacity"),
                              flag(given, "reveal_distances"),
                              text(given, "origin"),
                              progress_in(given),
                              option<uint32_t>(given, "index_format"),
                              declared_in(given)};
  return tuple_of(released([&] { return Collection::import_index(folder, index, options); }));
}

nb::tuple check(const Path& folder, const nb::dict& given) {
  const Progress progress = progress_in(given);
  const CheckReport report = released([&] { return Collection::check(folder, progress); });
  return nb::make_tuple(
      list_of(report.problems, [](const auto& problem) { return str_of(problem.message); }),
      list_of(report.notes, str_of), report.files, report.bytes, report.versions);
}

nb::tuple update(Collection& self, const nb::dict& given) {
  const auto* add = nb::cast<Source*>(given["add"]);
  const UpdateOptions options{add == nullptr ? nullptr : add->rows.get(),
                              texts_of(nb::object(given["delete"])),
                              flag(given, "ignore_missing"),
                              flag(given, "skip_zero_vectors"),
                              flag(given, "retrain"),
                              index_options(given),
                              progress_in(given),
                              filter_in(given, "delete_matching"),
                              changes_in(given),
                              option<bool>(given, "reveal_distances")};
  return tuple_of(released([&] { return self.update(options); }));
}

nb::tuple upgrade(Collection& self, const nb::dict& given) {
  const UpgradeOptions options{index_options(given), declared_in(given), changes_in(given),
                               progress_in(given)};
  return tuple_of(released([&] { return self.upgrade(options); }));
}

nb::tuple erase_items(Collection& self, const nb::list& given_ids, const nb::dict& given) {
  const std::vector<std::string> ids = texts_of(given_ids);
  const Progress progress = progress_in(given);
  const EraseReport report = released([&] { return self.erase(ids, progress); });
  return nb::make_tuple(report.erased, nb::tuple(list_of(report.missing, str_of)), report.version);
}

nb::tuple prune(Collection& self, const nb::list& versions, const nb::dict& given) {
  PruneOptions options{
      {}, option<uint64_t>(given, "before"), option<uint64_t>(given, "keep"), progress_in(given)};
  for (const nb::handle version : versions) options.versions.push_back(nb::cast<uint64_t>(version));
  const PruneReport report = released([&] { return self.prune(options); });
  return nb::make_tuple(list_of(report.pruned, [](uint64_t version) { return version; }),
                        report.bytes_freed);
}

SearchOptions search_options(const nb::dict& given) {
  return {.k = nb::cast<uint32_t>(given["k"]),
          .n_probe = option<uint32_t>(given, "n_probe"),
          .version = option<uint64_t>(given, "version"),
          .sign = flag(given, "sign"),
          .nonce = optional_text_of(nb::object(given["nonce"])),
          .filter = filter_in(given, "filter"),
          .rerank = option<uint32_t>(given, "rerank"),
          .max_probe = option<uint32_t>(given, "max_probe"),
          .question = optional_text_of(nb::object(given["question"]))};
}

Answer search(const Collection& self, const Flat<double>& query, const nb::dict& given) {
  const SearchOptions options = search_options(given);
  const std::span<const double> values = elements_of(query);
  return released([&] { return self.search(values, options); });
}

nb::list search_batch(const Collection& self, const Matrix& queries, const nb::dict& given) {
  SearchOptions options = search_options(given);
  options.progress = progress_in(given);
  const std::span<const double> values = elements_of(queries);
  const size_t dimension = queries.shape(1);
  return list_of(released([&] { return self.search_batch(values, dimension, options); }),
                 [](Answer& answer) { return std::move(answer); });
}

nb::list fetch(const Collection& self, const nb::list& given, VersionRef version) {
  const std::vector<std::string> ids = texts_of(given);
  return list_of(released([&] { return self.fetch(ids, version); }),
                 [](const std::optional<Item>& item) -> nb::object {
                   if (!item) return nb::none();
                   return nb::make_tuple(item->id, item->payload, bytes_of(item->vector),
                                         dict_of(item->attributes));
                 });
}

nb::list versions(const Collection& self) {
  return list_of(released([&] { return self.versions(); }), [](const VersionSummary& is) {
    return nb::make_tuple(is.version, to_hex(is.commitment), is.time_ms, is.count, is.pruned);
  });
}

nb::bytes prove(const Collection& self, const Answer& answer, const nb::dict& given) {
  const ProveOptions options = prove_options(given);
  return bytes_of(released([&] { return self.prove(answer, options); }));
}

nb::bytes prove_all(const Collection& self, const nb::list& natives, const nb::dict& given) {
  const ProveOptions options = prove_options(given);
  const std::vector<Answer> answers = answers_of(natives);
  return bytes_of(released([&] { return self.prove_all(answers, options); }));
}

nb::list prove_in_batches(const Collection& self, const nb::list& natives, const nb::dict& given) {
  const ProveOptions options = prove_options(given);
  const std::vector<Answer> answers = answers_of(natives);
  return list_of(released([&] { return prove_batches(self, answers, options); }),
                 bytes_of<uint8_t>);
}

std::string placement(const Collection& self, nb::handle given_id, VersionRef version,
                      const nb::dict& given) {
  const ProveOptions options = prove_options(given);
  const std::string id = text_of(given_id);
  return released([&] { return to_json(self.bundle(self.prove_placement(id, version, options))); });
}

nb::list receipts(const Collection& self, const nb::list& given, VersionRef asked) {
  const std::vector<std::string> ids = texts_of(given);
  const auto sign = [&] {
    const uint64_t version = self.info(asked).version;
    std::vector<Item> items;
    for (std::optional<Item>& item : self.fetch(ids, version)) {
      if (!item) throw Error(ErrorKind::kNotFound, "there is no item " + quote(ids[items.size()]));
      items.push_back(std::move(*item));
    }
    return self.receipts(items, version);
  };
  return list_of(released(sign), [](const Receipt& receipt) { return to_json(receipt); });
}

std::string bundle(const Collection& self, const Answer& answer, const nb::bytes& proof) {
  const ByteSpan bytes = span_of(proof);
  return released([&] { return to_json(self.bundle(answer, {bytes.begin(), bytes.end()})); });
}

}  // namespace

void bind_collection(nb::module_& module) {
  const nb::call_guard<WithoutGil> no_gil;
  const auto version = nb::arg().none();
  module.def("build", build).def("import_index", import_index).def("check", check);
  nb::class_<Collection>(module, "Collection")
      .def_static("open", &Collection::open, no_gil)
      .def(
          "info",
          [](const Collection& self, VersionRef at) {
            return tuple_of(released([&] { return self.info(at); }));
          },
          version)
      .def("versions", versions)
      .def("search", search)
      .def("search_batch", search_batch)
      .def("fetch", fetch, nb::arg(), version)
      .def(
          "scan", [](const Collection& self, VersionRef at) { return Source{self.scan(at)}; },
          version, no_gil)
      .def("prove", prove)
      .def("prove_all", prove_all)
      .def("prove_batches", prove_in_batches)
      .def("placement", placement, nb::arg(), version, nb::arg())
      .def("receipts", receipts, nb::arg(), version)
      .def("bundle", bundle)
      .def("export", &Collection::export_index, nb::arg(), version, no_gil)
      .def("update", update)
      .def("upgrade", upgrade)
      .def("erase", erase_items)
      .def("prune", prune)
      .def(
          "public_key", [](const Collection& self) { return to_string(self.public_key()); }, no_gil)
      .def("checkpoint", &Collection::checkpoint, no_gil)
      .def("plain_checkpoint", &Collection::plain_checkpoint, no_gil)
      .def(
          "inclusion_proof",
          [](const Collection& self, uint64_t of, VersionRef size) {
            return to_json(self.inclusion_proof(of, size));
          },
          nb::arg(), version, no_gil)
      .def(
          "consistency_proof",
          [](const Collection& self, uint64_t from, VersionRef to) {
            return to_json(self.consistency_proof(from, to));
          },
          nb::arg(), version, no_gil);
}

}  // namespace v3db::python
