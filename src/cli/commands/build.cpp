#include <fmt/format.h>

#include "cli/commands.h"
#include "cli/inputs.h"
#include "cli/shared_flags.h"
#include "cli/summary.h"
#include "cli/terminal.h"

namespace v3db::cli {
namespace {

class BuildCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Index vectors in a new database, and commit to it";
    usage.details =
        "Prints the commitment, which is all that a verifier needs to trust. Never overwrites a "
        "database.\n"
        "An attribute's values come from the column or key of its name, or from each record's "
        "\"attributes\".";
    usage.examples = {
        "v3db build vectors.npy --db corpus",
        "v3db build passages.jsonl --db corpus --metric cosine",
        "v3db build items.csv --db shop --attribute brand:keyword --attribute year:int",
        "v3db build vectors.npy --db corpus --recall 0.99",
        "v3db build sift.fvecs --db sift --n-list 1024 --n-probe 8 --pq-m 8",
        "v3db build --dimension 384 --db corpus    # empty; fill it with update"};
    usage.add("VECTORS", vectors_, "A file in any format of --format, or - for standard input");
    usage.add("--db DIR", db_, "A folder that is new or empty").required();
    usage.add("--metric NAME", options_.metric, "l2 (default), cosine, or dot: the inner product");
    add_attribute_flag(usage, options_.attributes);
    usage.add("--dimension D", dimension_, "Without VECTORS: start an empty collection");
    usage.add("--reveal-distances", options_.reveal_distances,
              "Put proved distances in answers. Enough of them locate a vector");
    usage.add("--origin NAME", options_.origin,
              "The name in the public key and the log, such as example.org/corpus");
    usage.add("--index-format N", options_.index_format,
              "2 (default), or 1 for clients that know only that: no re-ranking, filters or dot");
    add_json_flag(usage, json_);
    add_corpus_flags(usage, reading_, options_.skip_zero_vectors);
    add_index_flags(usage, options_.index, "Shape of the index (default: from the data)");
  }

  int run() override {
    Meter meter;
    options_.progress = meter.progress();
    const WriteReport report = vectors_.empty() ? create() : build();
    print_write_report(report, meter.seconds(), json_);
    return kExitDone;
  }

 private:
  WriteReport create() {
    if (!dimension_) refuse("give a file of VECTORS, or --dimension D to start with none");
    if (!reading_.payloads.empty()) refuse("--payloads needs a file of VECTORS");
    return Collection::create(db_, *dimension_, options_);
  }

  WriteReport build() {
    require_one_standard_input({vectors_, reading_.payloads});
    reading_.attributes = options_.attributes;
    const auto source = open_vectors(vectors_, reading_);
    if (dimension_ && *dimension_ != source->dimension()) {
      refuse(fmt::format("--dimension is {}, but the vectors in {} have dimension {}", *dimension_,
                         source->name(), source->dimension()));
    }
    return Collection::build(db_, *source, options_);
  }

  std::filesystem::path vectors_;
  std::filesystem::path db_;
  std::optional<uint32_t> dimension_;
  BuildOptions options_;
  ReadOptions reading_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> build_command() { return std::make_unique<BuildCommand>(); }

}  // namespace v3db::cli
