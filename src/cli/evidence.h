// What the commands that judge an operator share: the policy, and the keeping of evidence.
#pragma once

#include <filesystem>
#include <optional>

#include "cli/command.h"
#include "cli/inputs.h"
#include "v3db/audit.h"

namespace v3db::cli {

// None for an empty path. An error names the file.
template <class T>
std::optional<T> read_document(const std::filesystem::path& file,
                               Result<T> (*parse)(std::string_view)) {
  if (file.empty()) return std::nullopt;
  Result<T> document = parse(read_text(file, kMaxBundleBytes));
  if (!document.ok()) refuse(name_of_file(file) + ": " + document.message());
  return std::move(*document);
}

void add_policy_flag(Usage& usage, std::filesystem::path& file);
// The default policy for an empty path.
Policy read_policy(const std::filesystem::path& file);

void add_evidence_flag(Usage& usage, std::filesystem::path& file);

// Writes it, if there is any, and says where. Without a `file`, the name comes from the content,
// so that no other evidence is overwritten. A failure to write is a warning: the verdict stands.
void keep_evidence(const std::optional<Evidence>& evidence, const std::filesystem::path& file);

}  // namespace v3db::cli
