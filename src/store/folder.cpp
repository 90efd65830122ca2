#include "store/folder.h"

#include <algorithm>
#include <charconv>

namespace v3db::store {
namespace {

constexpr size_t kNameDigits = 8;
constexpr size_t kMaxKeyBytes = 1024;

std::string snapshot_name(uint32_t version) {
  const std::string digits = std::to_string(version);
  return std::string(kNameDigits - std::min(kNameDigits, digits.size()), '0') + digits +
         ".snapshot";
}

// Absolute, so that a handle outlives a change of the working folder.
Path absolute_folder(const Path& path) {
  if (path.empty()) throw Error(ErrorKind::kBadInput, "the database's folder has an empty name");
  std::error_code code;
  Path whole = std::filesystem::absolute(path, code);
  if (code) throw Error(ErrorKind::kSystem, "cannot find " + shown(path) + ": " + code.message());
  return whole.has_filename() ? whole : whole.parent_path();
}

}  // namespace

MappedFile map_stored(const Path& path, const MappedFile* earlier) {
  std::optional<MappedFile> file = MappedFile::open(path, earlier);
  if (!file) throw Damage(path, "it is missing");
  return std::move(*file);
}

void check_format(const Path& file, uint64_t found, uint64_t newest) {
  if (found >= 1 && found <= newest) return;
  throw Damage(file, "it gives its format as " + std::to_string(found) +
                         ", and this v3db reads formats up to " + std::to_string(newest) +
                         " (if a newer v3db wrote it, use that instead)");
}

Folder::Folder(const Path& path)
    : path_(absolute_folder(path)), publishing_(path_ / "publishing") {}

Path Folder::snapshot_path(uint32_t version) const { return path_ / snapshot_name(version); }

Listing Folder::list() const {
  Listing listing;
  for (const std::string& name : list_folder(path_)) {
    const Path path = path_ / name;
    uint32_t version = 0;
    std::from_chars(name.data(), name.data() + name.size(), version);
    const auto is_draft_of = [&](const Path& file) {
      return name.starts_with(file.filename().string()) && name.ends_with(kPartialSuffix);
    };
    if (path == catalog_path()) {
      listing.has_catalog = true;
    } else if (path == key_path()) {
      listing.has_key = true;
    } else if (path == unfinished_path()) {
      listing.is_unfinished = true;
    } else if (path == publishing_) {
      listing.is_publishing = true;
    } else if (path == rewriting_path() || path == rewritten_path()) {
      listing.is_rewriting = true;
    } else if (version > 0 && path == snapshot_path(version)) {
      listing.snapshots.push_back(version);
    } else if (is_draft_of(snapshot_path(version)) || is_draft_of(catalog_path()) ||
               is_draft_of(key_path())) {
      listing.partial.push_back(path);
    } else if (name != "lost+found") {
      listing.foreign.push_back(name);
    }
  }
  std::ranges::sort(listing.snapshots);
  return listing;
}

MappedFile Folder::map_catalog() const {
  if (std::optional<MappedFile> file = MappedFile::open(catalog_path())) return std::move(*file);
  const Listing listing = list();
  if (!listing.has_catalog) {
    if (listing.is_unfinished) throw_no_database("its build is still running, or was interrupted");
    if (!listing.has_key && listing.snapshots.empty()) {
      throw_no_database(is_present(path_) ? "it has no catalog" : "there is no such folder");
    }
  }
  return map_stored(catalog_path());
}

std::optional<auditing::Signer> Folder::read_key(const std::optional<VerifierKey>& expected) const {
  const std::optional<MappedFile> file = MappedFile::open(key_path());
  if (!file) return std::nullopt;
  const ByteSpan bytes = file->bytes().first(std::min(file->bytes().size(), kMaxKeyBytes));
  const std::string text(bytes.begin(), bytes.end());
  std::optional<auditing::Signer> signer;
  try {
    signer = auditing::Signer::from_private_key(text.substr(0, text.find('\n')));
  } catch (const Error&) {
    throw Damage(key_path(), "it does not hold a private key");
  }
  // The key has one spelling, so this finds every change that parsing forgives.
  if (signer->reveal_private_key() + "\n" != text) {
    throw Damage(key_path(), "it is not as it was written");
  }
  if (expected && signer->verifier_key() != *expected) {
    throw Damage(key_path(), "it is not the key of this database's log");
  }
  return signer;
}

auditing::Signer Folder::require_key(const VerifierKey& expected) const {
  std::optional<auditing::Signer> signer = read_key(expected);
  if (signer) return std::move(*signer);
  throw Error(ErrorKind::kNotFound,
              shown(key_path()) +
                  " is missing. Without the private key a database can prove and search unsigned, "
                  "but cannot sign or update. Restore the key, or use the folder that has it");
}

// Backups and the first release lock the folder. NFS keeps that lock within one machine, but passes
// a file's to its server.
HeldLock Folder::lock(Lock lock) const {
  std::optional<HeldLock> held = HeldLock::wait(path_, lock);
  if (!held) throw_no_database("there is no such folder");
  for (std::error_code ignored; std::filesystem::is_regular_file(catalog_path(), ignored);) {
    std::optional<HeldLock> of_catalog = HeldLock::wait(catalog_path(), lock);
    if (!of_catalog) continue;  // it was replaced meanwhile
    held->join(std::move(*of_catalog));
    break;
  }
  return std::move(*held);
}

void Folder::throw_no_database(std::string_view why) const {
  throw Error(ErrorKind::kNotFound, Message::of("there is no database in {}: {}. {} makes one",
                                                shown(path_), why, Option("build()")));
}

}  // namespace v3db::store
