// Word vectors: word2vec's text and binary files, fastText's .vec, and GloVe's, which lack the
// first line of "rows dimension".
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "readers/lists.h"
#include "readers/names.h"
#include "readers/numbers.h"
#include "readers/readers.h"
#include "readers/table_layout.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

using Words = std::vector<std::string_view>;

struct WordHeader {
  uint64_t rows = 0;
  uint64_t dimension = 0;
};

std::optional<WordHeader> word_header(const Words& words) {
  if (words.size() != 2) return std::nullopt;
  const std::optional<uint64_t> rows = parse_count(words[0]);
  const std::optional<uint64_t> dimension = parse_count(words[1]);
  if (!rows || !dimension) return std::nullopt;
  return WordHeader{*rows, *dimension};
}

// A line that is empty, or the fence that came along from a Markdown page.
bool is_filler(const Words& words) {
  return words.empty() || (words.size() == 1 && words[0].starts_with("```"));
}

// Takes the words of the next line that has some.
bool take_words(std::string_view& text, Words& words) {
  while (!text.empty()) {
    const size_t end = std::min(text.find_first_of("\r\n"), text.size());
    split_words(text.substr(0, end), words);
    text.remove_prefix(std::min(end + 1, text.size()));
    if (!is_filler(words)) return true;
  }
  return false;
}

// How many numbers end the line, leaving at least one word.
size_t trailing_numbers(const Words& words) {
  size_t count = 0;
  while (count + 1 < words.size() && parse_number(words[words.size() - 1 - count])) ++count;
  return count;
}

class WordReader : public RowReader {
 protected:
  explicit WordReader(std::string name) : RowReader(std::move(name)) { keep({.ids = true}); }

  void set_header(const WordHeader& header) {
    check_row_count(header.rows);
    set_dimension(header.dimension);
    stated_rows_ = header.rows;
  }

  // Holds the file to its header, given whether another row follows.
  bool check_more(bool more) const {
    if (!stated_rows_ || more == (rows_read() < *stated_rows_)) return more;
    refuse(fmt::format("its first line states {} rows, but {}", *stated_rows_,
                       more ? "more follow; correct that line"
                            : fmt::format("it ends before row {}; copy it again, or correct that "
                                          "line if you removed rows",
                                          rows_read())));
  }

 private:
  std::optional<uint64_t> stated_rows_;
};

class WordTextReader final : public WordReader {
 public:
  explicit WordTextReader(TextInput text)
      : WordReader(text.input().name()), text_(std::move(text)) {
    bool whole = false;
    if (has_word2vec_header(text_.sample(whole)) && next_words()) set_header(*word_header(words_));
  }

 private:
  bool next_words() {
    for (std::string_view line; text_.line(line);) {
      split_words(line, words_);
      if (!is_filler(words_)) return true;
    }
    return false;
  }

  bool parse(Row& row) override {
    if (!check_more(next_words())) return false;
    const uint64_t line = text_.line_number() - 1;
    mark_line(line);
    if (dimension() == 0) set_dimension(words_.size() - 1);
    if (words_.size() <= dimension()) refuse_length(words_.size() - 1, dimension());
    // Large GloVe files have a few words with spaces in them, such as ". . .".
    const size_t first = words_.size() - dimension();
    const std::string_view last_word = words_[first - 1];
    if (first > 1 && parse_number(last_word)) refuse_length(words_.size() - 1, dimension());
    row.label.id = text_.decode({words_[0].begin(), last_word.end()}, line);
    if (first > 1 && !std::exchange(saw_spaces_, true)) {
      text_.notify(fmt::format("line {} has spaces in its word, {}", line, quote(row.label.id)));
    }
    for (size_t i = first; i < words_.size(); ++i) add_value(words_[i], row);
    return true;
  }

  TextInput text_;
  Words words_;
  bool saw_spaces_ = false;
};

class WordBinaryReader final : public WordReader {
 public:
  WordBinaryReader(Input input, const ReadOptions& options)
      : WordReader(input.name()), input_(std::move(input)), notice_(notice_of(options, name())) {
    const std::string_view head = input_.peek(64);
    const size_t end = head.find('\n');
    Words words;
    split_words(head.substr(0, end), words);
    const std::optional<WordHeader> header = word_header(words);
    if (end == head.npos || !header) refuse("this is not a binary word2vec file");
    set_header(*header);
    input_.skip(end + 1);
  }

