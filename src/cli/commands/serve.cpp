#include <sys/resource.h>

#include "audit/spelling.h"
#include "cli/commands.h"
#include "cli/daemon.h"
#include "cli/output.h"
#include "cli/remote.h"
#include "cli/shared_flags.h"
#include "service/service.h"

namespace v3db::cli {
namespace {

class ServeCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Serve signed answers over HTTP, and prove those that are challenged";
    usage.details =
        "With no key it listens only on loopback, and anyone on this machine may read and write. "
        "With one, every request but /healthz and /readyz needs a key. SIGTERM drains and exits.";
    usage.examples = {"v3db serve --db corpus",
                      "v3db serve --db corpus --listen 0.0.0.0:7433 --read-key-file read.keys \\",
                      "    --write-key-file write.keys --tls-cert cert.pem --tls-key key.pem",
                      "v3db serve --db corpus --queue nats://127.0.0.1:4222"};
    add_db_flag(usage, options_.db);
    usage.add_call("--listen ADDRESS:PORT", "Port 0 is any free one (default: 127.0.0.1:7433)",
                   [this](std::string_view text) {
                     const auto authority = service::parse_authority(text);
                     if (!authority || !authority->port) {
                       refuse("it must be like 127.0.0.1:7433 or [::1]:7433");
                     }
                     options_.http.listen = *authority;
                   });
    add_seconds_flag(usage, "--drain", grace_, "For running requests and proofs, after SIGTERM");
    declare_access(usage);
    declare_limits(usage);
    declare_upkeep(usage);
    declare_proving(usage);
  }

  int run() override {
    if (options_.http.tls_certificate.empty() != options_.http.tls_key.empty()) {
      refuse("--tls-cert and --tls-key go together");
    }
    options_.access.read_keys = read_api_keys(read_keys_, "--read-key-file", "V3DB_READ_KEY");
    options_.access.write_keys = read_api_keys(write_keys_, "--write-key-file", "V3DB_WRITE_KEY");
    complete_prover_options(options_.prover, options_.db);
    complete_queue_options(options_.queue);
    if (options_.jobs.folder.empty()) options_.jobs.folder = options_.db / "jobs";
    options_.witnesses.folder = options_.jobs.folder;
    options_.log = terminal_log();
    raise_descriptor_limit();

    hold_stop_signals();
    service::Service service(std::move(options_));
    print("listening on " + service.url() + "\n");
    wait_for_stop_signal();
    service.stop(grace_);
    return kExitDone;
  }

 private:
  static constexpr uint64_t kMostOfAnything = 1000000;

  void declare_access(Usage& usage) {
    usage.group = "Access";
    usage.add("--read-key-file FILE", read_keys_,
              "Keys that may search and challenge, one on each line. Also V3DB_READ_KEY");
    usage.add("--write-key-file FILE", write_keys_,
              "Keys that may also write, and get items by id. Also V3DB_WRITE_KEY");
    usage.add("--anonymous-reads", options_.access.anonymous_reads, "Ask for a key only to write");
    usage.add("--readers-get-items", options_.access.readers_get_items,
              "Let read keys get items by id, with their vectors, and placement proofs");
    usage.add("--allow-origin ORIGIN", options_.access.origins,
              "Let web pages of this origin, such as https://app.example, use the service");
    usage.add("--tls-cert FILE", options_.http.tls_certificate, "A certificate chain, in PEM");
    usage.add("--tls-key FILE", options_.http.tls_key, "Its private key, in PEM");
  }

  void declare_limits(Usage& usage) {
    service::Limits& limits = options_.limits;
    usage.group = "Limits";
    add_count_flag(usage, "--max-k", limits.k, kMaxK, "Hits in an answer");
    add_count_flag(usage, "--max-n-probe", limits.n_probe, kMaxLists,
                   "Lists in a search, unless the collection promises more");
    add_count_flag(usage, "--max-probe", limits.max_probe, kMaxLists,
                   "Lists that a filter may widen a search to");
    add_count_flag(usage, "--max-rerank", limits.rerank, kMaxK,
                   "Candidates to re-rank, unless the collection promises more");
    add_count_flag(usage, "--max-batch", limits.batch_queries, kMostOfAnything,
                   "Queries in a batch");
    add_count_flag(usage, "--max-items", limits.batch_items, kMostOfAnything, "Items in a write");
    usage.add_call("--max-body SIZE", "A request's body (default: 32M)",
                   [&limits](std::string_view text) {
                     ByteCount size;
                     parse_value(text, size);
                     if (size.bytes < (16U << 10) || size.bytes > (128U << 20)) {
                       refuse("it must be from 16K to 128M");
                     }
                     limits.body_bytes = size.bytes;
                   });
    add_count_flag(usage, "--max-connections", options_.http.max_connections, kMostOfAnything,
                   "Open connections");
    add_seconds_flag(usage, "--timeout", options_.http.timeout,
                     "For a client to send a request, besides a second for each 128 KiB");
  }

  void declare_upkeep(Usage& usage) {
    usage.group = "Versions";
    add_duration_flag(usage, "--retain", options_.retention.retain,
                      "Prune a version this long after the next, such as 24h (default: never)");
    add_duration_flag(
        usage, "--prove-within", options_.retention.prove_within,
        "For how long an answer promises a proof (default: 24h, or --retain if less)");
    usage.add_call("--no-retrain", "Do not retrain in the background when the index is outgrown",
                   [this](std::string_view) { options_.retrains_by_itself = false; });
    usage
        .add_call("--witness URL,KEY",
                  "Ask this witness, which has this public key, to cosign the log",
                  [this](std::string_view text) {
                    const auto url = auditing::cut(text, ',');
                    if (!url)
                      refuse("it must be the witness's address, a comma and its public key");
                    options_.witnesses.addresses.push_back(
                        {std::string(*url), or_throw(parse_witness_key(text))});
                  })
        .repeats = true;
    add_seconds_flag(usage, "--witness-every", options_.witnesses.every,
                     "Ask each witness this often, besides soon after a new version");
  }

  void declare_proving(Usage& usage) {
    service::JobOptions& jobs = options_.jobs;
    usage.group = "Proving";
    usage.add("--jobs DIR", jobs.folder, "For challenges and proofs (default: jobs, inside --db)");
    add_count_flag(usage, "--max-queue", jobs.max_queue, 10000, "Jobs that wait or run");
    add_count_flag(usage, "--keep-jobs", jobs.keep, 100000, "Jobs to keep once they have ended");
    add_count_flag(usage, "--attempts", jobs.max_attempts, 100, "Tries before a job has failed");
    add_count_flag(usage, "--provers", options_.provers, 256, "Proofs at once, each on all cores");
    add_prover_flags(usage, options_.prover,
                     "For all running proofs together (default: half of what is available). With "
                     "--queue, the most that one may need");
    usage.group = "Proving elsewhere, by 'v3db worker'";
    add_queue_flags(usage, options_.queue);
    add_seconds_flag(usage, "--ack-wait", options_.queue.ack_wait,
                     "Before a silent worker's job goes to another");
  }

  // The usual soft limit of 1,024 leaves no room for files beside 1,000 connections.
  static void raise_descriptor_limit() {
    rlimit limit{};
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
  }

  service::ServiceOptions options_;
  std::filesystem::path read_keys_;
  std::filesystem::path write_keys_;
  std::chrono::milliseconds grace_ = std::chrono::seconds(20);
};

}  // namespace

std::unique_ptr<Command> serve_command() { return std::make_unique<ServeCommand>(); }

}  // namespace v3db::cli
