#include "stark/prover/program_code.h"

#include <optional>
#include <utility>

namespace v3db::stark {
namespace {

constexpr uint64_t kLimbEnd = uint64_t{1} << 22;

Code::Limbs limbs_of(Fp x) {
  return {x.value() % kLimbEnd, x.value() / kLimbEnd % kLimbEnd, x.value() / kLimbEnd / kLimbEnd};
}

// How often each node is read by an output or by an operation that an output needs.
std::vector<uint32_t> count_uses(const Graph& graph, const std::vector<uint32_t>& outputs) {
  std::vector<uint32_t> uses(graph.size());
  for (const uint32_t output : outputs) ++uses[output];
  for (size_t i = graph.size(); i-- > 0;) {
    if (uses[i] == 0 || graph[i].degree == 0 || graph[i].op == Node::kInput) continue;
    ++uses[graph[i].left];
    ++uses[graph[i].right];
  }
  return uses;
}

// A node whose code is not yet written: constant + the sum of factor * value. Adding a value is
// cheaper than a term of a kSum, so one whose factor is 1 or -1 stands apart.
struct Affine {
  struct Term {
    uint32_t value;
    Fp factor;
  };
  Fp constant;
  std::optional<Term> plain;
  std::vector<Term> scaled;
};

class Lowering {
 public:
  Lowered run(const Graph& graph, const std::vector<Fp>& parameters,
              const std::vector<uint32_t>& outputs) {
    const std::vector<uint32_t> uses = count_uses(graph, outputs);
    std::vector<Affine> forms(graph.size());
    // A node of degree 0 is the same in every row.
    std::vector<Fp> uniform(graph.size());
    evaluate_graph(graph, parameters, [](const Input&) { return Fp(); }, uniform);
    const auto take = [&](uint32_t node) {
      return uses[node] == 1 ? std::move(forms[node]) : forms[node];
    };
    for (size_t i = 0; i < graph.size(); ++i) {
      const Node& node = graph[i];
      if (uses[i] == 0) continue;
      if (node.degree == 0) {
        forms[i].constant = uniform[i];
        continue;
      }
      if (node.op == Node::kInput) {
        forms[i] = just(out_.inputs.emplace_back(out_.values++, node.input).first);
      } else if (node.op != Node::kMul) {
        forms[i] =
            sum(take(node.left), times(take(node.right), node.op == Node::kAdd ? Fp(1) : -Fp(1)));
      } else if (graph[node.left].degree == 0) {
        forms[i] = times(take(node.right), uniform[node.left]);
      } else if (graph[node.right].degree == 0) {
        forms[i] = times(take(node.left), uniform[node.right]);
      } else {
        const uint32_t left = value_of(take(node.left));
        forms[i] = just(emit(Code::kMul, left, value_of(take(node.right))));
      }
      if (uses[i] > 1 || forms[i].scaled.size() >= Code::kMostTerms / 2)
        forms[i] = just(value_of(forms[i]));
    }
    for (const uint32_t output : outputs) out_.code.outputs.push_back(value_of(forms[output]));
    return std::move(out_);
  }

 private:
  static Affine just(uint32_t value) { return {Fp(), Affine::Term{value, Fp(1)}, {}}; }

  static Affine times(Affine form, Fp factor) {
    form.constant *= factor;
    for (Affine::Term& term : form.scaled) term.factor *= factor;
    if (form.plain) form.plain->factor *= factor;
    if (form.plain && factor * factor != Fp(1))
      form.scaled.push_back(*std::exchange(form.plain, std::nullopt));
    return form;
  }

  Affine sum(Affine a, const Affine& b) {
    a.constant += b.constant;
    a.scaled.insert(a.scaled.end(), b.scaled.begin(), b.scaled.end());
    if (b.plain) a.plain = a.plain ? added(*a.plain, *b.plain) : *b.plain;
    return a;
  }

  // The factor is -1 only if both are.
  Affine::Term added(Affine::Term a, Affine::Term b) {
    if (a.factor != Fp(1)) std::swap(a, b);
    return {emit(a.factor == b.factor ? Code::kAdd : Code::kSub, a.value, b.value), a.factor};
  }

  // Writes the form's code. The value is never a constant.
  uint32_t value_of(Affine form) {
    if (form.scaled.size() == 1) {
      const auto [value, factor] = form.scaled[0];
      form = sum({form.constant, form.plain, {}},
                 just(emit(Code::kScale, value, constant(factor * Fp(Fp::kEpsilon)))));
    } else if (!form.scaled.empty()) {
      form = sum({Fp(), form.plain, {}}, just(emit_sum(form)));
    }
    if (!form.plain) return emit(Code::kAdd, constant(form.constant), constant(Fp()));
    const auto [value, sign] = *form.plain;
    if (sign != Fp(1)) return emit(Code::kSub, constant(form.constant), value);
    return form.constant == Fp() ? value : emit(Code::kSub, value, constant(-form.constant));
  }

  uint32_t emit_sum(const Affine& form) {
    Code::Sum& sum = out_.code.sums.emplace_back(Code::Sum{limbs_of(form.constant), {}});
    for (const auto& [value, given] : form.scaled) {
      const bool negated = (-given).value() < kLimbEnd;
      const Fp factor = negated ? -given : given;
      sum.terms.push_back({value, factor.value() < kLimbEnd, negated, limbs_of(factor),
                           limbs_of(factor * Fp(uint64_t{1} << 32))});
    }
    return emit(Code::kSum, static_cast<uint32_t>(out_.code.sums.size() - 1), 0);
  }

  uint32_t constant(Fp x) { return out_.constants.emplace_back(out_.values++, x).first; }

  uint32_t emit(Code::Op op, uint32_t left, uint32_t right) {
    out_.code.instructions.push_back({op, out_.values, left, right});
    return out_.values++;
  }

  Lowered out_;
};

}  // namespace

Lowered lower(const Graph& graph, const std::vector<Fp>& parameters,
              const std::vector<uint32_t>& outputs) {
  return Lowering().run(graph, parameters, outputs);
}

}  // namespace v3db::stark
