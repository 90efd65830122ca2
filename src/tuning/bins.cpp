#include "tuning/bins.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <map>

#include "v3db/error.h"
#include "v3db/json.h"
#include "v3db/text.h"
#include "v3db/vectors.h"

namespace v3db::tuning {
namespace {

[[noreturn]] void refuse_budget(const Message& why) { throw Error(ErrorKind::kBadInput, why); }

Option probe_ratio(uint64_t lists) { return {"probe_ratio", "1/" + std::to_string(lists)}; }

uint64_t trainable_lists(const Budget& budget) {
  return std::min<uint64_t>(kMaxLists, budget.count.value_or(budget.slots));
}

// The bits in a code, for each power of two K whose M is whole and fits the dimension.
std::vector<uint32_t> code_widths(uint32_t code_bits, const Budget& budget) {
  std::vector<uint32_t> widths;
  for (uint32_t width = 1; 1U << width <= std::clamp<uint64_t>(trainable_lists(budget), 2, kMaxPqK);
       ++width) {
    if (code_bits > 0 && code_bits % width == 0 &&
        code_bits / width <= std::min(budget.dimension, kMaxPqM)) {
      widths.push_back(width);
    }
  }
  return widths;
}

void check_code_bits(const Budget& budget) {
  const auto works = [&](uint32_t bits) { return !code_widths(bits, budget).empty(); };
  if (works(budget.code_bits)) return;
  const uint32_t blocks = std::min(budget.dimension, kMaxPqM);
  uint32_t most = 8 * blocks;
  while (!works(most)) --most;
  uint32_t below = std::clamp(budget.code_bits, 1U, most), above = below;
  while (!works(below)) --below;
  while (!works(above)) ++above;
  refuse_budget(Message::of("{} is not M codes of 1 to {} bits with M from 1 to {}; use {}{}",
                            Option("code_bits", budget.code_bits), most / blocks, blocks,
                            Option("code_bits", below),
                            above == below ? "" : fmt::format(" or {}", above)));
}

// The least n_list that probes a whole list and keeps the capacity within its limit.
uint32_t first_n_list(const Budget& budget) {
  const uint64_t most = std::min<uint64_t>(budget.max_n_list, trainable_lists(budget));
  if (budget.slots > uint64_t{kMaxLists} * kMaxCapacity) {
    refuse_budget(fmt::format("{} slots are more than a collection has: at most {}", budget.slots,
                              uint64_t{kMaxLists} * kMaxCapacity));
  }
  uint64_t n_list = budget.lists_per_probe;
  if (n_list > most) {
    const bool limit_binds = n_list <= trainable_lists(budget);
    refuse_budget(
        Message::of("{} needs {} lists, but there can be at most {}; use {}{}", probe_ratio(n_list),
                    n_list, most, probe_ratio(most),
                    limit_binds ? Message::of(" or {}", Option("max_n_list", n_list)) : Message()));
  }
  while (n_list * kMaxCapacity < budget.slots) n_list *= 2;
  if (n_list > most) {
    refuse_budget(
        Message::of("{} slots in at most {} lists exceed the largest capacity, {}; use {}",
                    budget.slots, most, kMaxCapacity, Option("max_n_list", n_list)));
  }
  return static_cast<uint32_t>(n_list);
}

Configuration configuration_of(const Budget& budget, uint32_t n_list, uint32_t width) {
  const auto capacity = static_cast<uint32_t>((budget.slots + n_list - 1) / n_list);
  return {{budget.dimension, n_list, capacity, budget.code_bits / width, 1U << width},
          n_list / budget.lists_per_probe};
}

[[noreturn]] void refuse_unprovable(Budget budget, const GateCount& gate_count) {
  const uint32_t asked = budget.lists_per_probe;
  const uint32_t width = code_widths(budget.code_bits, budget).back();
  Message remedy = Message::of("use fewer {}, or split the collection", Option("code_bits"));
  while (2 * uint64_t{budget.lists_per_probe} <= trainable_lists(budget)) {
    budget.lists_per_probe *= 2;
    budget.max_n_list = kMaxLists;
    const uint32_t n_list = first_n_list(budget);
    if (!gate_count(configuration_of(budget, n_list, width))) continue;
    remedy = Message::of("use {} with {} or more", probe_ratio(budget.lists_per_probe),
                         Option("max_n_list", n_list));
    break;
  }
  refuse_budget(Message::of("no proof is known to hold 1/{} of {} slots with codes of {} bits; {}",
                            asked, budget.slots, budget.code_bits, remedy));
}

}  // namespace

uint64_t slots_for(uint64_t count) { return std::bit_ceil(count + count / 2); }

GateCount model_cells(uint32_t k, uint32_t index_format) {
  return [=](const Configuration& c) -> std::optional<uint64_t> {
    const auto cost = predict_proof(
        {.shape = c.shape, .n_probe = c.n_probe, .k = k, .index_format = index_format});
    return cost ? std::optional(cost->padded_cells) : std::nullopt;
  };
}

std::optional<CostModel> predict_proof(const BenchCase& sizes) {
  try {
    return cost_model(sizes);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kTooLarge) throw;
    return std::nullopt;
  }
}

