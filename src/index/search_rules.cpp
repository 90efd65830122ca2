#include "index/search_rules.h"

#include <algorithm>
#include <cstdlib>

#include "spec/filter_program.h"
#include "v3db/error.h"

namespace v3db::index {
namespace {

void check_size(const char* option, uint32_t value, uint32_t least, uint32_t most,
                const char* meaning = "") {
  if (value >= least && value <= most) return;
  throw Error(ErrorKind::kBadInput, Message::of("{} is {}, but must be from {} to {}{}",
                                                Option(option), value, least, most, meaning));
}

}  // namespace

void check_search(const IndexView& index, const SearchRequest& request) {
  const auto refuse = [](const Message& why) { throw Error(ErrorKind::kBadInput, why); };
  const Shape& shape = index.quantizer.shape;
  if (request.query.size() != shape.padded_dimension()) {
    refuse(Message::of("the encoded query has {} coordinates, but the index has {}",
                       request.query.size(), shape.padded_dimension()));
  }
  const auto is_beyond = [](int64_t value) { return std::abs(value) > kMaxQueryCoordinate; };
  if (std::ranges::any_of(request.query, is_beyond)) {
    refuse(Message::of("an encoded query coordinate is beyond {}", kMaxQueryCoordinate));
  }
  check_size("k", request.k, 1, kMaxK);
  check_size("n_probe", request.n_probe, 1, shape.n_list, ", the number of lists");
  check_size("rerank", request.rerank, 0, kMaxK);
  if (request.max_probe != 0) {
    check_size("max_probe", request.max_probe, request.n_probe, shape.n_list,
               ", the number of lists");
  }
  if (request.rerank != 0 && index.vector_grid.bits == 0) {
    refuse(Message::of("this index holds no vectors to re-rank by; use {}", Option("rerank", 0)));
  }
}

void check_codes(const Shape& shape, uint32_t list, std::span<const uint8_t> codes) {
  if (codes.size() / shape.pq_m > kMaxCapacity) {
    throw Error(ErrorKind::kDamaged,
                Message::of("list {} has more than {} slots", list, kMaxCapacity));
  }
  if (codes.empty() || std::ranges::max(codes) < shape.pq_k) return;
  throw Error(ErrorKind::kDamaged, Message::of("list {} holds the code {}, but pq_k is {}", list,
                                               std::ranges::max(codes), shape.pq_k));
}

void check_digits(const IndexView& index, uint32_t list, uint32_t slot,
                  std::span<const int16_t> digits) {
  if (digits.size() == index.quantizer.shape.dimension) {
    const auto [least, greatest] = std::ranges::minmax(digits);
    if (least >= index.vector_grid.least_digit() && greatest <= index.vector_grid.greatest_digit())
      return;
  }
  throw Error(ErrorKind::kDamaged,
              Message::of("slot {} of list {} does not hold a vector of {} digits of {} bits", slot,
                          list, index.quantizer.shape.dimension, index.vector_grid.bits));
}

std::span<const uint64_t> checked_cells(const IndexView& index, const FilterProgram& filter,
                                        uint32_t list, size_t fill, uint32_t attribute) {
  const std::span<const uint64_t> cells = index.cells(list, attribute);
  if (cells.size() == fill * filter.widths[attribute]) return cells;
  throw Error(ErrorKind::kDamaged,
              Message::of("list {} does not hold attribute {} for each of its {} slots", list,
                          attribute, fill));
}

std::vector<uint8_t> matching_slots(const IndexView& index, const FilterProgram& filter,
                                    uint32_t list) {
  const size_t fill = index.codes(list).size() / index.quantizer.shape.pq_m;
  if (fill == 0) return {};
  return filter.run(
      [&](uint32_t attribute) { return checked_cells(index, filter, list, fill, attribute); },
      fill);
}

SearchResult widen(const IndexView& index, const SearchRequest& request,
                   const std::function<size_t(uint32_t lists, size_t enough)>& probe) {
  const uint32_t n_list = index.quantizer.shape.n_list;
  const WideningRule rule{request.n_probe, request.max_probe != 0 ? request.max_probe : n_list,
                          kept_of(request.k, request.rerank), index.min_matches};
  for (uint32_t round = 0;; ++round) {
    const uint32_t lists = rule.lists(round);
    const bool enough =
        probe(lists, rule.enough(round)) >= rule.enough(round) || request.filter == nullptr;
    if (enough || lists == rule.max_probe) return {{}, lists, !enough && lists < n_list};
  }
}

}  // namespace v3db::index
