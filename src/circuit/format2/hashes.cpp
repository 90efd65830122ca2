#include "circuit/format2/hashes.h"

#include "hash/poseidon.h"

namespace v3db::circuit::format2 {
namespace {

// Which rows do what.
class HashRoles {
 public:
  HashRoles(Table& table, const Plan& plan) : input(table.weight()), table_(table), plan_(plan) {
    for (Fixed* column : {&address, &next_tag, &continues, &takes_left, &takes_right, &gives,
                          &checks, &destination, &links, &climbs}) {
      *column = table.fixed();
    }
    // The rows of root_cb all take the training's digest, so they share an address.
    table.set(address, {0, plan.root_cb.first_row}, 0, 2);
    table.set(address, plan.root_cb.first_rows(), plan.root_cb.address(0, 0));
    add_training();
    add_probes();
    for (const AnswerPlan& answer : plan.answers) {
      add_contents(answer);
      add_items(answer);
      add_seal(answer);
    }
  }

  Weight input;               // of the row's first element
  Fixed address;              // of its first word
  Fixed next_tag, continues;  // the next row begins a hash with this tag, or carries this one on
  Fixed takes_left, takes_right;  // from the bus
  Fixed gives, checks, destination;
  Fixed links, climbs;  // the next row has the same position, or that of the parent

 private:
  void hash(const Sponges& sponges) {
    if (sponges.count == 0) return;
    table_.set(next_tag, {sponges.first_row - 1, sponges.count, sponges.step},
               hash::sponge_tag(sponges.domain, sponges.words));
    table_.set(continues, sponges.first_rows(), {0, sponges.blocks() - 1}, 1, 0, 0);
  }

  // Message i's digest is the word at `to` + i * step.
  void deliver(const Fixed& role, const Sponges& sponges, uint64_t to, uint64_t step) {
    table_.set(role, sponges.last_rows());
    table_.set(destination, sponges.last_rows(), to, step);
  }

  void take(const Sponges& sponges, uint64_t word) {
    table_.set(word % 2 == 0 ? takes_left : takes_right,
               {sponges.first_row + word / 2, sponges.count, sponges.step});
  }

  // Element y of message i is what the fold has at `exponent` + i * step + y.
  void read(const Sponges& sponges, uint64_t exponent, uint64_t step) {
    table_.set(input, sponges.first_row, {exponent}, {sponges.count, sponges.step, step},
               {sponges.blocks(), 1, kBlockElements});
  }

  // Each level takes one bit off the position. What is left at the top adds to the destination.
  void climb(const Paths& paths) {
    for (uint64_t level = 0; level <= paths.depth; ++level) {
      hash(paths.level(level));
      if (level == paths.depth) break;
      table_.set(links, paths.level(level).first_rows());
      table_.set(climbs, paths.level(level).first_rows());
    }
    take(paths.leaves, 0);
  }

  void add_training() {
    const Sponges& training = plan_.training;
    for (const Sponges* sponges : {&plan_.centroids, &plan_.codewords, &training, &plan_.root_cb}) {
      hash(*sponges);
    }
    read(plan_.centroids, plan_.packed_centroids, plan_.stride);
    read(plan_.codewords, plan_.packed_codewords, plan_.stride);
    deliver(gives, plan_.centroids, training.address(0, 0), 1);
    deliver(gives, plan_.codewords, training.address(0, plan_.shape.n_list), 1);
    table_.set(takes_left, {training.first_row, training.blocks()});
    table_.set(takes_right, {training.first_row, training.words / 2});
    deliver(gives, training, plan_.root_cb.address(0, 1), 0);
    take(plan_.root_cb, 1);
    deliver(gives, plan_.root_cb, plan_.public_address(0, 0), 3);
  }

  void add_probes() {
    const Sponges &contents = plan_.contents, &leaves = plan_.lists.leaves;
    for (const Sponges* sponges : {&plan_.codes, &contents, &plan_.probed_centroids})
      hash(*sponges);
    read(plan_.codes, plan_.packed_codes, plan_.codes.blocks() * kBlockElements);
    deliver(gives, plan_.codes, contents.address(0, 0), 2 * contents.step);
    take(contents, 0);
    deliver(gives, contents, leaves.address(0, 1), 2 * leaves.step);
    take(leaves, 1);
    climb(plan_.lists);

    // It has the position of the leaf after it, and so checks the digest of that list's centroid.
    read(plan_.probed_centroids, plan_.packed_probes, plan_.stride);
    table_.set(links, plan_.probed_centroids.last_rows());
    deliver(checks, plan_.probed_centroids, plan_.training.address(0, 0), 0);
  }

