#include "service/job_folder.h"

#include <fmt/format.h>
#include <unistd.h>

#include <map>

#include "audit/attestation.h"
#include "base/random.h"
#include "hash/sha256.h"
#include "v3db/json.h"

namespace v3db::service {
namespace {

constexpr std::string_view kFolderFormat = "v3db-jobs/1 ";
constexpr size_t kNameBytes = 8;

std::optional<std::string> text_in(const std::filesystem::path& path) {
  const auto file = store::MappedFile::open(path);
  if (!file) return std::nullopt;
  return std::string(file->bytes().begin(), file->bytes().end());
}

void write_whole(const std::filesystem::path& path, ByteSpan bytes) {
  store::NewFile file(path);
  file.append(bytes);
  file.sync();
  file.rename();
}

// `path` is the folder, or a file in it.
store::HeldLock lock_jobs(const std::filesystem::path& folder, const std::filesystem::path& path) {
  store::make_folders(folder);
  Message why = "another service uses it";
  try {
    if (std::error_code ignored; !is_directory(folder, ignored)) {
      why = "it is not a folder";
    } else if (std::optional<store::HeldLock> lock = store::HeldLock::if_free(path)) {
      return std::move(*lock);
    }
  } catch (const Error& error) {
    why = error.message();
  }
  throw Error(ErrorKind::kSystem, Message::of("cannot keep jobs in {}: {}. Give another {}",
                                              store::shown(folder), why, Option("jobs")));
}

std::string name_of_folder(const std::filesystem::path& folder) {
  const std::filesystem::path path = folder / "service";
  if (!store::is_present(path)) {
    std::array<uint8_t, kNameBytes> name{};
    secure_random(name);
    write_whole(path, as_bytes(fmt::format("{}{}\n", kFolderFormat, to_hex(name))));
    store::sync_folder(folder);
  }
  const std::string text = text_in(path).value_or("");
  if (text.starts_with(kFolderFormat)) {
    const auto name = from_hex(text.substr(kFolderFormat.size(), 2 * kNameBytes));
    if (name && name->size() == kNameBytes) return to_hex(*name);
  }
  throw Error(ErrorKind::kDamaged,
              Message::of("{} is damaged, or has a format that this version of v3db does not know. "
                          "Give another {}",
                          store::shown(path), Option("jobs")));
}

}  // namespace

std::string id_of(const Challenge& challenge) {
  const Attestation& attestation = *challenge.answer.attestation;
  const auto level = static_cast<uint8_t>(challenge.security);
  // An id opens the whole answer, and a sealed bundle shows all that goes into it but the salt.
  const bool has_salt = challenge.answer.manifest.format != kManifestFormat;
  return to_hex(hash::sha256(
      {as_bytes("v3db job 1"),
       {&level, 1},
       has_salt ? ByteSpan(challenge.answer.salt) : ByteSpan(),
       attestation.signature,
       or_throw(auditing::signed_bytes(challenge.answer, attestation), ErrorKind::kDamaged)}));
}

// The first release locks only the folder, but NFS shares only a file's lock between machines.
JobFolder::JobFolder(std::filesystem::path path)
    : path_(std::move(path)), lock_(lock_jobs(path_, path_)), name_(name_of_folder(path_)) {
  lock_.join(lock_jobs(path_, path_ / "service"));
}

std::filesystem::path JobFolder::file(const std::string& id, std::string_view suffix) const {
  return (path_ / id).concat(suffix);
}

std::vector<std::string> JobFolder::tidy() const {
  std::multimap<std::filesystem::file_time_type, std::string> by_age;
  for (const std::string& name : store::list_folder(path_)) {
    const std::string id = name.substr(0, name.find('.'));
    if (!bytes32_from_hex(id)) continue;
    if (name.ends_with(store::kPartialSuffix) || !store::is_present(file(id, ".job"))) {
      store::remove_file(path_ / name);
    } else if (std::error_code gone; name == id + ".job") {
      by_age.emplace(last_write_time(path_ / name, gone), id);
    }
  }
  std::vector<std::string> ids;
  ids.reserve(by_age.size());
  for (const auto& [time, id] : by_age) ids.push_back(id);
  return ids;
}

std::optional<Challenge> JobFolder::challenge(const std::string& id) const {
  const std::optional<std::string> stored = text_in(file(id, ".job"));
  if (!stored) return std::nullopt;
  const std::string_view text = *stored;
  const size_t space = std::min(text.find(' '), text.size());
  const std::optional<Security> security = parse_security(text.substr(0, space));
  Result<Answer> answer = answer_from_json(text.substr(space));
  if (security && answer.ok() && answer->attestation) {
    if (Challenge read{std::move(*answer), *security}; id_of(read) == id) return read;
  }
  throw Error(ErrorKind::kDamaged, store::shown(file(id, ".job")) + " is damaged");
}

uint64_t JobFolder::challenge_bytes(const std::string& id) const {
  std::error_code gone;
  const uint64_t bytes = file_size(file(id, ".job"), gone);
  return gone ? 0 : bytes;
}

std::optional<store::MappedFile> JobFolder::proof(const std::string& id) const {
  return store::MappedFile::open(file(id, ".proof"));
}

std::optional<std::string> JobFolder::failure(const std::string& id) const {
  return text_in(file(id, ".failed"));
}

void JobFolder::put_challenge(const std::string& id, const Challenge& challenge) const {
  remove(id);
  write_whole(file(id, ".job"), as_bytes(fmt::format("{} {}\n", name_of(challenge.security),
                                                     to_json(challenge.answer))));
}

void JobFolder::put_proof(std::span<const std::string> ids, ByteSpan proof) const {
  const std::filesystem::path first = file(ids.front(), ".proof");
  write_whole(first, proof);
  for (const std::string& id : ids.subspan(1)) {
    // Some file systems have no hard links.
    if (link(first.c_str(), file(id, ".proof").c_str()) != 0)
      write_whole(file(id, ".proof"), proof);
  }
  sync();
}

void JobFolder::put_failure(const std::string& id, std::string_view reason) const {
  write_whole(file(id, ".failed"), as_bytes(reason));
  sync();
}

void JobFolder::remove_proof(const std::string& id) const {
  store::remove_file(file(id, ".proof"));
}

// The challenge goes first: without it, the next start removes the others.
void JobFolder::remove(const std::string& id) const {
  for (const char* suffix : {".job", ".proof", ".failed"}) store::remove_file(file(id, suffix));
}

}  // namespace v3db::service
