#include "circuit/prover/format1/prove.h"

#include <fmt/format.h>

#include "circuit/prover/format1/witness.h"
#include "v3db/error.h"

namespace v3db::circuit::format1 {

namespace {

void require_true_hits(const Statement& statement, const Execution& run) {
  const auto refuse = [](const std::string& why) {
    throw Error(ErrorKind::kRejected, "this is not the true answer to its query: " + why);
  };
  if (run.hits.size() != statement.items.size()) {
    refuse(fmt::format("it has {} hits, and the search gives {}", statement.items.size(),
                       run.hits.size()));
  }
  for (size_t i = 0; i < run.hits.size(); ++i) {
    if (run.openings[i].item != statement.items[i]) {
      refuse(fmt::format("hit {} has another id or payload", i + 1));
    }
    if (!statement.distances.empty() &&
        statement.distances[i] != static_cast<uint64_t>(run.distances[run.hits[i]])) {
      refuse(fmt::format("hit {} has another distance", i + 1));
    }
  }
}

stark::Trace witness_for(const Circuit& circuit, const SnapshotView& snapshot) {
  Execution run(circuit.plan, snapshot);
  run.run_all();
  require_true_hits(circuit.plan.statement, run);
  stark::Trace trace(circuit.air);
  fill_steps(circuit, run, trace);
  fill_range(circuit.range, trace);
  const commitment::Roots roots = fill_hashes(circuit, run, trace);
  if (roots.root_mk != snapshot.manifest.root_mk || roots.root_cb != snapshot.manifest.root_cb) {
    throw Error(ErrorKind::kDamaged, "the snapshot does not hash to the roots in its manifest");
  }
  return trace;
}

}  // namespace

Cost cost_of(const Circuit& circuit) {
  const Plan& plan = circuit.plan;
  return circuit::cost_of(circuit.air, 16, 2 * plan.dimension * plan.shape.n_list);
}

std::vector<uint8_t> prove(const SnapshotView& snapshot, const Answer& answer,
                           const ProveOptions& options) {
  Proving proving(options);
  if (answer.manifest != snapshot.manifest) {
    throw Error(ErrorKind::kRejected, "the answer's manifest is not this version's");
  }
  const Statement statement =
      or_throw(statement_of(answer, options.design, options.security), ErrorKind::kRejected);
  const auto circuit = or_throw(Circuit::of(statement), ErrorKind::kTooLarge);
  if (options.admit) options.admit(cost_of(*circuit));
  return proving.finish(witness_for(*circuit, snapshot), statement.header, statement.bytes);
}

}  // namespace v3db::circuit::format1
