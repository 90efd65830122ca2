// Answers, and every check that needs no database. A check that fails throws.
#include <algorithm>

#include "convert.h"
#include "v3db/audit.h"
#include "v3db/json.h"
#include "v3db/session.h"
#include "v3db/text.h"
#include "v3db/verify_all.h"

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

// The response to `count` queries of `coordinates` in all, through the strict parser.
nb::list parse_response(nb::handle text, size_t count, size_t coordinates, uint32_t k) {
  // The JSON values of a hit, and of all else in an answer but its query.
  constexpr size_t kHitValues = 8 + kMaxAttributes;
  constexpr size_t kOtherValues = 2048;
  const auto readable = []<class T>(Result<T> result) {
    if (!result.ok()) throw Error(kRejected, "the response is not an answer: " + result.message());
    return std::move(*result);
  };
  const json::Value body = readable(json::parse(
      text_of(text), {kMaxAnswerBytes, coordinates + count * (k * kHitValues + kOtherValues)}));
  const json::Value* answers = body.find("answers");
  return list_of(answers != nullptr ? std::span(answers->items()) : std::span(&body, 1),
                 [&](const json::Value& value) { return readable(answer_from_json(value)); });
}

// What a client keeps: a bundle with its own answer and the shared proof, or at least the answer.
nb::bytes own_bundle(nb::handle json, const Answer& answer, nb::handle proof) {
  Result<Bundle> bundle = parse_bundle(text_of(json));
  const bool is_of_an_answer = bundle.ok() && !bundle->sealed && !bundle->placement;
  if (is_of_an_answer) {
    bundle->answer = answer;
    if (const auto bytes = optional_text_of(proof))
      bundle->proof.assign(bytes->begin(), bytes->end());
  }
  const std::string text = is_of_an_answer ? to_json(*bundle) : to_json(answer);
  return nb::bytes(text.data(), text.size());
}

nb::object attestation_of(const Answer& answer) {
  if (!answer.attestation) return nb::none();
  const Attestation& is = *answer.attestation;
  return nb::make_tuple(
      is.origin, is.version, is.time_ms, is.nonce, to_hex(is.signature), is.latest,
      answer.manifest.format == kManifestFormat ? std::nullopt : std::optional(is.prove_until_ms),
      is.question);
}

void bind_answer(nb::module_& module) {
  nb::class_<Answer>(module, "Answer")
      .def_static("parse", parse_answer)
      .def_static("parse_response", parse_response)
      .def_ro("k", &Answer::k)
      .def_ro("n_probe", &Answer::n_probe)
      .def_ro("rerank", &Answer::rerank)
      .def("filter",
           [](const Answer& self) {
             return self.filter ? std::optional(to_json(*self.filter)) : std::nullopt;
           })
      .def("widening",
           [](const Answer& self) -> nb::object {
             if (!self.widening) return nb::none();
             return nb::make_tuple(self.widening->max_probe, self.widening->probed,
                                   self.widening->limited);
           })
      .def("commitment", [](const Answer& self) { return to_hex(self.commitment); })
      .def("manifest", [](const Answer& self) { return to_json(self.manifest); })
      .def("query", [](const Answer& self) { return bytes_of(self.query); })
      .def("hits",
           [](const Answer& self) {
             return list_of(self.hits, [&](const Hit& hit) {
               return nb::make_tuple(hit.id, hit.payload, hit.distance,
                                     score_of(hit, self.manifest), dict_of(hit.attributes),
                                     hit.inner_product);
             });
           })
      .def("attestation", attestation_of)
      .def("to_json", [](const Answer& self) { return to_json(self); })
      .def("equals", [](const Answer& self, const Answer& other) { return self == other; });
}

nb::tuple tuple_of(const Accepted& accepted) {
  return nb::make_tuple(str_of(name_of(accepted.design)), str_of(name_of(accepted.security)));
}

