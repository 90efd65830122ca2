#include "cli/shared_flags.h"

#include "cli/terminal.h"

namespace v3db::cli {

void add_db_flag(Usage& usage, std::filesystem::path& db) {
  usage.add("--db DIR", db, "The database's folder").required();
}

void add_at_flag(Usage& usage, VersionRef& version) {
  usage.add("--at VERSION", version, "An older version (default: the latest)");
}

void add_json_flag(Usage& usage, bool& json) {
  usage.add("--json", json, "Print the result as JSON");
}

void add_answer_row_flag(Usage& usage, std::optional<uint64_t>& row) {
  usage.add("--row I", row, "Which answer, from 0, if the file has one on each line");
}

void add_lowest_security_flag(Usage& usage, Security& lowest) {
  usage.add("--security LEVEL", lowest,
            "The lowest level to accept: compact, standard (default) or high");
}

void add_operator_key_flag(Usage& usage, std::string& key) {
  usage.add("--key KEY", key, "The operator's public key, or a file that holds it").required();
}

void add_consistency_flag(Usage& usage, std::filesystem::path& file) {
  usage.add("--consistency FILE", file,
            "A proof between the two checkpoints, from 'v3db log --consistency'");
}

void add_attribute_flag(Usage& usage, std::vector<AttributeSpec>& attributes) {
  usage.add("--attribute NAME:TYPE", attributes,
            "Declare a keyword, int or bool that filters can test; may be repeated");
}

void add_index_flags(Usage& usage, IndexOptions& options, const std::string& heading) {
  usage.group = heading;
  usage.add("--n-list N", options.n_list, "Inverted lists");
  usage.add("--n-probe N", options.n_probe, "The fewest lists that an answer may probe");
  usage.add("--capacity N", options.capacity, "Slots in each list");
  usage.add("--pq-m M", options.pq_m, "Blocks in a vector, each stored as one code");
  usage.add("--pq-k K", options.pq_k, "Codewords for each block, at most 256");
  usage.add("--rerank R", options.rerank,
            "The fewest candidates that an answer may order by exact distance; 0 for none");
  usage.add("--recall TARGET", options.recall,
            "Choose sizes that find this share of the true 10 nearest, such as 0.95");
  usage.add("--seed S", options.seed, "Seed of the training");
}

void add_reader_flags(Usage& usage, ReadOptions& options) {
  options.notice_message = [](const Message& notice) { show_note(spelled(notice)); };
  std::string formats;
  for (const std::string_view format : vector_formats()) {
    formats.append(formats.empty() ? "" : ", ").append(format);
  }
  usage.group = "Reading the file, where its name and content leave a doubt";
  usage.add("--format NAME", options.format, "One of " + formats);
  usage.add("--dataset NAME", options.dataset, "The array in an HDF5, .npz or safetensors file");
  usage.add("--encoding NAME", options.encoding, "Of a text file, such as cp1251 or shift_jis");
  usage.add("--delimiter CHAR", options.delimiter,
            "Between a table's cells: one character, tab or space");
  usage.add("--header", options.header, "The table starts with column names");
  usage.add_call("--no-header", "The table has no column names", [&options](std::string_view) {
    if (options.header == true) refuse("it contradicts --header");
    options.header = false;
  });
  usage.add("--id-column COLUMN", options.id_column,
            "By name, number from 1, or JSON path such as _source.id; 'none' numbers the rows");
  usage.add("--payload-column COLUMN", options.payload_columns,
            "Likewise; 'none' keeps none. Repeat it for a JSON object of several");
  usage.add("--vector-column COLUMN", options.vector_column,
            "One column of lists, or a range FIRST:LAST");
  usage.add("--ignore-column COLUMN", options.ignore_columns, "Leave one out; may be repeated");
}

void add_corpus_flags(Usage& usage, ReadOptions& options, bool& skip_zero_vectors) {
  usage.add(
      "--payloads FILE", options.payloads,
      R"(One for each vector, in order: {"id", "payload", "attributes"} in JSON, a row of a table, or a line)");
  usage.add("--skip-zero-vectors", skip_zero_vectors,
            "Leave out zero vectors, which have no cosine, instead of refusing them");
  add_reader_flags(usage, options);
}

}  // namespace v3db::cli
