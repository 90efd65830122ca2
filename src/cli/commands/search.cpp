#include <fmt/core.h>

#include <algorithm>

#include "cli/commands.h"
#include "cli/display.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"
#include "spec/encoding.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db::cli {
namespace {

class SearchCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Find the nearest vectors to each query";
    usage.details =
        "Shows a table. With --out or --json it writes one signed answer on each line, which "
        "prove and verify take.";
    usage.examples = {"v3db search queries.npy --db corpus --row 0 -k 5",
                      "v3db search queries.npy --db corpus --row 0 --out answer.json",
                      "echo '[0.5, 1, -2]' | v3db search - --db corpus --json"};
    usage.add("QUERIES", file_, "A file in any format of --format, or - for standard input")
        .required();
    add_db_flag(usage, db_);
    add_at_flag(usage, options_.version);
    usage.add("--row I", row_, "Only this query, counting from 0");
    usage.add_call("-k K", "Hits for each query (default: 10)", [this](std::string_view text) {
      options_.k = static_cast<uint32_t>(parse_whole_number(text, 1, kMaxK));
    });
    usage.add("--n-probe N", options_.n_probe, "Probe more lists than the collection promises");
    usage.add("--out FILE", out_, "Write the answers to a file");
    usage.add("--json", json_, "Write the answers to standard output");
    usage.add("--nonce TEXT", options_.nonce, "A client's value, for the signature to cover");
    usage.add("--no-sign", unsigned_, "Leave the answers unsigned, which is quicker");
    add_reader_flags(usage, reading_);
  }

  int run() override {
    const Collection collection = Collection::open(db_);
    const Info info = collection.info(options_.version);
    // An update during a long run must not change the version from one answer to the next.
    options_.version = info.version;
    json_ = json_ || !out_.empty();
    choose_signing(collection);

    const Queries queries = read_queries(file_, reading_);
    if (row_ && *row_ >= queries.size()) {
      refuse(fmt::format("--row is {}, but the rows of {} go from 0 to {}", *row_, queries.name,
                         queries.size() - 1));
    }
    const size_t first = row_.value_or(0);
    const size_t end = row_ ? first + 1 : queries.size();
    check_queries(queries, first, end, info.manifest);

    Output out(out_, {file_, db_});
    Meter meter;
    const size_t step = std::clamp<size_t>(kHitsInBatch / options_.k, 1, kQueriesInBatch);
    for (size_t row = first; row < end;) {
      meter.update("searching", row - first, end - first);
      const std::span batch(queries.row(row).data(), std::min(step, end - row) * queries.dimension);
      std::string text;
      for (const Answer& answer : collection.search_batch(batch, queries.dimension, options_)) {
        if (!json_ && row > first) text += '\n';
        text += json_ ? to_json(answer) + "\n" : heading(queries, row, answer) + show_hits(answer);
        ++row;
      }
      out.write(text);
    }
    out.finish();
    if (!out.is_standard_output()) {
      show_note(fmt::format("wrote {} to {}", show_count(end - first, "answer"), out.name()));
    }
    return kExitDone;
  }

 private:
  // These bound the memory, and the time between two reports of progress.
  static constexpr size_t kQueriesInBatch = 512;
  static constexpr size_t kHitsInBatch = size_t{1} << 16;

  void choose_signing(const Collection& collection) {
    options_.sign = json_ && !unsigned_;
    if (options_.nonce && !options_.sign) {
      refuse("--nonce goes into a signature, so it needs --out or --json, and no --no-sign");
    }
    if (options_.sign && !options_.nonce && !collection.can_sign()) {
      show_warning("this copy of the database has no private key, so the answers are unsigned");
      options_.sign = false;
    }
  }

  // Finds a bad query before any answer is written, and names its row in the file.
  static void check_queries(const Queries& queries, size_t first, size_t end,
                            const Manifest& manifest) {
    if (queries.dimension != manifest.shape.dimension) {
      refuse(fmt::format("the queries in {} have dimension {}, but the collection has dimension {}",
                         queries.name, queries.dimension, manifest.shape.dimension));
    }
    for (size_t row = first; row < end; ++row) {
      const auto encoded =
          encode_query(queries.row(row), manifest.shape, manifest.metric, manifest.scale_log2);
      if (!encoded.ok())
        refuse(fmt::format("{}, row {}: {}", queries.name, row, encoded.message()));
    }
  }

  static std::string heading(const Queries& queries, size_t row, const Answer& answer) {
    std::string text = fmt::format("query {}", row);
    if (!queries.ids.empty()) text += " " + quote(queries.ids[row]);
    if (answer.hits.size() < answer.k) {
      text += ": the probed lists hold only " + show_count(answer.hits.size(), "vector");
    }
    return text + "\n";
  }

  std::filesystem::path file_;
  std::filesystem::path db_;
  std::filesystem::path out_;
  std::optional<uint64_t> row_;
  SearchOptions options_;
  ReadOptions reading_;
  bool json_ = false;
  bool unsigned_ = false;
};

}  // namespace

std::unique_ptr<Command> search_command() { return std::make_unique<SearchCommand>(); }

}  // namespace v3db::cli