GateCount read_gate_counts(const std::filesystem::path& path) {
  const std::string name = printable(path.string());
  const Result<json::Value> rows = json::parse(read_text(path, size_t{1} << 20));
  if (!rows.ok()) refuse_budget(name + ": " + rows.message());
  std::map<std::pair<uint64_t, uint64_t>, uint64_t> counts;
  for (const json::Value& row : rows->items()) {
    const auto number = [&](std::string_view key) {
      const json::Value* value = row.find(key);
      const std::optional<uint64_t> found = value != nullptr ? value->as_u64() : std::nullopt;
      if (found && *found >= 1 && *found <= uint64_t{1} << 62) return *found;
      refuse_budget(fmt::format("{}: entry {} needs \"{}\", a positive whole number", name,
                                &row - rows->items().data() + 1, key));
    };
    counts[{number("n_list"), number("pq_k")}] = number("gates");
  }
  if (counts.empty()) refuse_budget(name + " holds no array of gate counts");
  return [counts](const Configuration& c) -> std::optional<uint64_t> {
    const auto found = counts.find({c.shape.n_list, c.shape.pq_k});
    return found != counts.end() ? std::optional(found->second) : std::nullopt;
  };
}

BinSearch search_bins(const Budget& budget, const GateCount& gate_count) {
  or_throw(validate(Shape{budget.dimension, 1, 1, 1, 1}));
  if (budget.slots < 1 || budget.lists_per_probe < 1 || budget.max_n_list < 1) {
    refuse_budget(
        Message::of("the slots, the probing ratio and {} must be positive", Option("max_n_list")));
  }
  check_code_bits(budget);

  BinSearch search;
  std::vector<uint32_t> widths = code_widths(budget.code_bits, budget);
  const uint64_t most = std::min<uint64_t>(budget.max_n_list, trainable_lists(budget));
  uint64_t best_bin = 0;
  for (uint32_t n_list = first_n_list(budget); n_list <= most && !widths.empty(); n_list *= 2) {
    std::vector<Trial> round;
    for (const uint32_t width : widths) {
      const Configuration configuration = configuration_of(budget, n_list, width);
      if (const auto gates = gate_count(configuration)) {
        round.push_back({configuration, *gates, std::bit_ceil(*gates)});
      }
    }
    if (best_bin == 0 && round.empty()) refuse_unprovable(budget, gate_count);
    if (best_bin == 0) best_bin = std::ranges::min(round, {}, &Trial::bin).bin;
    // A K that leaves the cheapest bin is not tried again. The last to stay is the largest.
    widths.clear();
    for (const Trial& trial : round) {
      search.trials.push_back(trial);
      if (trial.bin > best_bin) continue;
      widths.push_back(std::countr_zero(trial.configuration.shape.pq_k));
      search.chosen = trial;
    }
  }
  return search;
}

}  // namespace v3db::tuning
