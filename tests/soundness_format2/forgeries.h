// False but self-consistent witnesses, each with all that it violates.
#pragma once

#include "soundness_format2/forger.h"

namespace v3db::circuit::format2 {

struct Forgery {
  std::string title;
  Names violates;
  std::function<void(Forger&)> commit;
  bool on_any_shape = false;  // it needs nothing of kUsualSetting
};

struct Catalogue {
  void add(std::string title, Names violates, std::function<void(Forger&)> commit) {
    forgeries.push_back({std::move(title), std::move(violates), std::move(commit)});
  }
  void add_anywhere(std::string title, Names violates, std::function<void(Forger&)> commit) {
    forgeries.push_back({std::move(title), std::move(violates), std::move(commit), true});
  }

  std::vector<Forgery> forgeries;
};

inline const Names kFold = {"fold"}, kOutOfRange = {"bus: digits"}, kWords = {"bus: words"};

void add_binding_forgeries(Catalogue& all);
void add_distance_forgeries(Catalogue& all);
void add_filter_forgeries(Catalogue& all);
void add_order_forgeries(Catalogue& all);

}  // namespace v3db::circuit::format2
