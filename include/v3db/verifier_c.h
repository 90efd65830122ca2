/* The verifier for C, and for any language that can call C. v3db/session.h lists the calls, their
 * arguments and their replies. Link with libv3db, or with libv3db_verifier, libcrypto and the C++
 * runtime.
 *
 *   v3db_session* session = v3db_session_new();
 *   v3db_session_set(session, "bundle", bundle, bundle_size);
 *   v3db_session_set(session, "key", key, strlen(key));
 *   v3db_session_set(session, "now_ms", now, strlen(now));
 *   puts(v3db_session_call(session, "audit"));
 *   v3db_session_free(session);
 *
 * A session is for one thread at a time. Any bytes are safe, but running out of memory ends the
 * process. */
#pragma once

#include <stddef.h>  // NOLINT(modernize-deprecated-headers)

#ifdef __cplusplus
extern "C" {
#endif

typedef struct v3db_session v3db_session;  // NOLINT(modernize-use-using)

v3db_session* v3db_session_new(void);
void v3db_session_free(v3db_session* session);

/* Copies one argument for the next call. `data` may be null if `size` is 0. */
void v3db_session_set(v3db_session* session, const char* name, const void* data, size_t size);

/* Gives one JSON object in UTF-8, ended by a zero byte, which lasts until the next call. The
 * arguments are then forgotten, unless the reply is {"need": PATH}: set that one and call again, or
 * give up by setting the arguments of another call.
 */
const char* v3db_session_call(v3db_session* session, const char* name);

#ifdef __cplusplus
}
#endif
