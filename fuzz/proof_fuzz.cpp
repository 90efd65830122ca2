// Feeds format 1's verifier damaged proofs, altered answers, and hostile statements with proofs
// that get past the Merkle trees and the proof of work. Only an untouched answer and proof may be
// accepted. Links: circuit
#include "circuit/format1/circuit.h"
#include "circuit/prover/format1/sample.h"
#include "fuzz/damage.h"
#include "fuzz/require.h"
#include "stark/format1.h"
#include "support/constant_proof.h"

namespace v3db {
namespace {

using fuzz::any_size;
using fuzz::damage;

struct Proved {
  Answer answer;
  std::array<std::vector<uint8_t>, 2> proofs;  // by design
};

const Proved& proved() {
  static const Proved once = [] {
    circuit::format1::Sample sample({5, 3, 3, 2, 4}, 1);
    sample.manifest.reveal_distances = true;
    for (uint32_t list = 0; list < 3; ++list) sample.fill_list(list, 2);
    sample.commit();
    Proved out{sample.search(sample.random_query(), 3, 2)};
    out.proofs = {circuit::format1::prove(sample.view(), out.answer, {Design::kMultiset}),
                  circuit::format1::prove(sample.view(), out.answer, {Design::kCircuitOnly})};
    return out;
  }();
  return once;
}

// Empty if accepted.
std::string refusal(const Answer& answer, ByteSpan proof) {
  const Result<Accepted> result = verify(answer, proof, answer.commitment, Security::kCompact);
  if (!result.ok()) fuzz::require_safe_to_print(result.message());
  return result.message();
}

void damaged_proof(ByteReader& in, const std::vector<uint8_t>& valid) {
  std::vector<uint8_t> proof = valid;
  for (int i = 0; i < 8 && in.remaining() > 0; ++i) damage(in, proof);
  fuzz::require(refusal(proved().answer, proof).empty() == (proof == valid),
                "a proof is accepted exactly when it is untouched");
}

void alter(ByteReader& in, Answer& answer) {
  Manifest& manifest = answer.manifest;
  Shape& shape = manifest.shape;
  uint32_t* const sizes[] = {&answer.k,        &answer.n_probe,   &shape.n_list,
                             &shape.capacity,  &shape.pq_m,       &shape.pq_k,
                             &shape.dimension, &manifest.n_probe, &manifest.format};
  const uint8_t kind = in.u8() % 18;
  const uint32_t value = any_size(in);
  Hit spare;
  Hit& hit = answer.hits.empty() ? spare : answer.hits[value % answer.hits.size()];
  if (kind < std::size(sizes)) *sizes[kind] = value;
  if (kind == 6) answer.query.resize(value % (kMaxDimension + 2), 1);
  if (kind == 9) manifest.metric = static_cast<Metric>(value);
  if (kind == 10) manifest.scale_log2 = static_cast<int32_t>(value - 200);
  if (kind == 11) store_be64(~in.u64(), &manifest.root_mk[value % 4 * size_t{8}]);
  if (kind == 12) answer.hits.resize(value % 2048, Hit(hit));
  if (kind == 13) hit.id = in.text();
  if (kind == 14) hit.payload = in.text();
  if (kind == 15) hit.distance = in.u64();
  if (kind == 16 && !answer.query.empty()) {
    answer.query[value % answer.query.size()] = std::bit_cast<double>(in.u64());
  }
  if (kind == 17) {
    manifest.reveal_distances = false;
    for (Hit& each : answer.hits) each.distance.reset();
  }
  answer.commitment = commitment_of(manifest);
}

Answer altered_answer(ByteReader& in) {
  Answer answer = proved().answer;
  for (int changes = in.u8() % 12; changes > 0; --changes) alter(in, answer);
  return answer;
}

void hostile_statement(ByteReader& in, Design design) {
  const auto security = static_cast<Security>(1 + in.u8() % 3);
  const Answer answer = altered_answer(in);
  const auto statement = circuit::format1::statement_of(answer, design, security);
  if (!statement.ok()) return;
  const auto circuit = circuit::format1::Circuit::of(*statement);
  // Taller traces take the same paths, only more slowly.
  if (!circuit.ok() || (*circuit)->air.height() > 8 * stark::format1::kMinHeight) return;

  const size_t damaged = in.u8();
  bool intact = true;
  const auto edit = [&](size_t message, std::vector<uint8_t>& bytes) {
    if (message + 1 != damaged) return;
    intact = false;
    damage(in, bytes);
  };
  std::vector<Fp> row(in.u8());
  for (Fp& cell : row) cell = Fp(in.u64());
  std::vector<uint8_t> proof = test::constant_proof((*circuit)->air, statement->bytes, row, edit);
  proof.insert(proof.begin(), statement->header.begin(), statement->header.end());
  const std::string why = refusal(answer, proof);
  fuzz::require(!why.empty(), "constant columns prove no search");
  fuzz::require(!intact || why.find("the constraints do not hold") != std::string::npos,
                "constant columns reach the last check");
}

}  // namespace
}  // namespace v3db

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace v3db;
  ByteReader in({data, size});
  const uint8_t first = in.u8();
  const std::vector<uint8_t>& valid = proved().proofs[first % 2];
  switch (first / 2 % 4) {
    case 0:
      damaged_proof(in, valid);
      break;
    case 1: {
      const Answer answer = altered_answer(in);
      fuzz::require(refusal(answer, valid).empty() == (answer == proved().answer),
                    "a proof fits one answer");
      break;
    }
    case 2:
      hostile_statement(in, static_cast<Design>(1 + first % 2));
      break;
    default:
      fuzz::require(!refusal(proved().answer, in.raw(in.remaining())).empty(),
                    "made-up bytes are no proof");
  }
  return 0;
}
