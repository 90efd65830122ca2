// Feeds format 2's verifier damaged proofs, and hostile claims and arrangements with proofs that
// get past the Merkle trees and the proof of work. Only an untouched proof may be accepted.
// Links: circuit
#include "circuit/format2/verify.h"
#include "fuzz/damage.h"
#include "fuzz/require.h"
#include "support/constant_proof.h"
#include "support/format2_samples.h"

namespace v3db {
namespace {

using namespace circuit::format2;
using fuzz::any_size;

struct Proved {
  std::vector<Answer> answers;
  PlacedItem item;
  // Of both answers, of the first in the circuit-only design, and of the item's placement.
  std::array<std::vector<uint8_t>, 3> proofs;
};
constexpr size_t kPlacement = 2;

const Proved& proved() {
  static const Proved once = [] {
    Sample sample({.shape = {5, 4, 3, 2, 4},
                   .reveal_distances = true,
                   .grids = {{5, 1}, {4, 0}, {8, 0}},
                   .min_matches = 2,
                   .attributes = test::kSampleAttributes},
                  1);
    for (uint32_t list = 0; list < 4; ++list) sample.fill_list(list, 2);
    Proved out{.item = sample.place_fairly(1, 0)};
    const Filter filter = test::filter_of(test::kSampleFilters[1]);
    out.answers = {sample.search(sample.random_query(), {2, 1, 3, filter}),
                   sample.search(sample.random_query(), {3, 2})};
    out.proofs = {test::prove_all({&sample, 1}, out.answers),
                  test::prove_all({&sample, 1}, {&out.answers[0], 1}, {Design::kCircuitOnly}),
                  prove_placement(sample.view(), out.item, 1, 0)};
    return out;
  }();
  return once;
}

// Empty if accepted.
template <class Verdict>
std::string refusal(const Verdict& verdict) {
  if (!verdict.ok()) fuzz::require_safe_to_print(verdict.message());
  return verdict.message();
}

// A batch is checked as a whole, so that claims which nobody has asked about are tried too.
std::string refusal(size_t which, ByteSpan proof) {
  if (which != kPlacement) return refusal(ProvedClaims::of(proof, Security::kCompact));
  const PlacedItem& item = proved().item;
  return refusal(verify(item, proof, commitment_of(item.manifest), Security::kCompact));
}

void damaged_proof(ByteReader& in, size_t which) {
  const std::vector<uint8_t>& valid = proved().proofs[which];
  std::vector<uint8_t> proof = valid;
  for (int i = 0; i < 8 && in.remaining() > 0; ++i) fuzz::damage(in, proof);
  fuzz::require(refusal(which, proof).empty() == (proof == valid),
                "a proof is accepted exactly when it is untouched");
}

// The claims of one proof share most of their manifest, so a change to it goes to them all.
void alter_manifest(uint8_t kind, uint32_t value, Manifest& manifest) {
  Shape& shape = manifest.shape;
  uint32_t* const sizes[] = {&shape.dimension, &shape.n_list,        &shape.capacity,
                             &shape.pq_m,      &shape.pq_k,          &manifest.n_probe,
                             &manifest.rerank, &manifest.min_matches};
  Grid* const grids[] = {&manifest.grids.centroid, &manifest.grids.codeword,
                         &manifest.grids.vector};
  if (kind < std::size(sizes)) *sizes[kind] = value;
  if (kind == 8) manifest.metric = static_cast<Metric>(value % 3);
  if (kind == 9) manifest.scale_log2 = static_cast<int32_t>(value - 200);
  if (kind == 10) grids[value % 3]->bits = static_cast<uint8_t>(value / 3);
  if (kind == 11) grids[value % 3]->step_log2 = static_cast<uint8_t>(value / 3);
}

void alter(ByteReader& in, Statement& statement) {
  const uint8_t kind = in.u8() % 32;
  const uint32_t value = any_size(in);
  Claim& claim = statement.claims[in.u8() % statement.claims.size()];
  for (Claim& each : statement.claims) alter_manifest(kind, value, each.manifest);
  if (kind == 12) claim.k = value;
  if (kind == 13) claim.n_probe = value;
  if (kind == 14) claim.rerank = value;
  if (kind == 15) claim.widening = Widening{value, any_size(in), in.u8() % 2 == 1};
  if (kind == 16) claim.manifest.reveal_distances = !claim.manifest.reveal_distances;
  if (kind == 17) fuzz::damage(in, claim.filter_form);
  if (kind == 18) statement.claims.resize(1 + value % 8, Claim(claim));
  if (kind == 19) statement.security = static_cast<Security>(1 + value % 3);
  if (kind >= 20) {
    auto bytes = std::bit_cast<std::array<uint8_t, sizeof(Arrangement)>>(statement.arrangement);
    bytes[in.u8() % bytes.size()] = static_cast<uint8_t>(value);
    statement.arrangement = std::bit_cast<Arrangement>(bytes);
  }
}

void hostile_statement(ByteReader& in, size_t which) {
  const Kind kind = which == kPlacement ? Kind::kPlacement : Kind::kSearches;
  Statement statement = read_proof(proved().proofs[which], kind, Security::kCompact)->statement;
  const std::vector<Claim> honest = statement.claims;
  statement.arrangement.stark.grinding_bits = 4;
  for (int changes = in.u8() % 12; changes > 0; --changes) alter(in, statement);
  std::vector<uint8_t> proof = to_bytes(statement);
  fuzz::require(!refusal(which, proof).empty(), "a statement alone is no proof");

  const Result<ReadProof> read = read_proof(proof, kind, Security::kCompact);
  // A placement's claim is checked only by being compared with the item's.
  if (!read.ok() || (which == kPlacement && statement.claims != honest)) return;
  const auto circuit = Circuit::of(read->statement);
  if (!circuit.ok()) return;
  // Taller traces and more work take the same paths, only more slowly.
  const stark::Parameters& parameters = (*circuit)->air.parameters();
  if (parameters.height > 1 << 14 || parameters.grinding_bits > 10) return;

  std::vector<Fp> row(in.u8());
  for (Fp& cell : row) cell = Fp(in.u64());
  const std::vector<uint8_t> body = test::constant_proof((*circuit)->air, proof, row);
  proof.insert(proof.end(), body.begin(), body.end());
  fuzz::require(refusal(which, proof).find("the constraints do not hold") != std::string::npos,
                "constant columns reach the last check, and fail it");
}

}  // namespace
}  // namespace v3db

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace v3db;
  ByteReader in({data, size});
  const uint8_t first = in.u8();
  if (first / 3 % 2 == 0) {
    damaged_proof(in, first % 3);
  } else {
    hostile_statement(in, first % 3);
  }
  return 0;
}
