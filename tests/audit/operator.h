// An operator and its witnesses in memory, with clocks that a test sets. The operator is honest
// unless the test makes it otherwise.
#pragma once

#include <string>
#include <vector>

#include "audit/note.h"
#include "audit/spelling.h"
#include "audit/version_log.h"
#include "v3db/careful_client.h"
#include "v3db/error.h"
#include "v3db/json.h"

namespace v3db::auditing {

// Written from c2sp.org/tlog-cosignature. It signs whatever it is shown.
class FakeWitness {
 public:
  explicit FakeWitness(std::string_view name) : signer_(Signer::generate(name)) {}
  explicit FakeWitness(Signer signer) : signer_(std::move(signer)) {}

  WitnessKey key() const {
    return {signer_.verifier_key().origin, signer_.verifier_key().public_key};
  }

  std::string response(std::string_view note, int64_t time_ms) const {
    const auto seconds = static_cast<uint64_t>(time_ms / 1000);
    const std::string signed_note =
        signer_.sign_note("cosignature/v1\ntime " + std::to_string(seconds) + "\n" +
                          std::string(or_throw(split_note(note)).text));
    const std::vector<uint8_t> signature = or_throw(split_note(signed_note)).signatures.at(0).bytes;
    ByteWriter out;
    out.raw(from_hex(key_id(signer_.verifier_key(), KeyType::kCosignature)).value());
    out.u64(seconds);
    out.raw(ByteSpan(signature).subspan(4));
    return text_of(SignatureLine{signer_.verifier_key().origin, out.take()});
  }

  std::string cosign(const std::string& note, int64_t time_ms) const {
    return note + response(note, time_ms);
  }

 private:
  Signer signer_;
};

// A copy is a backup, and publishing on both is a fork.
struct FakeOperator {
  // Each version of each `branch` has its own commitment.
  void publish(uint8_t branch = 0) {
    Manifest manifest{
        .format = format, .shape = {2, 8, 4, 1, 4}, .scale_log2 = 7, .n_probe = n_probe};
    manifest.root_mk[7] = static_cast<uint8_t>(log.size());
    manifest.root_cb[7] = branch;
    if (format == 2) {
      manifest.grids.vector = {12, 0};
      manifest.attributes = {{"tenant", AttributeType::kKeyword}};
    }
    publish(manifest);
  }

  void publish(const Manifest& manifest) {
    manifests.push_back(manifest);
    log.append({log.size() + 1, commitment_of(manifest), now_ms});
  }

  // The hits are made up, so there is no proof of them.
  Answer search(const SentRequest& request, size_t row = 0, uint64_t version = 0) const {
    if (version == 0) version = request.version.value_or(log.size());
    const Manifest& manifest = manifests.at(version - 1);
    Answer answer{commitment_of(manifest),
                  manifest,
                  request.queries.at(row),
                  request.k,
                  request.n_probe.value_or(manifest.n_probe),
                  {{"secret-id", "secret payload"}}};
    answer.rerank = request.rerank.value_or(manifest.rerank);
    if (manifest.format == 2) {
      answer.salt[7] = 1;
      answer.hits[0].attributes = {{"tenant", std::string("secret-tenant")}};
    }
    answer.filter = request.filter;
    if (request.filter) answer.widening = {request.max_probe.value_or(8), answer.n_probe};
    sign(answer, version, request);
    return answer;
  }

  void sign(Answer& answer, uint64_t version, const SentRequest& request = {}) const {
    signer.sign_answer(answer, version, now_ms, request.nonce,
                       {!request.version, window_ms, request.question});
  }

  std::string checkpoint() const { return log.sign_checkpoint(signer, now_ms); }

  Bundle bundle(const Answer& answer, std::vector<uint8_t> proof = {}) const {
    Bundle made = log.make_bundle(answer, std::move(proof), signer, now_ms);
    made.cosigned = cosigned(log.size());
    return made;
  }

  void show(const FakeWitness& witness) {
    witnessed.push_back(witness.cosign(log.sign_plain_checkpoint(signer), now_ms));
  }

  // A note of another history gets this log's proof, as a careless forker would give it.
  std::vector<Cosigned> cosigned(uint64_t size) const {
    std::vector<Cosigned> list;
    for (const std::string& note : witnessed) {
      const uint64_t seen = or_throw(open_any_checkpoint(note, signer.verifier_key())).size;
      list.push_back({note});
      if (seen != size && seen <= log.size()) {
        list.back().consistency = log.prove_consistency(std::min(seen, size), std::max(seen, size));
      }
    }
    return list;
  }

  std::string get(const std::string& path) const {
    const auto number = [&](const std::string& name) {
      return std::stoull(path.substr(path.find(name + "=") + name.size() + 1));
    };
    if (path == "/v1/checkpoint") {
      return json::Writer()
          .begin_object()
          .key("checkpoint")
          .string(checkpoint())
          .end_object()
          .take();
    }
    if (path.starts_with("/v1/inclusion?"))
      return to_json(log.prove_inclusion(number("version"), number("size")));
    if (path.starts_with("/v1/consistency?"))
      return to_json(log.prove_consistency(number("from"), number("to")));
    if (path.starts_with("/v1/cosignatures?")) return to_json(cosigned(number("size")));
    throw Error(ErrorKind::kNotFound, "no route " + path);
  }

  Fetch fetch() {
    return [this](const std::string& path) -> Result<std::string> {
      ++fetches;
      try {
        return get(path);
      } catch (const Error& error) {
        return Status::failure(error.what());
      }
    };
  }

  Signer signer;
  int64_t now_ms = 0;
  uint32_t format = 2;
  uint32_t n_probe = 2;
  int64_t window_ms = kDefaultProofWindowMs;
  VersionLog log;
  std::vector<Manifest> manifests;
  std::vector<std::string> witnessed;
  size_t fetches = 0;
};

}  // namespace v3db::auditing
