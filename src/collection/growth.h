// When a collection that changes needs more room, or a new training.
#pragma once

#include <vector>

#include "index/plan.h"
#include "store/root.h"
#include "v3db/collection.h"

namespace v3db::collection {

// `options` with each value that `given` has in its place.
index::BuildOptions overlay(index::BuildOptions options, const IndexOptions& given);

// Whether the collection may be retrained unasked for `count` vectors: it has its source vectors,
// and stays within the room that its owner gave it.
bool may_retrain_itself(const store::Root& root, uint64_t count);

// Whether it was trained on so few that a codeword may be one item's vector.
bool is_tiny(const store::Root& root);
// Whether it was trained on so few that training again takes about as long as a large write.
bool is_small(const store::Root& root);

// Whether a write of `added` vectors, which makes `count` in all, should retrain rather than leave
// that to whoever sees is_retraining_due.
bool is_outgrown(const store::Root& root, uint64_t added, uint64_t count);
bool is_retraining_due(const store::Root& root);

// Unless the owner fixed the capacity, or it is at its limit.
inline bool may_raise_capacity(const store::Root& root, uint32_t capacity) {
  return !root.options.capacity && capacity < kMaxCapacity;
}

// The training record after `added` vectors were encoded with a mean squared error of `error`.
store::Training after_adding(store::Training training, uint64_t added, double error);

// What has become true with an update that kept the training, and the owner should hear.
std::vector<Message> growth_warnings(const store::Root& before, const store::Root& after,
                                     bool has_buried);

// Sentences, without the last stop, on how to get a training that suits the data, or more room.
Message retraining_advice(const store::Root& root);
Message room_advice(const store::Root& root, uint64_t count);

}  // namespace v3db::collection
