#include "cli/evidence.h"

#include "base/bytes.h"
#include "cli/output.h"
#include "cli/terminal.h"
#include "hash/sha256.h"
#include "v3db/error.h"

namespace v3db::cli {

void add_policy_flag(Usage& usage, std::filesystem::path& file) {
  usage.add("--policy FILE", file,
            "What to demand besides, as JSON: witnesses and their quorum, and the least n_probe, "
            "re-ranking and lifetime of a version");
}

Policy read_policy(const std::filesystem::path& file) {
  return read_document(file, parse_policy).value_or(Policy());
}

void add_evidence_flag(Usage& usage, std::filesystem::path& file) {
  usage.add("--evidence FILE", file,
            "Where to keep evidence of a fault, such as a fork (default: a new evidence-*.json in "
            "the working folder)");
}

void keep_evidence(const std::optional<Evidence>& evidence, const std::filesystem::path& file) {
  if (!evidence) return;
  const std::string json = to_json(*evidence) + "\n";
  const std::string own_name =
      "evidence-" + to_hex(hash::sha256(as_bytes(json))).substr(0, 12) + ".json";
  try {
    Output out(file.empty() ? own_name : file.string());
    out.finish(json);
    show_warning("the evidence is kept in " + out.name() +
                 ". Anyone can check it with 'v3db compare' and the operator's key");
  } catch (const Error& error) {
    show_warning(std::string("the evidence is not kept: ") + error.what());
  }
}

}  // namespace v3db::cli
