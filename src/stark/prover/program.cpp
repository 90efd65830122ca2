#include "stark/prover/program.h"

namespace v3db::stark {
namespace {

bool is_operation(const Node& node) { return node.degree > 0 && node.op != Node::kInput; }

// How often each node is read by an output or by an operation that an output needs.
std::vector<uint32_t> count_uses(const Graph& graph, const std::vector<uint32_t>& outputs) {
  std::vector<uint32_t> uses(graph.size());
  for (const uint32_t output : outputs) ++uses[output];
  for (size_t i = graph.size(); i-- > 0;) {
    if (uses[i] == 0 || !is_operation(graph[i])) continue;
    ++uses[graph[i].left];
    ++uses[graph[i].right];
  }
  return uses;
}

}  // namespace

Program::Program(const Placed& placed, const std::vector<uint32_t>& outputs,
                 const Challenges& challenges)
    : placed_(&placed), constants_(kMaxLanes) {
  const Graph& graph = placed.table->graph();
  std::vector<uint32_t> uses = count_uses(graph, outputs);
  std::vector<uint32_t> slot(graph.size());

  // A node of degree 0 is the same in every row. Slot 0 is zero.
  std::vector<Fp> uniform(graph.size());
  evaluate_graph(
      graph, placed.table->parameters(challenges), [](const Input&) { return Fp(); }, uniform);
  uint32_t slots = 1;
  for (size_t i = 0; i < graph.size(); ++i) {
    if (uses[i] == 0 || graph[i].degree > 0) continue;
    slot[i] = slots++;
    constants_.insert(constants_.end(), kMaxLanes, uniform[i]);
  }
  for (size_t i = 0; i < graph.size(); ++i) {
    if (uses[i] == 0 || graph[i].op != Node::kInput) continue;
    slot[i] = slots++;
    inputs_.push_back(graph[i].input);
  }

  std::vector<uint32_t> spare;
  const auto take_register = [&] {
    if (spare.empty()) return slots + static_cast<uint32_t>(registers_++);
    const uint32_t found = spare.back();
    spare.pop_back();
    return found;
  };
  for (size_t i = 0; i < graph.size(); ++i) {
    const Node& node = graph[i];
    if (uses[i] == 0 || !is_operation(node)) continue;
    for (const uint32_t operand : {node.left, node.right}) {
      if (--uses[operand] == 0 && slot[operand] >= slots) spare.push_back(slot[operand]);
    }
    slot[i] = take_register();
    code_.push_back({node.op, slot[i], slot[node.left], slot[node.right]});
  }
  for (const uint32_t output : outputs) {
    outputs_.push_back(slot[output]);
    if (graph[output].degree > 0) continue;
    outputs_.back() = take_register();
    code_.push_back({Node::kAdd, outputs_.back(), slot[output], 0});
  }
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
  execute(code_, slots.data(), constants_.size() / kMaxLanes);

  for (const uint32_t output : outputs_) slots.push_back(slots[output]);
  return std::span(slots).last(outputs_.size());
}

}  // namespace v3db::stark
