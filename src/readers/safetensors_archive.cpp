// safetensors: the size of a JSON header, the header, and then the tensors that it locates.
#include <algorithm>
#include <map>
#include <utility>

#include "readers/archive.h"
#include "readers/npy_header.h"
#include "readers/readers.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

constexpr size_t kMaxTensorHeaderBytes = size_t{16} << 20;

constexpr std::pair<std::string_view, Element> kTensorTypes[] = {
    {"F16", {'f', 2}}, {"BF16", {'B', 2}}, {"F32", {'f', 4}}, {"F64", {'f', 8}}, {"I8", {'i', 1}},
    {"I16", {'i', 2}}, {"I32", {'i', 4}},  {"I64", {'i', 8}}, {"U8", {'u', 1}},  {"U16", {'u', 2}},
    {"U32", {'u', 4}}, {"U64", {'u', 8}},  {"BOOL", {'u', 1}}};

class SafetensorsArchive final : public Archive {
 public:
  SafetensorsArchive(const Input& input, const ReadOptions& options)
      : input_(input.restarted()), notice_(notice_of(options, input.name())) {
    if (input_.peek(8).size() < 8) refuse_header();
    const size_t size = load_u32(input_.peek(8));
    if (size > kMaxTensorHeaderBytes || load_u32(input_.peek(8).substr(4)) != 0) refuse_header();
    const std::string_view text = input_.peek(8 + size).substr(8);
    const Result<json::Value> header = json::parse(text);
    if (text.size() < size || !header.ok() || !header->is_object()) refuse_header();
    for (const json::Value& tensor : header->items()) {
      if (tensor.key() != "__metadata__" && tensors_.size() < kMaxArrays)
        add_tensor(tensor, 8 + size);
    }
  }

  std::unique_ptr<Reader> open_rows(const ArrayInfo& array) const override {
    return open_tensor(open(array), tensors_.at(array.path).element, array.shape, false, notice_);
  }

  TextColumn open_column(const ArrayInfo& array) const override {
    return packed_column(open(array), tensors_.at(array.path).element);
  }

 private:
  struct Tensor {
    Element element;
    uint64_t start = 0;
    uint64_t size = 0;
  };

  [[noreturn]] void refuse_header() const {
    input_.refuse("its safetensors header is damaged or truncated; copy or download it again");
  }

  std::vector<uint64_t> numbers(const json::Value* list) const {
    if (list == nullptr || !list->is_array()) refuse_header();
    std::vector<uint64_t> out;
    for (const json::Value& item : list->items()) {
      const std::optional<uint64_t> number = item.as_u64();
      if (!number) refuse_header();
      out.push_back(*number);
    }
    return out;
  }

  void add_tensor(const json::Value& tensor, uint64_t data_start) {
    const json::Value* type = tensor.find("dtype");
    const std::vector<uint64_t> offsets = numbers(tensor.find("data_offsets"));
    if (type == nullptr || offsets.size() != 2 || offsets[0] > offsets[1]) refuse_header();
    if (offsets[1] > input_.size().value_or(0) - data_start) {
      input_.refuse("the file ends inside " + quote(tensor.key()) +
                    ", so it is truncated; copy or download it again");
    }
    ArrayInfo array{tensor.key(), numbers(tensor.find("shape"))};
    array.is_matrix = array.shape.size() >= 2;
    Element element;
    array.fault =
        "has the type " + quote(type->text()) + ", which v3db does not read; save it as float32";
    for (const auto& [name, known] : kTensorTypes) {
      if (name != type->text()) continue;
      element = known;
      array.fault.clear();
    }
    array.is_column = element.kind == 'i' || element.kind == 'u';
    tensors_[tensor.key()] = {element, data_start + offsets[0], offsets[1] - offsets[0]};
    add(std::move(array));
  }

  Input open(const ArrayInfo& array) const {
    const Tensor& tensor = tensors_.at(array.path);
    return input_.slice(tensor.start, tensor.size);
  }

  Input input_;
  Notice notice_;
  std::map<std::string, Tensor> tensors_;
};

}  // namespace

bool is_safetensors(std::string_view head) {
  return head.size() > 8 && load_u32(head.substr(4)) == 0 && head[8] == '{' &&
         (head.find("\"data_offsets\"") != head.npos || head.find("\"__metadata__\"") != head.npos);
}

std::unique_ptr<Reader> open_safetensors(Input input, const Request& request) {
  input = as_seekable(std::move(input));
  return open_archive(std::make_unique<SafetensorsArchive>(input, request.options), input, request);
}

}  // namespace v3db::readers
