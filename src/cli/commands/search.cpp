#include <fmt/format.h>

#include <algorithm>

#include "base/bytes.h"
#include "base/random.h"
#include "cli/audits.h"
#include "cli/commands.h"
#include "cli/display.h"
#include "cli/evidence.h"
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
        "prove and verify take.\n"
        "With --audit, hits are shown before they are proved, and only exit status 0 means that "
        "all were. The file of --out appears only then.";
    usage.examples = {
        "v3db search queries.npy --db corpus --row 0 -k 5",
        "v3db search queries.npy --db corpus --row 0 --out answer.json",
        R"(v3db search queries.npy --db corpus --filter '{"tenant": {"$in": ["a", "b"]}}')",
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
    usage.add("--filter JSON", options_.filter,
              R"(Only items that match, such as {"tenant": "acme", "year": {"$gte": 2020}})");
    usage.add("--max-probe N", options_.max_probe,
              "The most lists that a filter with few matches may widen the search to");
    usage.add("--rerank R", options_.rerank,
              "Order more candidates by exact distance than the collection promises");
    usage.add("--out FILE", out_, "Write the answers to a file");
    usage.add("--json", json_, "Write the answers to standard output");
    usage.add("--nonce TEXT", options_.nonce, "A client's value, for the signature to cover");
    usage.add("--question TEXT", options_.question,
              "What the query stands for, to be signed with it and shown to an auditor");
    usage.add("--no-sign", unsigned_, "Leave the answers unsigned, which is quicker");
    remote_.declare(usage, "Search there. Unless --nonce gives one, a random nonce is sent");
    usage.add("--key KEY", key_,
              "The operator's public key, or its file. Each answer must then be signed, fresh and "
              "in the log");
    usage.add("--audit", audits_, "Also have each answer proved, while the search goes on");
    add_lowest_security_flag(usage, lowest_);
    add_policy_flag(usage, policy_);
    usage.add("--checkpoint FILE", checkpoint_,
              "Remember the log here from one run to the next, which exposes a rollback or a fork");
    usage.add("--evidence-dir DIR", evidence_dir_,
              "Where signed answers stay until they pass (default: the working folder)");
    add_reader_flags(usage, reading_);
  }

  int run() override {
    json_ = json_ || !out_.empty();
    client_ = remote_.connect();
    if (key_.empty() && (!policy_.empty() || !checkpoint_.empty() || !evidence_dir_.empty())) {
      refuse("--policy, --checkpoint and --evidence-dir need --url and --key");
    }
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
    size_t limited = 0;
    for (size_t row = first; row < end;) {
      meter.update("searching", row - first, end - first);
      const std::span batch(queries.row(row).data(), std::min(step, end - row) * queries.dimension);
      std::vector<Answer> answers = search(batch, queries.dimension, row);
      std::string text;
      for (Answer& answer : answers) {
        limited += answer.widening && answer.widening->limited ? 1 : 0;
        if (!json_ && row > first) text += '\n';
        text += json_ ? to_json(answer) + "\n" : heading(queries, row, answer) + show_hits(answer);
        if (pending_) pending_->add(std::move(answer), row, options_.version.has_value());
        ++row;
      }
      out.write(text);
      if (pending_) pending_->advance();
    }
    if (pending_) pending_->finish(meter.progress());
    out.finish();
    if (limited > 0) {
      show_warning(
          fmt::format("the limit on lists stopped the search for {}, so nearer matches "
                      "may exist. A higher --max-probe looks further",
                      show_count(limited, "answer")));
    }
    if (!out.is_standard_output()) {
      show_note(fmt::format("wrote {} to {}", show_count(end - first, "answer"), out.name()));
    }
    if (audits_) {
      show_note(show_count(end - first, "answer") + " audited: signed, logged and proved");
    }
    return kExitDone;
  }

 private:
  Manifest open_folder() {
    if (db_.empty()) refuse("--db DIR is required, or --url URL for a service");
    if (!key_.empty() || audits_) refuse("--key and --audit need --url");
    collection_ = Collection::open(db_);
    const Info info = collection_->info(options_.version);
    choose_signing(*collection_);
    return info.manifest;
  }

  // The version is left open, since an audit asks that each answer be of the latest.
  Manifest open_service() {
    if (!db_.empty()) refuse("give --db or --url, not both");
    if (unsigned_) refuse("a service signs every answer, so --no-sign needs --db");
    if (audits_ && key_.empty()) refuse("--audit needs --key, from a source that you trust");
    require_one_standard_input({file_, key_, policy_});
    if (!key_.empty()) {
      checked_.emplace(*client_, read_public_key(key_), read_policy(policy_), lowest_, checkpoint_);
      disputes_.emplace(evidence_dir_);
      if (audits_) pending_.emplace(*checked_, *disputes_, lowest_, remote_.patience());
    }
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

  std::vector<Answer> search(std::span<const double> batch, size_t dimension, size_t row) {
    if (checked_ && disputes_) return checked_->search(batch, dimension, options_, row, *disputes_);
    if (client_) return client_->search(batch, dimension, options_);
    std::vector<Answer> answers = collection_->search_batch(batch, dimension, options_);
    if (!commitment_) commitment_ = answers[0].commitment;
    if (answers[0].commitment == *commitment_) return answers;
    // An update during a long run must not change the version from one answer to the next. It is
    // named only now, since a signature says whether it was.
    options_.version = collection_->find_version(*commitment_).value_or(VersionSummary()).version;
    return collection_->search_batch(batch, dimension, options_);
  }

  void choose_signing(const Collection& collection) {
    options_.sign = json_ && !unsigned_;
    const bool needs_signature = options_.nonce || options_.question;
    if (needs_signature && !options_.sign) {
      refuse(fmt::format("{} goes into a signature, so it needs --out or --json, and no --no-sign",
                         options_.nonce ? "--nonce" : "--question"));
    }
    if (options_.sign && !needs_signature && !collection.can_sign()) {
      show_warning("this copy of the database has no private key, so the answers are unsigned");
      options_.sign = false;
    }
  }

  static std::string heading(const Queries& queries, size_t row, const Answer& answer) {
    std::string text = fmt::format("query {}", row);
    if (!queries.ids.empty()) text += " " + quote(queries.ids[row]);
    if (const auto& widening = answer.widening; widening && widening->limited) {
      text += ": stopped at the limit of " + show_count(widening->probed, "list");
    } else if (answer.hits.size() < answer.k) {
      text += answer.filter
                  ? ": the filter matches only " + show_count(answer.hits.size(), "item")
                  : ": the probed lists hold only " + show_count(answer.hits.size(), "vector");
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
  Security lowest_ = Security::kStandard;
  std::filesystem::path policy_;
  std::filesystem::path checkpoint_;
  std::filesystem::path evidence_dir_;

  std::optional<Collection> collection_;
  std::unique_ptr<service::Client> client_;
  std::optional<Bytes32> commitment_;  // of the first answer from a folder
  std::optional<CheckedService> checked_;
  std::optional<Disputes> disputes_;
  std::optional<Audits> pending_;
  // These bound the memory, and the time between two reports of progress.
  size_t queries_in_batch_ = 512;
  size_t hits_in_batch_ = size_t{1} << 16;
};

}  // namespace

std::unique_ptr<Command> search_command() { return std::make_unique<SearchCommand>(); }

}  // namespace v3db::cli
