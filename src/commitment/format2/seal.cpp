#include "commitment/format2/seal.h"

#include <algorithm>

#include "commitment/item.h"
#include "commitment/manifest.h"
#include "hash/poseidon.h"
#include "hash/sha256.h"
#include "spec/encoding.h"
#include "spec/metric.h"
#include "spec/request.h"

namespace v3db::commitment::format2 {
namespace {

// Above any distance or inner product, and so far below the field's size that no two wrap together.
constexpr int64_t kScoreLimit = int64_t{1} << 56;

struct SealedHit {
  Bytes32 item;
  int64_t score = 0;
};

int64_t squared_length(const std::vector<int32_t>& query) {
  int64_t sum = 0;
  for (const int64_t value : query) sum += value * value;
  return sum;
}

// So that a change too small to move the rounding, or another spelling of a bound, is still
// noticed.
Bytes32 spelling_of(const Answer& answer) {
  ByteWriter query;
  for (const double value : answer.query) query.u64(bits_of(value));
  ByteWriter filter;
  const auto write = [&](const auto& self, const Filter& part) -> void {
    filter.u8(static_cast<uint8_t>(part.op));
    filter.text(part.attribute);
    filter.u32(static_cast<uint32_t>(part.values.size() + part.parts.size()));
    for (const Filter& inner : part.parts) self(self, inner);
  };
  if (answer.filter) write(write, canonical(*answer.filter));
  return hash::sha256({as_bytes("v3db request 2"), query.bytes(), filter.bytes()});
}

Result<SealedHit> seal_hit(const Hit& hit, const Answer& answer, int64_t query_length) {
  const Manifest& manifest = answer.manifest;
  const bool by_product = traits_of(manifest.metric).by_product;
  if (Status status = check_revealed(hit, manifest); !status.ok()) return status;
  if (hit.distance.value_or(0) >= kScoreLimit || hit.inner_product.value_or(0) >= kScoreLimit ||
      hit.inner_product.value_or(0) <= -kScoreLimit) {
    return Status::failure("a hit's distance is larger than any can be");
  }
  if (Status status = validate(hit.attributes, manifest.attributes); !status.ok()) return status;
  if (answer.filter && !matches(*answer.filter, hit.attributes)) {
    return Status::failure("a hit does not match the filter");
  }
  SealedHit sealed{hash_item(hit.id, hit.payload, hit.attributes)};
  if (manifest.reveal_distances) {
    sealed.score =
        by_product ? -2 * *hit.inner_product : static_cast<int64_t>(*hit.distance) - query_length;
  }
  return sealed;
}

// `opened` has all but its elements and its seal.
Opened seal(Opened opened, const Bytes32& salt, const Bytes32& spelling,
            const std::vector<SealedHit>& hits) {
  const SealLayout layout(opened.claim, opened.filter ? opened.filter->form : FilterForm());
  opened.elements.resize(layout.blocks * kBlockElements);
  Fp* const elements = opened.elements.data();
  std::ranges::copy(hash::to_word(salt), elements);
  std::ranges::copy(hash::to_word(spelling), elements + hash::kWordSize);
  std::ranges::transform(opened.query, elements + layout.query * kBlockElements, Fp::from_signed);
  for (size_t i = 0; opened.filter && i < opened.filter->operands.size(); ++i) {
    std::ranges::transform(opened.filter->operands[i],
                           elements + (layout.operands + i) * kBlockElements,
                           [](uint64_t cell) { return Fp(cell); });
  }
  Fp* out = elements + layout.hits * kBlockElements;
  for (const SealedHit& hit : hits) {
    out = std::ranges::copy(hash::to_word(hit.item), out).out;
    *out++ = Fp(1);
    *out++ = Fp::from_signed(hit.score);
  }
  opened.claim.seal = hash::to_bytes(hash_seal(opened.elements));
  return opened;
}

// Each attribute has its value, or is absent.
FilterProgram exactly(const Attributes& attributes, std::span<const AttributeSpec> declared) {
  FilterProgram program(declared);
  for (size_t a = 0; a < declared.size(); ++a) {
    const auto found = attributes.find(declared[a].name);
    program.form.push_back({FilterStep::kEquals, false, static_cast<uint8_t>(a)});
    program.operands.push_back(found == attributes.end() ? Cells{} : cells_of(found->second));
  }
  program.form.push_back({FilterStep::kAll, false, 0, static_cast<uint8_t>(declared.size())});
  return program;
}

Status check_format(const Manifest& manifest, const Bytes32& commitment) {
  if (Status status = check_commitment(manifest, commitment); !status.ok()) return status;
  return manifest.format == 2 ? Status::success() : Status::failure("only format 2 has seals");
}

}  // namespace

SealLayout::SealLayout(const Claim& claim, const FilterForm& form)
    : places(
          std::min<uint64_t>(claim.k, uint64_t{probes_of(claim)} * claim.manifest.shape.capacity)),
      operands(query + ceil_div(claim.manifest.shape.padded_dimension(), kBlockElements)),
      hits(operands + std::ranges::count_if(form, &FilterStep::is_test)),
      blocks(hits + ceil_div(places * kHitElements, kBlockElements)) {}

hash::Word hash_seal(std::span<const Fp> elements) {
  hash::State<Fp> state{};
  state[kBlockElements] = Fp(hash::sponge_tag(kSeal, elements.size() / hash::kWordSize));
  for (size_t first = 0; first < elements.size(); first += kBlockElements) {
    std::copy_n(&elements[first], kBlockElements, state.begin());
    state = hash::permute(state);
  }
  return {state[0], state[1], state[2], state[3]};
}

Result<Opened> open_seal(const Answer& answer) {
  const Manifest& manifest = answer.manifest;
  if (Status status = check_format(manifest, answer.commitment); !status.ok()) return status;
  Opened opened{{manifest, answer.k, answer.n_probe, answer.rerank, {}, answer.widening}};
  if (answer.filter) {
    if (Status status = validate(*answer.filter, manifest.attributes); !status.ok()) return status;
    opened.claim.filter_form =
        to_bytes(opened.filter.emplace(*answer.filter, manifest.attributes).form);
  }
  if (Status status = validate(opened.claim); !status.ok()) return status;
  if (Status status = check_hit_count(answer, probes_of(opened.claim)); !status.ok()) return status;
  if (!hash::is_canonical(answer.salt)) {
    return Status::failure("the answer's salt is not four canonical field elements");
  }
  auto query = encode_query(answer.query, manifest.shape, manifest.metric, manifest.scale_log2);
  if (!query.ok()) return query.status();
  opened.query = std::move(*query);

  const int64_t length = squared_length(opened.query);
  std::vector<SealedHit> hits;
  for (const Hit& hit : answer.hits) {
    const Result<SealedHit> sealed = seal_hit(hit, answer, length);
    if (!sealed.ok()) return sealed.status();
    hits.push_back(*sealed);
  }
  return seal(std::move(opened), answer.salt, spelling_of(answer), hits);
}

Result<Opened> open_seal(const PlacedItem& item) {
  const Manifest& manifest = item.manifest;
  if (Status status = check_format(manifest, item.commitment); !status.ok()) return status;
  if (!manifest.grids.has_vectors()) {
    return Status::failure("the version commits to no vectors, so it has no placement proofs");
  }
  if (Status status = validate(item.attributes, manifest.attributes); !status.ok()) return status;
  // This checks the dimension, and that the values are finite and can be normalised.
  const std::vector<double> values(item.vector.begin(), item.vector.end());
  auto query = encode_query(values, manifest.shape, manifest.metric, manifest.scale_log2);
  if (!query.ok()) return query.status();
  std::vector<int16_t> digits(item.vector.size());
  const Grid& grid = manifest.grids.vector;
  if (!encode_vector(item.vector, manifest.metric, manifest.scale_log2, grid, digits)) {
    return Status::failure("the vector is too large for the version's grid, so it is not held");
  }
  for (size_t j = 0; j < digits.size(); ++j) {
    (*query)[j] = digits[j] * (1 << grid.step_log2);
  }

  Opened opened{{manifest, 1, 1, 1}, std::move(*query)};
  opened.claim.filter_form =
      to_bytes(opened.filter.emplace(exactly(item.attributes, manifest.attributes)).form);
  // The hit's distance from the query is 0.
  const SealedHit hit = {hash_item(item.id, item.payload, item.attributes),
                         -squared_length(opened.query)};
  return seal(std::move(opened), {}, {}, {hit});
}

}  // namespace v3db::commitment::format2