 private:
  bool parse(Row& row) override {
    // The original tool ends each row with a line end, and gensim does not.
    while (input_.peek(1) == "\n") input_.skip(1);
    const size_t size = 4 * size_t{dimension()};
    const std::string_view bytes = input_.peek(kMaxIdBytes + 1 + size);
    if (!check_more(!bytes.empty())) return false;
    const size_t space = std::min(bytes.find(' '), bytes.size() - 1);
    if (space > kMaxIdBytes) refuse_at(rows_read(), "the word does not end; the file is damaged");
    if (const size_t rest = bytes.size() - space - 1; rest < size) {
      refuse_at(rows_read(), rest / 4,
                "the file ends here, so it is truncated; copy or download it again");
    }
    const std::string_view word = bytes.substr(0, space);
    row.label.id = repair_utf8(word);
    if (row.label.id != word && notice_) {
      std::exchange(notice_, nullptr)(fmt::format(
          "the word of row {} is not UTF-8, so stray bytes are read as Windows-1252", rows_read()));
    }
    row.values.resize(dimension());
    convert(Element{}, &bytes[space + 1], dimension(), row.values.data());
    input_.skip(space + 1 + size);
    return true;
  }

  Input input_;
  Notice notice_;
};

}  // namespace

bool has_word2vec_header(std::string_view sample) {
  Words words;
  // With tabs, the line is a data frame's header: an unnamed index, then columns 0 and 1.
  const std::string_view lead = sample.substr(0, sample.find_first_not_of(" \t\r\n"));
  if (lead.ends_with('\t') || !take_words(sample, words)) return false;
  const std::optional<WordHeader> header = word_header(words);
  if (!header || !take_words(sample, words)) return false;
  return !parse_number(words[0]) || (words.size() > 2 && words.size() == header->dimension + 1);
}

bool is_word2vec_binary(std::string_view head) {
  const size_t end = head.substr(0, 64).find('\n');
  if (end == head.npos) return false;
  Words words;
  split_words(head.substr(0, end), words);
  const std::optional<WordHeader> header = word_header(words);
  const size_t space = head.find(' ', end);
  if (!header || space == head.npos) return false;
  // In a text file the first word is followed by a line of printable ASCII. A float has a byte
  // that is not, almost always, and the line end may be one of its bytes.
  std::string_view values = head.substr(space + 1, 4 * std::min<uint64_t>(header->dimension, 64));
  const size_t line_end = values.find_first_of("\r\n");
  split_words(values.substr(0, line_end), words);
  if (line_end != values.npos && !words.empty() && parse_number(words.back()) && is_text(head)) {
    return false;
  }
  constexpr std::string_view kMinus = "\xe2\x88\x92";
  return values.find(kMinus) == values.npos &&
         std::any_of(values.begin(), values.end(), [](char c) {
           return (c < ' ' || c > '~') && c != '\t' && c != '\r' && c != '\n';
         });
}

bool is_glove(std::string_view sample) {
  Words words;
  size_t lines = 0;
  size_t with_word = 0;
  Words firsts;
  bool has_fractions = false;
  for (; lines < 1000 && take_words(sample, words); ++lines) {
    const bool has_word = !parse_number(words[0]) && !resembles_vector(words[0]);
    if (has_word) ++with_word;
    firsts.push_back(words[0]);
    has_fractions = has_fractions || !is_integer_text(words.back());
    if (lines > 0) continue;
    // A title, a comment or a header such as "id 0 1 2" belongs to a table.
    if (2 * trailing_numbers(words) < words.size()) return false;
    if (rank_of(words[0], Role::kId) && words[1] == "0" && is_integer_text(words.back())) {
      return false;
    }
  }
  return 2 * with_word > lines && !common_seam(firsts, true, has_fractions);
}

std::unique_ptr<Reader> open_word_vectors(TextInput text) {
  return RowReader::start(std::make_unique<WordTextReader>(std::move(text)));
}

std::unique_ptr<Reader> open_word2vec_binary(Input input, const ReadOptions& options) {
  return RowReader::start(std::make_unique<WordBinaryReader>(std::move(input), options));
}

}  // namespace v3db::readers
