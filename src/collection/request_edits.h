// What an update does to the rows that are stored already. Each failure says that nothing changed.
#pragma once

#include "collection/assemble.h"

namespace v3db::collection {

[[noreturn]] void refuse_update(const Message& why, ErrorKind kind = ErrorKind::kBadInput);

class RequestEdits {
 public:
  // Finds the items to delete. `declared` is the next version's attributes. All three arguments
  // must outlive it.
  RequestEdits(const UpdateOptions& options, const store::Snapshot& base,
               std::span<const AttributeSpec> declared);

  // Returns false if no such item is stored.
  bool replace(std::string_view id);
  // Once every replacement is known.
  void set_attributes();

  const RowEdits& all() const { return edits_; }
  uint64_t deleted() const { return deleted_; }
  uint64_t replaced() const { return replaced_; }
  uint64_t changed() const { return edits_.size() - deleted_ - replaced_; }

 private:
  std::optional<store::Location> require(const std::string& id, std::string_view action) const;
  // Returns false if the row was to be removed already.
  bool remove(std::string_view id, const store::Location& location);
  void delete_matching(const Filter& filter);
  void apply(const AttributeChange& change);

  const UpdateOptions& options_;
  const store::Snapshot& base_;
  std::span<const AttributeSpec> declared_;
  RowEdits edits_;
  uint64_t deleted_ = 0;
  uint64_t replaced_ = 0;
};

}  // namespace v3db::collection
