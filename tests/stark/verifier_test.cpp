// For each check of the verifier, a proof that fails only that one.
#include "hash/sponge.h"
#include "stark/toy.h"
#include "support/constant_proof.h"
#include "support/effort.h"
#include "support/proof_view.h"

namespace v3db::stark {
namespace {

const std::string kEndsEarly = "the proof ends early";
const std::string kNoWork =
    "it was made for other inputs, or is damaged: the proof of work does not hold";
const std::string kNotTheBatch = "the first FRI layer is not the batch of the openings";
const std::string kNotTheFinal = "the last FRI layer does not fold to the final polynomial";

class BlankProof : public testing::Test, protected Blank {
 protected:
  std::vector<uint8_t> made_with(size_t message,
                                 const std::function<void(std::vector<uint8_t>&)>& edit) const {
    return test::constant_proof(air, kToyStatement, {}, [&](size_t i, std::vector<uint8_t>& bytes) {
      if (i == message) edit(bytes);
    });
  }
  std::string refusal_of_flip(size_t at) const {
    std::vector<uint8_t> flipped = proof;
    flipped[at] ^= 1;
    return refusal_of(air, flipped);
  }

  const std::vector<uint8_t> proof = test::constant_proof(air, kToyStatement);
  const test::ProofView view{air, kToyStatement, proof};
  const size_t final_message = test::kClaimsMessage + view.zetas.size() + 1;
};

TEST_F(BlankProof, IsAcceptedForItsOwnStatementAlone) {
  EXPECT_TRUE(view.fits);
  EXPECT_EQ(refusal_of(air, proof), "");
  EXPECT_EQ(verify(air, as_bytes("a toY"), proof).message(), kNoWork);
}

TEST_F(BlankProof, EveryOpenedRowAndSiblingIsHashed) {
  const char* const names[] = {"main", "auxiliary", "quotient", "FRI", "FRI"};
  ASSERT_EQ(view.trees.size(), std::size(names));
  for (size_t t = 0; t < view.trees.size(); ++t) {
    const std::string expected =
        std::string("the ") + names[t] + " openings do not match their root";
    const size_t end = t + 1 < view.trees.size() ? view.trees[t + 1].rows_at : proof.size();
    // Only the tree can notice a salt or a sibling.
    for (const size_t at : {view.trees[t].siblings_at - 1, view.trees[t].siblings_at, end - 1}) {
      EXPECT_EQ(refusal_of_flip(at), expected);
    }
    for (size_t at = view.trees[t].rows_at; at < end; at += 8) {
      if (!test::sampled(at, 128)) continue;
      EXPECT_EQ(refusal_of_flip(at), expected) << at;
    }
  }
}

TEST(Verifier, AClaimThatFitsTheConstraintsMustStillBeTheColumnsValue) {
  const Walk toy;
  // Two chunks change so that the quotient does not.
  const auto edit = [&](Prover& prover, std::vector<Ext>& claims) {
    const size_t first_chunk = toy.air.opened_width() - kChunkColumns;
    claims[first_chunk] += power(prover.z, toy.air.height());
    claims[first_chunk + kExtensionDegree] -= Ext(Fp(1));
  };
  EXPECT_EQ(toy.refusal_after({.claims = edit}), kNotTheBatch);
}

TEST(Verifier, EachChunkMustBeTheQuotients) {
  const Walk toy;
  for (size_t column = 0; column < kChunkColumns; ++column) {
    if (column + 1 < kChunkColumns && !test::sampled(column, 4)) continue;
    const auto edit = [column](Prover&, Columns& chunks) { chunks[column][0] += Fp(1); };
    EXPECT_EQ(toy.refusal_after({.quotient = edit}), kBrokenConstraints) << column;
  }
}

TEST(Verifier, EachFriLayerMustBeTheFoldOfTheOneBefore) {
  const Walk toy;
  const auto changing = [](size_t changed) {
    return [changed](size_t layer, std::vector<Ext>& coefficients) {
      if (layer == changed) coefficients.back().c[2] += Fp(1);
    };
  };
  EXPECT_EQ(toy.refusal_after({.folded = changing(0)}),
            "a FRI layer is not the fold of the one before");
  EXPECT_EQ(toy.refusal_after({.folded = changing(1)}), kNotTheFinal);
}

// The faults that other STARKs have shipped.

using KnownFaultInAProof = BlankProof;

// The proof of work is over the whole transcript so far, so it fails if and only if that changed.
TEST_F(KnownFaultInAProof, EveryByteBeforeTheQueriesIsAbsorbed) {
  for (size_t at = 0; at < view.trees[0].rows_at; ++at) {
    if (at % 8 != 7 && !test::sampled(at, 16)) continue;
    EXPECT_EQ(refusal_of_flip(at), kNoWork) << at;
  }
}

TEST(KnownFault, EachMessageChangesEveryLaterChallenge) {
  const auto draws_after = [](std::string_view first, std::string_view second, uint64_t nonce) {
    ProverChannel channel(kToyStatement);
    channel.send(as_bytes(first));
    channel.send(as_bytes(second));
    channel.send_nonce(nonce);
    return channel.draw_exts(3);
  };
  std::set<uint64_t> words;
  for (const auto& draws : {draws_after("ab", "c", 0), draws_after("a", "bc", 0),
                            draws_after("ab", "c", 1), draws_after("aB", "c", 0)}) {
    for (const Ext& draw : draws) {
      for (const Fp part : draw.c) words.insert(part.value());
    }
  }
  EXPECT_EQ(words.size(), 4 * 3 * kExtensionDegree);
}

TEST_F(KnownFaultInAProof, EveryClaimHasItsOwnCoefficient) {
  // Errors of +1 and -1 would cancel under a shared one, and be lost under a missing one.
  for (size_t j = 0; j < view.claims.size(); ++j) {
    for (size_t other = j; other < view.claims.size(); ++other) {
      if (!test::sampled(j * view.claims.size() + other, other <= j + 1 ? 2 : 64)) continue;
      const auto edit = [&](std::vector<uint8_t>& claims) {
        store_be64(Fp::kModulus - 1, &claims[8 * kExtensionDegree * other]);
        store_be64(1, &claims[8 * kExtensionDegree * j]);
      };
      EXPECT_EQ(refusal_of(air, made_with(test::kClaimsMessage, edit)), kNotTheBatch) << j;
    }
  }
}

// Committed column `column` is X^degree and the others are zero. All else is done honestly, and the
// final polynomial is cut to its length.
std::vector<uint8_t> monomial_proof(const Air& air, size_t column, size_t degree) {
  const size_t height = air.height();
  const Parameters& parameters = air.parameters();
  const size_t blowup = parameters.blowup;
  Columns values(blowup + 1, height);
  std::vector<hash::MerkleTree::Block> rows(blowup);
  for (size_t coset = 0; coset < blowup; ++coset) {
    fill_geometric(power(coset_shift(height, coset), degree), power(root_of_unity(height), degree),
                   height, values[coset]);
  }
  ProverChannel channel(kToyStatement);
  std::vector<hash::MerkleTree> trees;
  size_t first = 0;
  for (const size_t width : {air.width(Group::kMain), air.width(Group::kAux), kQuotientColumns}) {
    for (size_t coset = 0; coset < blowup; ++coset) {
      rows[coset].assign(width + kSaltLength, values[blowup]);
      if (column - first < width) rows[coset][column - first] = values[coset];
    }
    channel.send(trees.emplace_back(rows, height).root());
    first += width;
  }

  const Ext z = channel.draw_outside_point();
  std::map<size_t, Ext> points;  // by claim
  const size_t opened = air.opened_width();
  if (column < opened) points[column] = z;
  for (size_t j = 0; j < air.next_columns().size(); ++j) {
    if (air.next_columns()[j] == column) points[opened + j] = z * root_of_unity(height);
  }
  std::vector<Ext> claims(opened + air.next_columns().size());
  for (const auto& [j, point] : points) claims[j] = power(point, degree);
  channel.send(claims);
  const std::vector<Ext> coefficients = channel.draw_exts(claims.size());

  std::vector<Ext> batch(2 * parameters.degree_bound);
  if (column >= opened) batch[degree].c[column - opened] = Fp(1);
  for (const auto& [j, point] : points) {
    Ext term = coefficients[j];
    for (size_t i = degree; i-- > 0; term *= point) batch[i] += term;
  }
  FriProver fri(parameters, batch);
  while (!fri.folded()) fri.commit_and_fold(channel);
  channel.send(std::span(fri.coefficients).first(parameters.final_length()));

  channel.send_nonce(grind(channel, parameters.grinding_bits));
  const std::vector<size_t> positions =
      channel.draw_positions(parameters.queries, parameters.domain_size());
  std::vector<size_t> leaves = positions;
  for (size_t& leaf : leaves) leaf = parameters.leaf_of(leaf);
  for (const hash::MerkleTree& tree : trees) {
    tree.open(hash::distinct_modulo(leaves, parameters.domain_size()), channel.proof);
  }
  fri.open(positions, channel.proof);
  return channel.proof.take();
}

TEST_F(KnownFaultInAProof, EveryCommittedColumnIsUnderTheDegreeBound) {
  for (size_t column = 0; column < air.committed_width(); ++column) {
    if (column + 1 < air.committed_width() && !test::sampled(column, 2)) continue;
    // FRI sees an opened column only after a division by X - z.
    const size_t highest = air.parameters().degree_bound - (column < air.opened_width() ? 0 : 1);
    EXPECT_THAT(refusal_of(air, monomial_proof(air, column, highest)),
                testing::AnyOf("", kBrokenConstraints));
    EXPECT_EQ(refusal_of(air, monomial_proof(air, column, highest + 1)), kNotTheFinal) << column;
  }
}

TEST_F(KnownFaultInAProof, TheFinalPolynomialHasExactlyItsLength) {
  for (const int change : {-24, 24}) {
    const auto edit = [change](std::vector<uint8_t>& last) { last.resize(last.size() + change); };
    EXPECT_EQ(refusal_of(air, made_with(final_message, edit)), kNoWork);
  }
  for (size_t height = kMinHeight; height <= kMaxHeight; height *= 2) {
    const Parameters parameters = format1::parameters_of(Security::kStandard, height);
    EXPECT_EQ(parameters.final_length() << 3 * parameters.fri_layers, parameters.degree_bound);
  }
}

TEST_F(KnownFaultInAProof, NoLengthComesFromTheProof) {
  const auto cut = [&](size_t size) { return refusal_of(air, ByteSpan(proof).first(size)); };
  for (size_t size = 0; size < proof.size(); size += 7) {
    if (!test::sampled(size, 256)) continue;
    EXPECT_EQ(cut(size), kEndsEarly) << size;
  }
  // With no queries at all, and short of one byte.
  for (const size_t size : {size_t{0}, view.trees[0].rows_at, proof.size() - 1}) {
    EXPECT_EQ(cut(size), kEndsEarly);
  }
  const Blank compact(Security::kCompact);
  const auto fewer_queries = test::constant_proof(compact.air, kToyStatement);
  EXPECT_EQ(refusal_of(compact.air, fewer_queries), "");
  EXPECT_NE(refusal_of(air, fewer_queries), "");

  std::vector<uint8_t> longer = proof;
  longer.push_back(0);
  EXPECT_EQ(refusal_of(air, longer), "bytes follow the end of the proof");
}

TEST_F(KnownFaultInAProof, ZeroCannotBeWrittenAsTheModulus) {
  const std::string expected = "a field element is not canonical";
  for (const size_t message : {test::kClaimsMessage, final_message}) {
    const auto edit = [](std::vector<uint8_t>& bytes) {
      store_be64(Fp::kModulus, &bytes[bytes.size() - 8]);
    };
    EXPECT_EQ(refusal_of(air, made_with(message, edit)), expected);
  }
  for (const test::ProofView::Tree& tree : view.trees) {
    std::vector<uint8_t> changed = proof;
    store_be64(Fp::kModulus, &changed[tree.rows_at]);
    EXPECT_EQ(refusal_of(air, changed), expected);
  }
}

TEST(KnownFault, ARowOpensOnlyAtItsWidthAndANodeIsNoLeaf) {
  const auto opens = [](const hash::Sha256Digest& root, const std::vector<Fp>& row, size_t leaves) {
    const size_t index[] = {0};
    ByteWriter opening;
    test::UniformTree(row, leaves).open(index, opening);
    VerifierChannel channel(kToyStatement, opening.bytes());
    return OpenedRows::read(channel, root, leaves, row.size(), index, "test").ok();
  };
  const std::vector<Fp> row = {Fp(5), Fp()};
  const hash::Sha256Digest root = test::UniformTree(row, 2).root();
  EXPECT_TRUE(opens(root, row, 2));
  EXPECT_FALSE(opens(root, {Fp(5)}, 2));
  EXPECT_FALSE(opens(root, {Fp(5), Fp(), Fp()}, 2));

  const hash::Word leaf = hash::to_word(hash::hash_leaf(row));
  ASSERT_EQ(hash::to_bytes(leaf), hash::hash_leaf(row));
  EXPECT_FALSE(
      opens(root, {leaf[0], leaf[1], leaf[2], leaf[3], leaf[0], leaf[1], leaf[2], leaf[3]}, 1));
}

TEST(KnownFault, TheSpongeTellsZerosApartByLengthDomainAndIndex) {
  std::set<std::array<uint8_t, 32>> digests;
  for (const uint8_t domain : {1, 2}) {
    for (size_t words = 1; words <= 4; ++words) {
      for (const hash::Word& digest :
           hash::hash_all({domain, 3, words, true, [](size_t, hash::Word*) {}})) {
        digests.insert(hash::to_bytes(digest));
      }
    }
  }
  EXPECT_EQ(digests.size(), 2U * 4 * 3);
}

TEST(KnownFault, WorkThatIsOneBitShortIsRefused) {
  static constexpr int kBits = 18;
  const auto short_work = [](const Transcript& transcript) {
    uint64_t nonce = 0;
    while (!transcript.is_work(nonce, kBits - 1) || transcript.is_work(nonce, kBits)) ++nonce;
    return nonce;
  };
  // Without masks the search has the same length in every run.
  const std::set<Mask> all = {Mask::kMain, Mask::kAux, Mask::kChunks, Mask::kBatch, Mask::kSalt};
  EXPECT_EQ(Walk().refusal_after({.without = all, .nonce = short_work}), kNoWork);

  const Transcript transcript(kToyStatement);
  ByteWriter hashed;
  hashed.u64(Transcript::kGrind);
  hashed.raw(transcript.state());
  hashed.u64(grind(transcript, kBits));
  EXPECT_GE(std::countl_zero(load_be64(hash::sha256(hashed.bytes()).data())), kBits);
}

// Both domains lie in the base field, and the point does not. A draw inside it has probability
// 2^-128, so no transcript can show the retry.
TEST(KnownFault, TheOutsidePointAndTheCosetsMissTheTraceDomain) {
  EXPECT_TRUE(in_base_field(Ext(kGenerator)));
  EXPECT_FALSE(in_base_field({Fp(), Fp(1), Fp()}) || in_base_field({Fp(), Fp(), Fp(1)}));
  EXPECT_FALSE(in_base_field(Transcript(kToyStatement).draw_outside_point()));
  for (size_t height = kMinHeight; height <= kMaxHeight; height *= 2) {
    std::set<uint64_t> nth_powers = {1};
    for (size_t coset = 0; coset < kMaxCosets; ++coset) {
      EXPECT_TRUE(nth_powers.insert(power(coset_shift(height, coset), height).value()).second);
    }
  }
}

}  // namespace
}  // namespace v3db::stark
