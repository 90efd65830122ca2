// A graph's nodes as straight-line code. Most products in a constraint are of a cell and a
// constant, and most of those are added up, so each such sum becomes one instruction that reduces
// only once.
#pragma once

#include <array>
#include <vector>

#include "stark/expr.h"

namespace v3db::stark {

struct Code {
  enum Op : uint8_t {
    kAdd,
    kSub,
    kMul,    // neither operand is a constant
    kScale,  // left * right / 2^64, where right is a constant
    kSum,    // sums[left]
  };
  struct Instruction {
    Op op;
    uint32_t out, left, right;
  };

  // Of 22 bits, so that kMostTerms pairs of products with 32 bits add up to less than 2^63.
  using Limbs = std::array<uint64_t, 3>;
  static constexpr size_t kMostTerms = 256;
  struct Term {
    uint32_t operand;  // not a constant
    bool small;        // the factor is one limb, so low[1], low[2] and high[0] are zero
    bool negated;      // only if small: the factor applies to minus the operand
    Limbs low, high;   // the factor, and the factor times 2^32
  };
  struct Sum {
    Limbs constant;
    std::vector<Term> terms;
  };

  template <class Visit>
  void for_each_operand(Instruction& instruction, const Visit& visit) {
    if (instruction.op == kSum) {
      for (Term& term : sums[instruction.left].terms) visit(term.operand);
    } else {
      visit(instruction.left);
      visit(instruction.right);
    }
  }

  std::vector<Instruction> instructions;
  std::vector<Sum> sums;
  std::vector<uint32_t> outputs;  // none is a constant
};

// Operands are values, numbered from 0. Each is a constant, an input or one instruction's result.
struct Lowered {
  Code code;
  uint32_t values = 0;
  std::vector<std::pair<uint32_t, Fp>> constants;
  std::vector<std::pair<uint32_t, Input>> inputs;
};

Lowered lower(const Graph& graph, const std::vector<Fp>& parameters,
              const std::vector<uint32_t>& outputs);

}  // namespace v3db::stark
