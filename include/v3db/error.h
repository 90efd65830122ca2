// The exception that everything outside the verifier throws.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "v3db/message.h"
#include "v3db/status.h"

namespace v3db {

enum class ErrorKind {
  kBadInput,   // an argument or a user's file is wrong
  kNotFound,   // no such database, version or id
  kRejected,   // an answer is not the true one, or a proof or signature does not hold
  kDamaged,    // a stored file fails its checksum or its format
  kTooLarge,   // the job does not fit in memory or within a stated limit
  kSystem,     // the operating system refused: a full disk, a permission
  kCancelled,  // a Progress asked to stop
};

// what() is a whole message for a person: it names the file or option, the cause and the remedy. A
// front end that has its own spelling of options shows message().text(its speller) instead.
class Error : public std::runtime_error {
 public:
  Error(ErrorKind kind, const Message& message)
      : std::runtime_error(message.text()),
        kind_(kind),
        message_(std::make_shared<const Message>(message)) {}
  ErrorKind kind() const { return kind_; }
  const Message& message() const { return *message_; }

 private:
  ErrorKind kind_;
  std::shared_ptr<const Message> message_;  // shared, so that copying an error cannot throw
};

inline void or_throw(const Status& status, ErrorKind kind = ErrorKind::kBadInput) {
  if (!status.ok()) throw Error(kind, status.message());
}

template <class T>
T or_throw(Result<T> result, ErrorKind kind = ErrorKind::kBadInput) {
  if (!result.ok()) throw Error(kind, result.message());
  return std::move(*result);
}

}  // namespace v3db
