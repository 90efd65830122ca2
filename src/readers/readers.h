// One function for each family of formats. Each takes its input from the first byte.
#pragma once

#include <filesystem>
#include <memory>

#include "readers/input.h"
#include "readers/reader.h"
#include "readers/table_records.h"
#include "readers/text_input.h"

namespace v3db::readers {

// Tells the format from content and name, and opens its reader.
std::unique_ptr<Reader> open_reader(const std::filesystem::path& path, const Request& request);
// Likewise for a file of ids, payloads or attributes without vectors.
std::unique_ptr<LabelSource> open_labels(const std::filesystem::path& path, const Request& request);

// In lower case, without the dot and without ".gz".
std::string suffix_of(const std::filesystem::path& path);

// Each row starts with its dimension.
std::unique_ptr<Reader> open_vecs(Input input, Element element);
// The file starts with the number of rows and the dimension.
std::unique_ptr<Reader> open_bin(Input input, Element element);
std::unique_ptr<Reader> open_idx(Input input);
std::unique_ptr<Reader> open_npy(Input input, const ReadOptions& options);
std::unique_ptr<Reader> open_hdf5(const std::filesystem::path& path, const Input& input,
                                  const Request& request);
std::unique_ptr<Reader> open_npz(Input input, const Request& request);
std::unique_ptr<Reader> open_safetensors(Input input, const Request& request);
std::unique_ptr<Reader> open_word2vec_binary(Input input, const ReadOptions& options);
std::unique_ptr<Reader> open_word_vectors(TextInput text);
std::unique_ptr<Reader> open_json_rows(TextInput text, const Request& request);
std::unique_ptr<Reader> open_table(TextInput text, Dialect dialect, const Request& request);

// Whether the first bytes, or the first lines, are those of a format.
bool is_idx(std::string_view head);
bool is_safetensors(std::string_view head);
bool is_word2vec_binary(std::string_view head);
bool has_word2vec_header(std::string_view sample);
bool is_glove(std::string_view sample);

// `count` rows follow, one after another, or column by column if `fortran_order`.
std::unique_ptr<Reader> open_matrix(Input input, Element element, uint64_t count,
                                    uint64_t dimension, bool fortran_order = false);

// Adds the labels in options.payloads to the rows of `vectors`.
std::unique_ptr<VectorSource> join_payloads(std::unique_ptr<Reader> vectors,
                                            const ReadOptions& options);

}  // namespace v3db::readers
