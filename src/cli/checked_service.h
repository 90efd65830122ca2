// The library's careful client, given this machine's clock, a service and a file.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "service/client.h"
#include "v3db/careful_client.h"

namespace v3db::cli {

// Where a signed answer lies while it is in doubt: it is all that the client has against the
// operator.
class Disputes {
 public:
  // An empty `folder` is the working one, and a failure to write there is only a warning.
  explicit Disputes(std::filesystem::path folder);

  void keep(const Answer& answer) { write(answer, "disputed", to_json(answer)); }
  // With the report's evidence, and `document` in the place of the bare answer. Says where.
  void keep(const Answer& answer, const std::string& document, const AuditReport& report);
  void drop(const Answer& answer) const;

 private:
  std::filesystem::path file_of(const Answer& answer, std::string_view kind) const;
  bool write(const Answer& answer, std::string_view kind, const std::string& json);

  std::filesystem::path folder_;
  bool has_warned_ = false;
};

class CheckedService {
 public:
  // `checkpoint` is read if it exists, and kept up to date. It may be empty.
  CheckedService(service::Client& service, const VerifierKey& key, const Policy& policy,
                 Security lowest, std::filesystem::path checkpoint);

  // Throws kRejected unless the answers pass every check that needs no proof. `first_row` is what
  // a message calls the first query.
  std::vector<Answer> search(std::span<const double> queries, size_t dimension,
                             const SearchOptions& options, size_t first_row, Disputes& disputes);
  AuditReport audit(const Bundle& bundle, const Answer& answer, int64_t challenged_ms);

  service::Client& service() const { return service_; }
  const CarefulClient& careful() const { return careful_; }

 private:
  Fetch fetch() const;
  AuditReport after_storing(AuditReport report);

  service::Client& service_;
  std::filesystem::path checkpoint_;
  std::string stored_;
  CarefulClient careful_;
};

// The verdict on the answer to a query, and its reasons, on one line that is safe to print.
std::string about_answer(size_t row, const AuditReport& report);

}  // namespace v3db::cli