nb::tuple verify_proof(const Answer& answer, const nb::bytes& proof, nb::handle commitment,
                       const std::string& security) {
  const Bytes32 trusted = commitment_from_hex(text_of(commitment));
  const Security lowest = security_of(security);
  const ByteSpan bytes = span_of(proof);
  return tuple_of(
      or_throw(released([&] { return verify(answer, bytes, trusted, lowest); }), kRejected));
}

nb::list verify_proofs(const nb::list& natives, const nb::list& given_proofs,
                       const nb::list& commitments, const std::string& security) {
  const std::vector<Answer> answers = answers_of(natives);
  std::vector<std::vector<uint8_t>> proofs;
  for (const std::string& proof : texts_of(given_proofs))
    proofs.emplace_back(proof.begin(), proof.end());
  std::vector<Bytes32> trusted;
  for (const std::string& hex : texts_of(commitments)) trusted.push_back(commitment_from_hex(hex));
  const Security lowest = security_of(security);
  nb::list accepted;
  for (const auto& result :
       released([&] { return verify_all(answers, proofs, trusted, lowest); })) {
    if (!result.ok())
      throw Error(kRejected, Message::of("answer {}: {}", accepted.size(), result.message()));
    accepted.append(tuple_of(*result));
  }
  return accepted;
}

// The report, and its standing.
nb::tuple audit_bundle(nb::handle bundle, nb::handle public_key, const nb::dict& given) {
  const std::string json = text_of(bundle);
  const VerifierKey key = key_of(public_key);
  const auto text = [&](const char* name) { return optional_text_of(nb::object(given[name])); };
  AuditOptions options{.lowest = security_of(text("security").value_or("")),
                       .earlier_checkpoint = text("checkpoint"),
                       .consistency = consistency_of(nb::object(given["consistency"])),
                       .now_ms = option<int64_t>(given, "now_ms"),
                       .policy = or_throw(parse_policy(text("policy").value_or("")))};
  if (const auto* own = nb::cast<const Answer*>(given["answer"])) options.answer = *own;
  if (const auto receipt = text("receipt")) options.receipt = or_throw(parse_receipt(*receipt));
  if (const auto item = text("item")) options.item = or_throw(parse_item(*item));
  const AuditReport report = released([&] { return audit(json, key, options); });
  const bool pinned = nb::cast<bool>(given["pinned"]);
  return nb::make_tuple(to_json(report), str_of(name_of(standing_of(report, pinned))));
}

nb::bytes call_session(VerifierSession& session, const std::string& name, const nb::dict& given) {
  VerifierSession::Arguments arguments;
  for (const auto [key, value] : given) {
    // The dict keeps the bytes alive.
    const auto bytes = nb::cast<nb::bytes>(value);
    arguments.emplace(text_of(key), std::string_view(bytes.c_str(), bytes.size()));
  }
  const std::string reply = released([&] { return session.call(name, arguments); });
  return nb::bytes(reply.data(), reply.size());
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
  module.def("verify_all", verify_proofs);
  module.def("audit", audit_bundle);
  module.def("own_bundle", own_bundle, nb::arg(), nb::arg(), nb::arg().none());
  module.def("seal", [](nb::handle json) {
    return to_json(or_throw(seal(or_throw(parse_bundle(text_of(json))))));
  });
  module.def("parse_receipt", [](nb::handle json) {
    const Receipt is = or_throw(parse_receipt(text_of(json)));
    return nb::make_tuple(is.id, is.version, to_hex(is.commitment), is.time_ms, is.prove_until_ms,
                          to_json(is));
  });
  module.def("check_filter",
             [](nb::handle json) { return or_throw(filter_from_json(text_of(json))).has_value(); });
  module.def("check_manifest", [](nb::handle json) {
    return to_json(or_throw(manifest_from_json(text_of(json)), kRejected));
  });
  nb::class_<VerifierSession>(module, "Session").def(nb::init()).def("call", call_session);
}

}  // namespace v3db::python
