// What the WebAssembly module offers to js/src/engine.ts: one VerifierSession. The host writes
// strings where input() says: a call's name, then each argument's name and value. call() gives the
// reply, which is JSON and ends with a zero byte.
#include <string>
#include <utility>
#include <vector>

#include "v3db/session.h"

#ifdef __wasm__
#define V3DB_EXPORT(name) \
  extern "C" __attribute__((export_name(#name))) const char* v3db_wasm_##name

// The libraries' own versions print a message first, which would make the module import WASI.
extern "C" [[noreturn]] void abort_message(const char* /*format*/, ...) { __builtin_trap(); }
void std::__libcpp_verbose_abort(const char* /*format*/, ...) { __builtin_trap(); }
#else
#define V3DB_EXPORT(name) extern "C" const char* v3db_wasm_##name
#endif

namespace {

v3db::VerifierSession session;
std::vector<std::string> inputs;
std::string reply;

}  // namespace

V3DB_EXPORT(input)(size_t size) { return inputs.emplace_back(size, 0).data(); }

V3DB_EXPORT(call)() {
  const std::vector<std::string> given = std::exchange(inputs, {});
  v3db::VerifierSession::Arguments arguments;
  for (size_t i = 1; i + 1 < given.size(); i += 2) arguments.emplace(given[i], given[i + 1]);
  reply = session.call(given.at(0), arguments);
  return reply.c_str();
}