  void add_contents(const AnswerPlan& answer) {
    const Sponges contents = plan_.contents.part(answer.first_probe, answer.probes);
    for (size_t a = 0; a < answer.attributes.size(); ++a) {
      if (answer.attributes[a].count == 0) continue;
      hash(answer.attributes[a]);
      deliver(gives, answer.attributes[a], contents.address(0, 1 + a), 2 * contents.step);
      take(contents, 1 + a);
    }
    for (const StepPlan& step : answer.steps) {
      if (step.step.is_test())
        read(answer.attributes[step.step.attribute], step.input, step.list_step);
    }
    // Here the root's row is the giver, to the top of each probe's path.
    hash(answer.root_mk);
    table_.set(takes_right, answer.root_mk.first_rows(), -static_cast<int64_t>(answer.probes));
    deliver(checks, plan_.lists.level(plan_.lists.depth).part(answer.first_probe, answer.probes),
            answer.root_mk.address(0, 1), 0);
    deliver(gives, answer.root_mk, plan_.public_address(answer.number, 1), 0);
  }

  void add_items(const AnswerPlan& answer) {
    const Sponges& leaves = answer.items.leaves;
    climb(answer.items);
    deliver(checks, answer.items.level(answer.items.depth),
            plan_.items_root_address(answer.first_probe), 0);
    if (!answer.reranks) return;
    hash(answer.vectors);
    read(answer.vectors, answer.packed_vectors, plan_.stride);
    deliver(gives, answer.vectors, leaves.address(0, 1), 2 * leaves.step);
    take(leaves, 1);
  }

  void add_seal(const AnswerPlan& answer) {
    const committed::SealLayout& layout = answer.seal_layout;
    const uint64_t first = answer.seal.first_row;
    const auto read_blocks = [&](uint64_t begin, uint64_t end, uint64_t exponent) {
      table_.set(input, {first + begin, end - begin}, exponent, kBlockElements);
    };
    hash(answer.seal);
    read_blocks(layout.query, layout.operands, answer.query_of_centroids);
    read_blocks(layout.query, layout.operands, answer.query_of_codewords);
    if (answer.reranks) read_blocks(layout.query, layout.operands, answer.query_of_vectors);
    // An operand is added at every slot's exponent.
    for (const StepPlan& step : answer.steps) {
      if (!step.step.is_test()) continue;
      table_.set(input, first + layout.operands + step.operand,
                 {step.input, -Fp(1), plan_.shape.capacity, step.width},
                 {answer.probes, 0, step.list_step});
    }
    read_blocks(layout.hits, layout.blocks, answer.hits);
    deliver(gives, answer.seal, plan_.public_address(answer.number, 2), 0);
  }

  Table& table_;
  const Plan& plan_;
};

void add_public_words(Air& air, const Plan& plan) {
  for (const AnswerPlan& answer : plan.answers) {
    const Claim& claim = answer.claim;
    const std::pair<const char*, const Bytes32*> digests[] = {{"root_cb", &claim.manifest.root_cb},
                                                              {"root_mk", &claim.manifest.root_mk},
                                                              {"seal", &claim.seal}};
    for (size_t i = 0; i < std::size(digests); ++i) {
      const hash::Word word = hash::to_word(*digests[i].second);
      air.receive(
          digests[i].first, bus::kWords,
          {Fp(plan.public_address(answer.number, i)), Fp(), word[0], word[1], word[2], word[3]});
    }
  }
}

}  // namespace

HashTable::HashTable(Air& air, const Plan& plan)
    : table(air.add_table("hashes", plan.hash_rows)),
      permutation(table.poseidon_columns()),
      position(table.column("position")),
      choice(table.column("choice")) {
  const HashRoles is(table, plan);
  const auto word = [&](size_t first) { return std::span(permutation).subspan(first, 4); };
  const auto left = word(0), right = word(4), capacity = word(8);
  const auto digest = word(hash::row::kDigest), carry = word(hash::row::kCarry);

  for (size_t i = 0; i < hash::kWordSize; ++i) {
    table.require("capacity is the tag or the carry", capacity[i].next() - is.continues * carry[i] -
                                                          (i == 0 ? Expr(is.next_tag) : Expr()));
  }
  table.require("side is a bit", is.climbs * choice * (choice - 1));
  table.require("position halves",
                is.links * (position - position.next()) - is.climbs * (position.next() + choice));
  for (size_t i = 0; i < hash::kWordSize; ++i) {
    const Expr first = left[i].next();
    table.require("node is a child of the next",
                  is.climbs * (first + choice * (right[i].next() - first) - digest[i]));
  }
  table.require("a giver has no position", is.gives * position);

  table.receive("first word", bus::kWords, is.takes_left, tuple_of({is.address, position}, left));
  table.receive("second word", bus::kWords, is.takes_right, tuple_of({is.address + 1, 0}, right));
  table.send("digest", bus::kWords, is.gives * choice - is.checks,
             tuple_of({is.destination + position, 0}, digest));
  table.add_to_fold(
      "inputs", ExtExpr() - is.input.value *
                                weighted_sum(table, std::span(permutation).first(kBlockElements)));
  add_public_words(air, plan);
}

}  // namespace v3db::circuit::format2
