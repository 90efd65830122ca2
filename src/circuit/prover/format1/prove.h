// Proves that an answer is the output of the search on a committed snapshot.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "circuit/format1/circuit.h"
#include "circuit/prover/proving.h"
#include "commitment/format1/roots.h"
#include "index/index.h"
#include "v3db/answer.h"
#include "v3db/progress.h"
#include "v3db/verify.h"

namespace v3db::circuit::format1 {

// The prover's view of one version. It reads the codes of probed lists only, and the items of
// lists that hold a hit. The functions may be called from several threads.
struct SnapshotView {
  Manifest manifest;
  Bytes32 salt{};
  index::QuantizerView quantizer;
  std::span<const commitment::ListDigests> list_digests;  // [n_list]
  index::ListCodes codes;
  std::function<std::vector<Bytes32>(uint32_t list)> items;  // hash_item of each filled slot
};

Cost cost_of(const Circuit& circuit);

// Throws kRejected if the answer is not the true one, and kTooLarge if no proof can hold it.
std::vector<uint8_t> prove(const SnapshotView& snapshot, const Answer& answer,
                           const ProveOptions& options = {});

}  // namespace v3db::circuit::format1
