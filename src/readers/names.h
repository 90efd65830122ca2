// What the names of columns and keys say about their contents.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readers/input.h"

namespace v3db::readers {

enum class Role { kId, kPayload, kVector };

// The value of an option that asks for no column at all.
inline constexpr std::string_view kNoColumn = "none";

// Without spaces and tabs at either end.
std::string_view trim(std::string_view text);
// Trimmed and in lower case.
std::string name_key(std::string_view name);
// Quoted, joined by commas, and cut short if there are many.
std::string list_names(const std::vector<std::string>& names);

// 0 for the name that most surely has this role; empty for a name that does not suggest it.
std::optional<size_t> rank_of(std::string_view name, Role role);
// Of names such as "text_embedding" and "values". Lower ranks are names that mean nothing else.
inline constexpr size_t kWordedVectorRank = 6;
// Whether a field of this name is the vector, so that no other may be read in its place.
bool claims_vector(std::string_view name);
// Whether a list of this name is something else, such as a sort key or, if `is_whole`, tokens.
bool names_other_list(std::string_view name, bool is_whole);
// Whether the name says "id" outright, as "word" and "name" do not.
bool is_id_name(std::string_view name);
// Whether the name's last word means prose, as in "sentence_chunk".
bool names_prose(std::string_view name);
// Whether the texts are too long to be meant as ids.
bool are_passages(std::span<const std::string_view> texts);
// A name that data frames give to their row numbers, such as none at all.
bool is_index_name(std::string_view name);

// The name of the best rank. Refuses a tie, naming the option that settles it.
std::optional<size_t> pick_name(const std::vector<std::string>& names, Role role,
                                const Input& input);
// The name that a user gave, preferring one in the same letter case.
std::optional<size_t> find_name(const std::vector<std::string>& names, std::string_view wanted);

// The positions of names that differ only in a number, such as x0, x1, x2, in the numbers' order.
std::vector<std::vector<size_t>> numbered_families(const std::vector<std::string>& names);
// If the columns are all called x, y or z, puts them in that order.
void sort_axes(const std::vector<std::string>& names, std::vector<size_t>& columns);

Option option_of(Role role);

}  // namespace v3db::readers
