#include "stark/prover/program.h"

namespace v3db::stark {

Program::Program(const Placed& placed, const std::vector<uint32_t>& outputs,
                 const Challenges& challenges)
    : placed_(&placed) {
  Lowered lowered = lower(placed.table->graph(), placed.table->parameters(challenges), outputs);
  code_ = std::move(lowered.code);
  std::vector<uint32_t> slot(lowered.values), uses(lowered.values);
  uint32_t slots = 0;
  for (const auto& [value, constant] : lowered.constants) {
    slot[value] = slots++;
    constants_.insert(constants_.end(), kMaxLanes, constant);
  }
  for (const auto& [value, input] : lowered.inputs) {
    slot[value] = slots++;
    inputs_.push_back(input);
  }

  for (const uint32_t output : code_.outputs) ++uses[output];
  for (Code::Instruction& instruction : code_.instructions) {
    code_.for_each_operand(instruction, [&](uint32_t value) { ++uses[value]; });
  }
  // A register is free after its last use, even for that instruction's result.
  std::vector<uint32_t> spare;
  for (Code::Instruction& instruction : code_.instructions) {
    code_.for_each_operand(instruction, [&](uint32_t& value) {
      if (--uses[value] == 0 && slot[value] >= slots) spare.push_back(slot[value]);
      value = slot[value];
    });
    if (spare.empty()) spare.push_back(slots + static_cast<uint32_t>(registers_++));
    instruction.out = slot[instruction.out] = spare.back();
    spare.pop_back();
  }
  for (uint32_t& output : code_.outputs) output = slot[output];
}

std::span<const Fp* const> Program::run(const Frame& frame, size_t lane, size_t row) const {
  struct alignas(64) Tile {
    Fp cells[kTileRows];
  };
  thread_local std::vector<Tile> registers;
  thread_local std::vector<const Fp*> slots;
  if (registers.size() < registers_) registers.resize(registers_);

  slots.clear();
  for (size_t i = 0; i < constants_.size(); i += kMaxLanes) slots.push_back(&constants_[i]);
  for (const Input& input : inputs_) slots.push_back(frame[placed_->locate(lane, input)] + row);
  for (size_t i = 0; i < registers_; ++i) slots.push_back(registers[i].cells);
  execute(code_, slots.data(), constants_.size() / kMaxLanes, inputs_.size());

  for (const uint32_t output : code_.outputs) slots.push_back(slots[output]);
  return std::span(slots).last(code_.outputs.size());
}

}  // namespace v3db::stark
