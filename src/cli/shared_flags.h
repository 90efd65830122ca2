// Flags that several commands have, so that each is spelled and explained once.
#pragma once

#include "cli/command.h"
#include "v3db/collection.h"

namespace v3db::cli {

void add_db_flag(Usage& usage, std::filesystem::path& db);
void add_at_flag(Usage& usage, VersionRef& version);
void add_attribute_flag(Usage& usage, std::vector<AttributeSpec>& attributes);
void add_json_flag(Usage& usage, bool& json);
// --row, for a file of several answers.
void add_answer_row_flag(Usage& usage, std::optional<uint64_t>& row);
// --security, for those who check a proof.
void add_lowest_security_flag(Usage& usage, Security& lowest);
// --key and --consistency, for those who check the log.
void add_operator_key_flag(Usage& usage, std::string& key);
void add_consistency_flag(Usage& usage, std::filesystem::path& file);

// These start groups of their own, so they come last.
void add_index_flags(Usage& usage, IndexOptions& options, const std::string& heading);
// Also sends the reader's notices to standard error.
void add_reader_flags(Usage& usage, ReadOptions& options);
// --payloads and --skip-zero-vectors, then the reader's flags.
void add_corpus_flags(Usage& usage, ReadOptions& options, bool& skip_zero_vectors);

}  // namespace v3db::cli
