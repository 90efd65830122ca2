// The small files that commands read. "-" is standard input. Errors name the file.
#pragma once

#include <filesystem>
#include <initializer_list>
#include <optional>
#include <string>
#include <vector>

#include "v3db/answer.h"
#include "v3db/audit.h"
#include "v3db/vectors.h"

namespace v3db::cli {

// Safe to print.
std::string name_of_file(const std::filesystem::path& path);

// Refuses if more than one of them is standard input.
void require_one_standard_input(std::initializer_list<std::filesystem::path> paths);

// The file's one answer, or that on line `row` of several. Throws kRejected if it has the form of
// an answer but cannot be a true one, and kBadInput if it has not.
Answer read_answer(const std::filesystem::path& path, std::optional<uint64_t> row);

// Any bytes. Stops one past the longest valid proof, which leaves the verdict to the verifier.
std::vector<uint8_t> read_proof(const std::filesystem::path& path);

// A key as `v3db key` prints it, or the name of a file with one.
VerifierKey read_public_key(const std::string& key_or_path);

// A checkpoint, or evidence that holds two.
std::string read_log_document(const std::filesystem::path& path);

// None for an empty path.
std::optional<ConsistencyProof> read_consistency_proof(const std::filesystem::path& path);

// Finds a bad query before any is answered, and names its row in the file.
void check_queries(const Queries& queries, size_t first, size_t end, const Manifest& manifest);

}  // namespace v3db::cli
