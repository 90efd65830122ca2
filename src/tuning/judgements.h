// Relevance judgements ("qrels"): how relevant each judged document is to each query.
#pragma once

#include <filesystem>
#include <map>
#include <string>

namespace v3db::tuning {

// Document id to grade. Above 0 is relevant.
using Grades = std::map<std::string, double, std::less<>>;
using Judgements = std::map<std::string, Grades, std::less<>>;

// Lines of "query, document, grade" as BEIR has them, or "query, 0, document, grade" as TREC does,
// split by tabs, spaces, commas or semicolons. A header can name other columns.
// Throws kBadInput, naming the line.
Judgements read_judgements(const std::filesystem::path& path);

}  // namespace v3db::tuning
