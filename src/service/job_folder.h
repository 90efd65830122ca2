// The files of accepted challenges. They are the truth, whoever proves them:
//
//   service      the folder's format and a random name
//   ID.job       the level and the answer, synced before the challenge is answered
//   ID.proof     present once the job is done. Jobs that share a proof have hard links to one file
//   ID.failed    present once it has failed, with the reason
//   cosigned-*   what each witness last cosigned (service/witnesses.h)
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "store/lock.h"
#include "v3db/verify.h"

namespace v3db::service {

// A signed answer, to be proved at a level.
struct Challenge {
  Answer answer;
  Security security = Security::kStandard;
};

// The signature is in the hash, so a job's id cannot be guessed from a query.
std::string id_of(const Challenge& challenge);

// Failures throw Error. The caller keeps two changes to one job apart.
class JobFolder {
 public:
  // Makes the folder if need be. Throws if another process has it.
  explicit JobFolder(std::filesystem::path path);

  // Hexadecimal, and the same for as long as the folder lasts.
  const std::string& name() const { return name_; }
  // The jobs, oldest first. Removes what interrupted writes have left.
  std::vector<std::string> tidy() const;

  // None if the job was erased. Throws kDamaged if the file is not that job's.
  std::optional<Challenge> challenge(const std::string& id) const;
  uint64_t challenge_bytes(const std::string& id) const;
  std::optional<store::MappedFile> proof(const std::string& id) const;
  std::optional<std::string> failure(const std::string& id) const;

  // Replaces any earlier job of that id. It is durable after sync().
  void put_challenge(const std::string& id, const Challenge& challenge) const;
  void sync() const { store::sync_folder(path_); }
  void put_proof(std::span<const std::string> ids, ByteSpan proof) const;
  void put_failure(const std::string& id, std::string_view reason) const;
  void remove_proof(const std::string& id) const;
  void remove(const std::string& id) const;

 private:
  std::filesystem::path file(const std::string& id, std::string_view suffix) const;

  std::filesystem::path path_;
  store::HeldLock lock_;
  std::string name_;
};

}  // namespace v3db::service
