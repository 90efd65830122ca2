#include "service/worker.h"

#include "cli/commands.h"
#include "cli/daemon.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"
#include "store/folder.h"

namespace v3db::cli {
namespace {

class WorkerCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Prove the jobs that 'v3db serve --queue' puts in NATS";
    usage.details =
        "Makes one proof at a time, on all cores, for as many waiting jobs as it can hold. It only "
        "reads the database's folder, and needs no "
        "signing key. Start as many as you like.";
    usage.examples = {"v3db worker --db /mnt/corpus --queue nats://127.0.0.1:4222"};
    add_db_flag(usage, options_.db);
    add_queue_flags(usage, options_.queue);
    add_prover_flags(usage, options_.prover, "For one proof (default: all that is available)");
    add_seconds_flag(usage, "--drain", grace_, "For a running proof, after SIGTERM");
    usage.add("--child", is_child_, "Prove for the parent process. serve and worker start this");
  }

  int run() override {
    if (is_child_) {
      service::prove_for_parent(options_.db);
      return kExitDone;
    }
    complete_prover_options(options_.prover, options_.db);
    complete_queue_options(options_.queue);
    if (options_.queue.url.empty()) refuse("give the NATS server, by --queue URL or V3DB_QUEUE");
    if (std::error_code error; exists(store::Folder(options_.db).key_path(), error)) {
      show_warning(
          "--db holds the signing key. A worker never opens it, so give it a copy without");
    }
    options_.log = terminal_log();
    hold_stop_signals();
    service::Worker worker(std::move(options_));
    wait_for_stop_signal();
    worker.stop(grace_);
    return kExitDone;
  }

 private:
  service::WorkerOptions options_{.prover = {.yields = false}};
  bool is_child_ = false;
  std::chrono::milliseconds grace_ = std::chrono::seconds(20);
};

}  // namespace

std::unique_ptr<Command> worker_command() { return std::make_unique<WorkerCommand>(); }

}  // namespace v3db::cli
