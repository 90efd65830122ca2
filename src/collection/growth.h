// When a collection that changes needs a new shape.
#pragma once

#include <string>
#include <vector>

#include "index/plan.h"
#include "store/root.h"
#include "v3db/collection.h"

namespace v3db::collection {

// `options` with each value that `given` has in its place.
index::BuildOptions overlay(index::BuildOptions options, const IndexOptions& given);

// Whether the collection retrains by itself, rather than ask to, on its way to `count` vectors: it
// was trained on few, and stays within the room that its owner gave it.
bool may_retrain_itself(const store::Root& root, uint64_t count);

// For such a collection: whether its training is too slight to be kept for `added` more vectors.
bool is_outgrown(const store::Training& training, uint64_t added);

// The training record after `added` vectors were encoded with a mean squared error of `error`.
store::Training after_adding(store::Training training, uint64_t added, double error);

// What the owner should hear after an update that kept the shape.
std::vector<std::string> growth_warnings(const store::Root& before, const WriteReport& report,
                                         double error);

// The end of a sentence that says how to get a shape that suits the data again.
std::string retraining_advice(const store::Root& root);

}  // namespace v3db::collection
