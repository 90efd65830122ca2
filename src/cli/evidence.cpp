#include "cli/evidence.h"

#include "base/bytes.h"
#include "cli/output.h"
#include "cli/terminal.h"
#include "hash/sha256.h"
#include "v3db/error.h"

namespace v3db::cli {

void add_evidence_flag(Usage& usage, std::filesystem::path& file) {
  usage.add("--evidence FILE", file,
            "Where to keep evidence of a fork or a rollback (default: a new evidence-*.json in "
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
