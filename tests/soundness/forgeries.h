// The catalogue of false witnesses. Each says exactly what it violates.
#pragma once

#include "soundness/forger.h"

namespace v3db::circuit::format1 {

struct Forgery {
  Design design;
  std::string title;
  Names violates;
  std::function<void(Forger&)> commit;
};

struct Catalogue {
  void add(std::string title, Names violates, std::function<void(Forger&)> commit) {
    forgeries.push_back({design, std::move(title), std::move(violates), std::move(commit)});
  }
  bool multiset() const { return design == Design::kMultiset; }

  Design design;
  std::vector<Forgery> forgeries;
};

void add_binding_forgeries(Catalogue& all);   // the snapshot, and the hits' items
void add_distance_forgeries(Catalogue& all);  // steps 1, 3 and 4
void add_order_forgeries(Catalogue& all);     // steps 2 and 5

}  // namespace v3db::circuit::format1
