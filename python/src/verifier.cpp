// Answers, and every check that needs no database. A check that fails throws.
#include <algorithm>

#include "convert.h"
#include "v3db/audit.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db::python {
namespace {

constexpr ErrorKind kRejected = ErrorKind::kRejected;

VerifierKey key_of(nb::handle text) { return or_throw(parse_verifier_key(text_of(text))); }

Bytes32 commitment_from_hex(const std::string& hex) {
  const auto bytes = from_hex(hex);
  Bytes32 commitment{};
  if (!bytes || bytes->size() != commitment.size()) {
    throw Error(ErrorKind::kBadInput, "the commitment must be 64 hexadecimal digits");
  }
  std::ranges::copy(*bytes, commitment.begin());
  return commitment;
}

std::optional<ConsistencyProof> consistency_of(nb::handle json) {
  if (json.is_none()) return std::nullopt;
  return or_throw(parse_consistency_proof(text_of(json)), kRejected);
}

Answer parse_answer(nb::handle text) {
  JsonFault fault = JsonFault::kMalformed;
  Result<Answer> answer = answer_from_json(text_of(text), &fault);
  return or_throw(std::move(answer),
                  fault == JsonFault::kRejected ? kRejected : ErrorKind::kBadInput);
}

// The response to a batch, through the same strict parser as a single answer.
nb::list parse_answers(nb::handle text, size_t most_values) {
  const json::Value body =
      or_throw(json::parse(text_of(text), {kMaxAnswerBytes, most_values}), kRejected);
  const json::Value* answers = body.find("answers");
  if (answers == nullptr || !answers->is_array()) throw Error(kRejected, "it holds no answers");
  return list_of(answers->items(), [](const json::Value& value) {
    return or_throw(answer_from_json(value), kRejected);
  });
}

nb::object attestation_of(const Answer& answer) {
  if (!answer.attestation) return nb::none();
  const Attestation& is = *answer.attestation;
  return nb::make_tuple(is.origin, is.version, is.time_ms, is.nonce, to_hex(is.signature));
}

void bind_answer(nb::module_& module) {
  nb::class_<Answer>(module, "Answer")
      .def_static("parse", parse_answer)
      .def_static("parse_batch", parse_answers)
      .def_static("of_bundle",
                  [](nb::handle json) {
                    Bundle bundle = or_throw(parse_bundle(text_of(json)), kRejected);
                    return nb::make_tuple(std::move(bundle.answer), str_of(bundle.checkpoint));
                  })
      .def_ro("k", &Answer::k)
      .def_ro("n_probe", &Answer::n_probe)
      .def("commitment", [](const Answer& self) { return to_hex(self.commitment); })
      .def("manifest", [](const Answer& self) { return to_json(self.manifest); })
      .def("query", [](const Answer& self) { return bytes_of(self.query); })
      .def("hits",
           [](const Answer& self) {
             return list_of(self.hits, [](const Hit& hit) {
               return nb::make_tuple(hit.id, hit.payload, hit.distance);
             });
           })
      .def("attestation", attestation_of)
      .def("to_json", [](const Answer& self) { return to_json(self); })
      .def("equals", [](const Answer& self, const Answer& other) { return self == other; });
}

nb::tuple verify_proof(const Answer& answer, const nb::bytes& proof, nb::handle commitment,
                       const std::string& security) {
  const Bytes32 trusted = commitment_from_hex(text_of(commitment));
  const Security lowest = security_of(security);
  const ByteSpan bytes = span_of(proof);
  const Accepted accepted =
      or_throw(released([&] { return verify(answer, bytes, trusted, lowest); }), kRejected);
  return nb::make_tuple(str_of(name_of(accepted.design)), str_of(name_of(accepted.security)));
}

std::string audit_bundle(nb::handle bundle, nb::handle public_key, const std::string& security,
                         nb::handle earlier, nb::handle consistency) {
  const std::string json = text_of(bundle);
  const VerifierKey key = key_of(public_key);
  const AuditOptions options{security_of(security), optional_text_of(earlier),
                             consistency_of(consistency)};
  return released([&] { return to_json(audit(json, key, options)); });
}

Checkpoint checkpoint_of(nb::handle note, nb::handle key) {
  return or_throw(open_checkpoint(text_of(note), key_of(key)), kRejected);
}

nb::tuple tuple_of(const Comparison& comparison) {
  return nb::make_tuple(
      str_of(name_of(comparison.verdict)), str_of(comparison.text),
      comparison.evidence ? std::optional(to_json(*comparison.evidence)) : std::nullopt);
}

void bind_log(nb::module_& module) {
  module.def("open_checkpoint", [](nb::handle note, nb::handle key) {
    const Checkpoint is = checkpoint_of(note, key);
    return nb::make_tuple(is.origin, is.size, to_hex(is.root), is.time_ms);
  });
  module.def("verify_inclusion", [](nb::handle json, nb::handle note, nb::handle key) {
    const Checkpoint checkpoint = checkpoint_of(note, key);
    const InclusionProof proof = or_throw(parse_inclusion_proof(text_of(json)), kRejected);
    or_throw(verify_inclusion(proof, checkpoint), kRejected);
    return nb::make_tuple(proof.entry.version, to_hex(proof.entry.commitment), proof.entry.time_ms);
  });
  module.def(
      "compare_checkpoints",
      [](nb::handle first, nb::handle second, nb::handle consistency, nb::handle key) {
        return tuple_of(compare_checkpoints(text_of(first), text_of(second),
                                            consistency_of(consistency), key_of(key)));
      },
      nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
  module.def("check_evidence", [](nb::handle json, nb::handle key) {
    return tuple_of(
        check_evidence(or_throw(parse_evidence(text_of(json)), kRejected), key_of(key)));
  });
}

}  // namespace

void bind_verifier(nb::module_& module) {
  bind_answer(module);
  bind_log(module);
  module.def("check_key", [](nb::handle key) { return to_string(key_of(key)); });
  module.def("check_security", [](const std::string& name) { security_of(name); });
  module.def("verify", verify_proof);
  module.def("verify_signature", [](const Answer& answer, nb::handle public_key) {
    const VerifierKey key = key_of(public_key);
    or_throw(released([&] { return verify_attestation(answer, key); }), kRejected);
  });
  module.def("audit", audit_bundle, nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
             nb::arg().none());
}

}  // namespace v3db::python
