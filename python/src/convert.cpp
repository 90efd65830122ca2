#include "convert.h"

#include <chrono>

#include "v3db/text.h"

namespace v3db::python {
namespace {

// Taking the GIL from a busy thread costs 5 ms, so not every report may do it.
constexpr std::chrono::milliseconds kReportInterval{50};

template <class T>
T chosen(std::optional<T> value, const char* what, const std::string& name, const char* choices) {
  if (value) return *value;
  throw Error(ErrorKind::kBadInput,
              std::string(what) + " is " + quote(name) + ", but must be " + choices);
}

// The options whose keywords are not their names.
constexpr std::pair<std::string_view, std::string_view> kKeywords[] = {
    {"attributes", "attribute_types"},
    {"build()", "Collection.build()"},
    {"remove", "delete"},
    {"remove_matching", "delete_matching"}};

std::string as_keyword(const Option& option) {
  std::string name = option.name;
  for (const auto& [in_library, keyword] : kKeywords) {
    if (name == in_library) name = keyword;
  }
  if (const bool* on = std::get_if<bool>(&option.value)) return name + (*on ? "=True" : "=False");
  if (const auto* number = std::get_if<uint64_t>(&option.value)) {
    return name + "=" + std::to_string(*number);
  }
  const auto* word = std::get_if<std::string>(&option.value);
  if (word == nullptr) return name;
  // An Option holds a fraction as a word.
  const bool is_fraction = word->find('.') != std::string::npos &&
                           word->find_first_not_of("0123456789.") == std::string::npos;
  return name + "=" + (is_fraction ? *word : '"' + *word + '"');
}

}  // namespace

std::string text_of(nb::handle text) {
  if (!nb::isinstance<nb::str>(text) && !nb::isinstance<nb::bytes>(text)) {
    throw nb::type_error(
        (std::string("expected str or bytes, not ") + nb::inst_name(text).c_str()).c_str());
  }
  const nb::object bytes =
      nb::isinstance<nb::bytes>(text)
          ? nb::borrow(text)
          : nb::steal(PyUnicode_AsEncodedString(text.ptr(), "utf-8", "surrogatepass"));
  if (!bytes.is_valid()) throw nb::python_error();
  const auto view = nb::borrow<nb::bytes>(bytes);
  return {view.c_str(), view.size()};
}

std::optional<std::string> optional_text_of(nb::handle text) {
  return text.is_none() ? std::nullopt : std::optional(text_of(text));
}

std::vector<std::string> texts_of(nb::handle texts) {
  std::vector<std::string> out;
  if (texts.is_none()) return out;
  for (const nb::handle text : texts) out.push_back(text_of(text));
  return out;
}

std::vector<std::optional<std::string>> optional_texts_of(nb::handle texts) {
  std::vector<std::optional<std::string>> out;
  if (texts.is_none()) return out;
  for (const nb::handle text : texts) out.push_back(optional_text_of(text));
  return out;
}

nb::str str_of(std::string_view message) {
  // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): the size is passed too
  PyObject* text = PyUnicode_DecodeUTF8(message.data(), std::ssize(message), "backslashreplace");
  if (text == nullptr) throw nb::python_error();
  return nb::steal<nb::str>(text);
}

nb::str spelled(const Message& message) { return str_of(message.text(as_keyword)); }

std::vector<Answer> answers_of(const nb::list& natives) {
  std::vector<Answer> answers;
  answers.reserve(natives.size());
  for (const nb::handle native : natives) answers.push_back(nb::cast<const Answer&>(native));
  return answers;
}

Security security_of(const std::string& name) {
  return chosen(parse_security(name), "security", name, "compact, standard or high");
}

Design design_of(const std::string& name) {
  return chosen(parse_design(name), "design", name, "multiset or circuit-only");
}

Metric metric_of(const std::string& name) {
  return chosen(parse_metric(name), "metric", name, "l2, cosine or dot");
}

Progress progress_of(nb::handle callback) {
  using Clock = std::chrono::steady_clock;
  struct Last {
    std::string stage;
    Clock::time_point time;
  };
  return [callback, last = std::make_shared<Last>()](std::string_view stage, uint64_t done,
                                                     uint64_t total) {
    const Clock::time_point now = Clock::now();
    if (stage == last->stage && done != total && now - last->time < kReportInterval) return;
    *last = {std::string(stage), now};
    acquired([&] {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      if (!callback.is_none()) callback(str_of(stage), done, total);
    });
  };
}

}  // namespace v3db::python
