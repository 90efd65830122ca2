// The catalogue of false witnesses. Each says exactly what it violates.
#pragma once

#include "soundness/forger.h"

namespace v3db::circuit::format1 {

// Whether a shape has what a forgery tampers with.
using Needs = bool (*)(const Shape&);

inline bool any_shape(const Shape& /*shape*/) { return true; }
inline bool has_deep_trees(const Shape& shape) { return shape.capacity >= 4; }
inline bool has_few_lists(const Shape& shape) { return shape.n_list < 10; }
// A slot that is not real, and rows after the table of slots.
inline bool has_spare_slots(const Shape& shape) { return shape.capacity % 2 == 1; }

struct Forgery {
  Design design;
  std::string title;
  Names violates;
  std::function<void(Forger&)> commit;
  Needs needs = any_shape;
};

struct Catalogue {
  void add(std::string title, Names violates, std::function<void(Forger&)> commit) {
    forgeries.push_back({design, std::move(title), std::move(violates), std::move(commit)});
  }
  // Of the forgery that was added last.
  void needs(Needs needs) { forgeries.back().needs = needs; }
  bool multiset() const { return design == Design::kMultiset; }

  Design design;
  std::vector<Forgery> forgeries;
};

void add_binding_forgeries(Catalogue& all);   // the snapshot, and the hits' items
void add_distance_forgeries(Catalogue& all);  // steps 1, 3 and 4
void add_order_forgeries(Catalogue& all);     // steps 2 and 5

}  // namespace v3db::circuit::format1
