#include <fmt/core.h>

#include <algorithm>

#include "base/bytes.h"
#include "base/random.h"
#include "cli/commands.h"
#include "cli/display.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "cli/remote.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"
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
    usage.examples = {
        "v3db search queries.npy --db corpus --row 0 -k 5",
        "v3db search queries.npy --db corpus --row 0 --out answer.json",
        "echo '[0.5, 1, -2]' | v3db search - --db corpus --json",
        "v3db search queries.npy --url http://127.0.0.1:7433 --key operator.pub --audit"};
    usage.add("QUERIES", file_, "A file in any format of --format, or - for standard input")
        .required();
    usage.add("--db DIR", db_, "The database's folder, unless there is a --url");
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
    remote_.declare(usage, "Search there. Unless --nonce gives one, a random nonce is sent");
    usage.add("--key KEY", key_, "The operator's public key, or its file, to check signatures by");
    usage.add("--audit", audits_, "Also challenge each answer, and verify its proof");
    add_reader_flags(usage, reading_);
  }

  int run() override {
    json_ = json_ || !out_.empty();
    client_ = remote_.connect();
    const Manifest manifest = client_ ? open_service() : open_folder();

    const Queries queries = read_queries(file_, reading_);
    if (row_ && *row_ >= queries.size()) {
      refuse(fmt::format("--row is {}, but the rows of {} go from 0 to {}", *row_, queries.name,
                         queries.size() - 1));
    }
    const size_t first = row_.value_or(0);
    const size_t end = row_ ? first + 1 : queries.size();
    check_queries(queries, first, end, manifest);

    Output out(out_, {file_, db_});
    Meter meter;
    const size_t step = std::clamp<size_t>(hits_in_batch_ / options_.k, 1, queries_in_batch_);
    for (size_t row = first; row < end;) {
      meter.update("searching", row - first, end - first);
      const std::span batch(queries.row(row).data(), std::min(step, end - row) * queries.dimension);
      std::string text;
      for (const Answer& answer : search(batch, queries.dimension)) {
        if (operator_key_) judge(answer, row);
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
    if (audits_)
      show_note(show_count(end - first, "answer") + " audited: signed, logged and proved");
    return kExitDone;
  }

 private:
  Manifest open_folder() {
    if (db_.empty()) refuse("--db DIR is required, or --url URL for a service");
    if (!key_.empty() || audits_) refuse("--key and --audit need --url");
    collection_ = Collection::open(db_);
    const Info info = collection_->info(options_.version);
    // An update during a long run must not change the version from one answer to the next.
    options_.version = info.version;
    choose_signing(*collection_);
    return info.manifest;
  }

  // The version is left open, since an audit asks that each answer be of the latest.
  Manifest open_service() {
    if (!db_.empty()) refuse("give --db or --url, not both");
    if (unsigned_) refuse("a service signs every answer, so --no-sign needs --db");
    if (audits_ && key_.empty()) refuse("--audit needs --key, from a source that you trust");
    require_one_standard_input({file_, key_});
    if (!key_.empty()) operator_key_ = read_public_key(key_);
    if (!options_.nonce) {
      std::array<uint8_t, 16> nonce{};
      secure_random(nonce);
      options_.nonce = to_hex(nonce);
    }
    const service::Served served = client_->served(options_.version);
    constexpr size_t kBytesForNumber = 32;
    const size_t fitting = served.body_bytes / (kBytesForNumber * served.manifest.shape.dimension);
    queries_in_batch_ = std::min({queries_in_batch_, served.batch_queries, fitting / 2 + 1});
    hits_in_batch_ = std::min(hits_in_batch_, served.batch_hits);
    return served.manifest;
  }

  std::vector<Answer> search(std::span<const double> batch, size_t dimension) const {
    return client_ ? client_->search(batch, dimension, options_)
                   : collection_->search_batch(batch, dimension, options_);
  }

  void judge(const Answer& answer, size_t row) const {
    const auto reject = [&](const std::string& why) {
      return Error(ErrorKind::kRejected, fmt::format("the answer to query {}: {}", row, why));
    };
    if (const Status signature = verify_attestation(answer, *operator_key_); !signature.ok()) {
      throw reject(signature.message());
    }
    if (!audits_) return;
    const Bundle bundle = fetch_bundle(*client_, answer, *operator_key_, Security::kStandard);
    const AuditReport report = audit(bundle, *operator_key_);
    if (report.ok() || (report.verdict == Verdict::kSuperseded && options_.version)) return;
    // The signed answer is all that the client has against the operator.
    const std::string name =
        "disputed-" + to_hex(answer.attestation->signature).substr(0, 12) + ".json";
    try {
      Output(name).finish(to_json(bundle) + "\n");
      show_warning("the signed answer and its bundle are kept in " + name);
    } catch (const Error& error) {
      show_warning(std::string("the signed answer is not kept: ") + error.what());
    }
    throw reject(printable(report.summary));
  }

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
  Remote remote_;
  std::string key_;
  bool audits_ = false;

  std::optional<Collection> collection_;
  std::unique_ptr<service::Client> client_;
  std::optional<VerifierKey> operator_key_;
  // These bound the memory, and the time between two reports of progress.
  size_t queries_in_batch_ = 512;
  size_t hits_in_batch_ = size_t{1} << 16;
};

}  // namespace

std::unique_ptr<Command> search_command() { return std::make_unique<SearchCommand>(); }

}  // namespace v3db::cli
