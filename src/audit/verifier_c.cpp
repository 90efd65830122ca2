#include "v3db/verifier_c.h"

#include <utility>

#include "v3db/session.h"

struct v3db_session {
  v3db::VerifierSession session;
  std::map<std::string, std::string> arguments;
  std::string reply;
  bool is_waiting = false;  // for the body of a path, with the other arguments kept
};

v3db_session* v3db_session_new() { return new v3db_session; }

void v3db_session_free(v3db_session* session) { delete session; }

void v3db_session_set(v3db_session* session, const char* name, const void* data, size_t size) {
  if (std::exchange(session->is_waiting, false) && name[0] != '/') session->arguments.clear();
  session->arguments[name] = std::string_view(static_cast<const char*>(data), size);
}

const char* v3db_session_call(v3db_session* session, const char* name) {
  session->reply =
      session->session.call(name, {session->arguments.begin(), session->arguments.end()});
  session->is_waiting = session->reply.starts_with(R"({"need":)");
  if (!session->is_waiting) session->arguments.clear();
  return session->reply.c_str();
}
