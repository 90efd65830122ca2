// Keeps the evidence of a forked or rolled-back log.
#pragma once

#include <filesystem>
#include <optional>

#include "cli/command.h"
#include "v3db/audit.h"

namespace v3db::cli {

void add_evidence_flag(Usage& usage, std::filesystem::path& file);

// Writes it, if there is any, and says where. Without a `file`, the name comes from the content,
// so that no other evidence is overwritten. A failure to write is a warning: the verdict stands.
void keep_evidence(const std::optional<Evidence>& evidence, const std::filesystem::path& file);

}  // namespace v3db::cli
